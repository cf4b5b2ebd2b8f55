// A bound on the refined expansion's error, in Black volatility.
//
// Each symptom is the size of something that the expansion neglects, known beforehand (the variance
// in each mode, what five time nodes cannot resolve) or seen on the way (the mismatch with the
// curve, the last differences and Hermite coefficients). Like a Taylor remainder, the bound is a
// sum of products of their powers.
//
// tools/fit_error_estimate.py fits the powers, so that the sum exceeds the true error on all of a
// large random sample, with a margin. Outside the region that it samples the bound is infinite.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <span>

#include "karasinski/engines/expansion/refined_discount.hpp"
#include "karasinski/engines/expansion/refined_powers.hpp"
#include "karasinski/model/lattice.hpp"

namespace karasinski::detail::refined {

template <class V>
class ErrorEstimate {
public:
    /// `mismatch` is the relative error of the discount to the expiry, before it was scaled away.
    /// `variation` sums the jumps of the forward over the interval.
    KARASINSKI_INLINE void start(const Rules& rules, double b, V expiry, V deviation,
                                 const Discount<V>& bridge, const Shape<V>& shape, V variation,
                                 V mismatch) {
        symptoms_.fill(V(0.0));
        leverage_ = net_leverage_ = size_ = roots_ = V(0.0);
        root_ = V(no_limit);
        reversion_ = V(std::abs(b));
        expiry_ = expiry;
        symptoms_[state_deviation] = deviation;
        symptoms_[bridge_exponent] = bridge.anchor_exponent[2];
        symptoms_[bridge_variance] = shape[rules.bridge.power(0)];
        symptoms_[bridge_steepness] = steepness_of(rules.bridge, shape, bridge, expiry);
        symptoms_[bridge_roughness] = variation * expiry / bridge.anchor_exponent[2];
        symptoms_[bridge_mismatch] = simd::abs(mismatch);
    }

    /// One flow, worth `value` today. `leverage` is how that moves with ln(-ln B).
    KARASINSKI_INLINE void add(const Rules& rules, const Discount<V>& bond, const Shape<V>& shape,
                               V offset, V value, V leverage, V stretch, V variation) {
        const auto& l = bond.anchor_log;
        const V weight = simd::abs(leverage);
        const auto grow = [&, real = weight > V(0.0)](Symptom symptom, V x) {
            symptoms_[symptom] =
                simd::select(real, simd::max(symptoms_[symptom], x), symptoms_[symptom]);
        };
        leverage_ += weight;
        net_leverage_ += leverage;
        size_ += simd::abs(value);
        const auto mean = means_at(bond, 2);
        const V* const modes = &shape[rules.bond.mode(0)];
        std::array<V, 4> sums{V(0.0), V(0.0), V(0.0), V(0.0)};
        KARASINSKI_UNROLL
        for (std::size_t q = 0; q < time_nodes; ++q) {
            sums = {sums[0] + mean[q], simd::fma(mean[q], modes[q], sums[1]),
                    simd::fma(mean[q], modes[time_nodes + q], sums[2]),
                    simd::fma(mean[q], modes[2 * time_nodes + q], sums[3])};
        }
        const V inverse = V(1.0) / sums[0];
        const V square = inverse * inverse;
        symptoms_[slope] = simd::fma(weight * V(1 / (2 * anchor_spacing)), simd::abs(l[3] - l[1]),
                                     symptoms_[slope]);
        grow(exponent, bond.anchor_exponent[2]);
        grow(first_variance, sums[1] * sums[1] * square);
        grow(later_variance, simd::fma(sums[2], sums[2], sums[3] * sums[3]) * square);
        grow(last_power, shape[rules.bond.power(2)]);
        grow(steepness, steepness_of(rules.bond, shape, bond, offset));
        grow(roughness, simd::abs(variation * offset * inverse));
        grow(mismatch, simd::abs(stretch));
        grow(anchor_fit, simd::abs(l[0] + l[4] - V(4.0) * (l[1] + l[3]) + V(6.0) * l[2]));
    }

    KARASINSKI_INLINE void add_root(V z, V direction) {
        root_ = simd::select(direction != V(0.0), z, root_);
        roots_ += simd::abs(direction);
    }

    KARASINSKI_INLINE V finish(std::span<const V, states> coefficients) {
        // √12! and √13! are the norms of the last two polynomials.
        static_assert(states == 14);
        symptoms_[hermite_fit] =
            simd::abs(coefficients[12]) * V(2.19e4) + simd::abs(coefficients[13]) * V(7.89e4);
        symptoms_[hermite_fit] /= leverage_;
        symptoms_[slope] /= leverage_;
        auto sampled = roots_ <= V(1.0);
        for (const Limit& limit : limits) {
            sampled = sampled && (symptoms_[limit.symptom] <= V(limit.most));
        }
        // Further out the price matters, not the volatility, and the price's error falls.
        const V z = simd::min(simd::abs(root_), simd::fma(symptoms_[slope], V(0.5), V(3.2)));
        symptoms_[distance] = simd::fma(z * z, V(0.25), V(1.0));
        // A price error becomes one in volatility through the value of the rate itself.
        const V unit = V(1.0) / (simd::abs(net_leverage_) * simd::sqrt(expiry_));
        scale_ = leverage_ * unit;
        std::array<V, symptom_count> logs;
        for (std::size_t i = 0; i < symptom_count; ++i) {
            logs[i] = simd::rough_log2(symptoms_[i] + V(least_symptoms[i]));
        }
        V sum(0.0);
        for (const auto& powers : error_powers) {
            V log(powers[symptom_count]);
            KARASINSKI_UNROLL
            for (std::size_t i = 0; i < symptom_count; ++i) {
                log = simd::fma(logs[i], V(powers[i]), log);
            }
            sum += simd::rough_exp2(simd::min(simd::max(log, V(-200.0)), V(200.0)));
        }
        const V rounding = V(1e-13) * size_ * unit;
        return simd::select(sampled, simd::fma(sum, scale_, rounding), V(no_limit));
    }

    /// Roughly the Black volatility of the last block.
    [[nodiscard]] V volatility() const { return symptoms_[slope] / simd::sqrt(expiry_); }
    /// Of the last estimate, and what its sum was multiplied by.
    [[nodiscard]] const auto& symptoms() const { return symptoms_; }
    [[nodiscard]] V scale() const { return scale_; }

private:
    /// The slope is a mean over the flows. The next, up to `anchor_fit`, are the worst flow's: a
    /// small, late flow can carry all the error.
    enum Symptom : std::size_t {
        slope,
        exponent,
        first_variance,
        later_variance,
        last_power,
        steepness,
        roughness,
        mismatch,
        anchor_fit,
        hermite_fit,
        distance,
        state_deviation,
        bridge_exponent,
        bridge_variance,
        bridge_steepness,
        bridge_roughness,
        bridge_mismatch,
        symptom_count,
    };
    static_assert(least_symptoms.size() == symptom_count);

    struct Limit {
        Symptom symptom;
        double most;
    };
    static constexpr std::array<Limit, 7> limits{{{state_deviation, 2},
                                                  {bridge_exponent, 3},
                                                  {exponent, 3},
                                                  {first_variance, 1},
                                                  {steepness, 7},
                                                  {roughness, 8},
                                                  {mismatch, 0.02}}};

    /// The integrand changes by about e to this power over the interval.
    [[nodiscard]] KARASINSKI_INLINE V steepness_of(const Expansion& e, const Shape<V>& shape,
                                                   const Discount<V>& discount, V length) const {
        constexpr std::size_t last = time_nodes - 1;
        const V rise =
            discount.level.c[last] - discount.level.c[0] + shape[e.half_variance() + last];
        return simd::fma(reversion_, length, simd::abs(rise));
    }

    std::array<V, symptom_count> symptoms_;
    V reversion_;
    V expiry_;
    /// Sums over the flows: of the leverages' sizes, of the leverages, and of the values' sizes.
    V leverage_;
    V net_leverage_;
    V size_;
    V root_;
    V roots_;
    V scale_;
};

}  // namespace karasinski::detail::refined
