// Both expansions write y at the time nodes t_q of an interval in Karhunen-Loève modes:
//
//     y(t_q) = loading_q state + Σ_k mode_kq Z_k + a remainder.
//
// The "state" is y at the option's expiry, and the Z_k are independent standard normals. After the
// expiry the modes are those of the process. Before it they are those of the "bridge", which is the
// process with its end held fixed. A "shape" holds these coefficients for one interval.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <span>
#include <vector>

#include "karasinski/detail/lattice/process.hpp"
#include "karasinski/detail/math/quadrature.hpp"
#include "karasinski/model/modes.hpp"

namespace karasinski::detail {

/// Which nodes and modes an expansion uses, and where a `Shape` keeps each quantity.
struct Expansion {
    /// The time nodes, as fractions of the interval.
    std::vector<double> nodes;
    std::size_t modes;
    /// How many of the modes are integrated, each with the rule `hermite`.
    std::size_t integrated;
    Rule hermite;

    [[nodiscard]] static std::size_t loading() { return 0; }
    /// Half the variance of y(t_q), given the state.
    [[nodiscard]] std::size_t half_variance() const { return nodes.size(); }
    [[nodiscard]] std::size_t mode(std::size_t k) const { return (2 + k) * nodes.size(); }
    /// The mean over the interval of mode k's variance.
    [[nodiscard]] std::size_t power(std::size_t k) const { return mode(modes) + k; }
    /// exp(mode_kq h_j - mode_kq²/2), by Hermite node j and then by q.
    [[nodiscard]] std::size_t growth(std::size_t k) const {
        return power(modes) + k * hermite.nodes.size() * nodes.size();
    }
    [[nodiscard]] std::size_t size() const { return growth(integrated); }
};

template <class V>
using Shape = std::vector<V>;

/// Makes the shapes of one process. Its volatility must be constant.
template <class V>
class Shapes {
public:
    Shapes(const Expansion& expansion, const Process& process)
        : expansion_(&expansion), b_(process.mean_reversion), sigma_(process.volatility(0)) {}

    /// The deviation of y at `expiry`.
    [[nodiscard]] V deviation(V expiry) const {
        return V(sigma_) * simd::sqrt(unit_variance(V(b_), expiry));
    }

    /// The bridge over [0, expiry].
    const Shape<V>& bridge(V expiry) {
        const Expansion& e = *expansion_;
        const std::size_t count = e.nodes.size();
        if (sines_.empty()) {
            for (std::size_t k = 1; k <= e.modes; ++k) {
                for (const double x : e.nodes) {
                    sines_.push_back(std::sin(static_cast<double>(k) * std::numbers::pi * x));
                }
            }
            bridge_.resize(e.size());
        }
        // The bridge is the same for b and -b, and with b > 0 nothing overflows or cancels.
        const V b(std::abs(b_));
        const V inverse = V(1.0) / unit_variance(b, expiry);
        for (std::size_t q = 0; q < count; ++q) {
            const V t = expiry * V(e.nodes[q]);
            const V share = unit_variance(b, t) * inverse;
            bridge_[Expansion::loading() + q] = share * simd::exp(b * (t - expiry));
            bridge_[e.half_variance() + q] =
                V(sigma_ * sigma_ / 2) * share * unit_variance(b, expiry - t);
        }
        for (std::size_t k = 0; k < e.modes; ++k) {
            const double u = static_cast<double>(k + 1) * std::numbers::pi;
            const V power = V(sigma_ * sigma_) * expiry / (b * b * expiry * expiry + V(u * u));
            bridge_[e.power(k)] = power;
            const V amplitude = simd::sqrt(power + power);
            for (std::size_t q = 0; q < count; ++q) {
                bridge_[e.mode(k) + q] = amplitude * V(sines_[k * count + q]);
            }
        }
        add_growth(bridge_);
        return bridge_;
    }

    /// The shape of the `length` years after the expiry, which does not depend on the expiry.
    /// Regular schedules repeat their lengths, so the last shape is kept for each number `flow`.
    const Shape<V>& bond(std::size_t flow, V length) {
        const std::size_t slot = std::min<std::size_t>(flow, 255);
        if (slot >= bonds_.size()) {
            bonds_.resize(slot + 1);
        }
        Kept& kept = bonds_[slot];
        if (simd::any(kept.length != length)) {
            make_bond(length, kept.shape);
            kept.length = length;
        }
        return kept.shape;
    }

private:
    struct Kept {
        V length = V(-1.0);
        Shape<V> shape;
    };

    void add_growth(Shape<V>& shape) const {
        const Expansion& e = *expansion_;
        V* out = shape.data() + e.growth(0);
        const std::size_t count = e.nodes.size();
        const std::size_t nodes = e.hermite.nodes.size();
        for (std::size_t k = 0; k < e.integrated; ++k) {
            for (std::size_t q = 0; q < count; ++q) {
                // Beyond this bound the growth vanishes at every node.
                const V u = simd::clamp(shape[e.mode(k) + q], -30, 30);
                const V middle = simd::exp_in_range<exp_degree>(V(-0.5) * u * u);
                out[nodes / 2 * count + q] = middle;
                for (std::size_t j = 0; j < nodes / 2; ++j) {
                    const auto [low, high] = simd::exp_pair<exp_degree>(u * V(e.hermite.nodes[j]));
                    out[j * count + q] = middle * low;
                    out[(nodes - 1 - j) * count + q] = middle * high;
                }
            }
            out += nodes * count;
        }
    }

    void make_bond(V length, Shape<V>& shape) {
        const Expansion& e = *expansion_;
        constexpr std::size_t width = simd::width<V>;
        const std::size_t rows = e.growth(0) - e.mode(0);
        const simd::Lanes<V> lengths = simd::lanes(length);
        lanes_.resize(rows * width);
        std::span<const double> values;
        for (std::size_t lane = 0; lane < width; ++lane) {
            if (lane == 0 || lengths[lane] != lengths[lane - 1]) {
                values = modes_over(lengths[lane]);
            }
            for (std::size_t row = 0; row < rows; ++row) {
                lanes_[row * width + lane] = values[row];
            }
        }
        shape.resize(e.size());
        for (std::size_t row = 0; row < rows; ++row) {
            shape[e.mode(0) + row] = simd::load<V>(&lanes_[row * width]);
        }
        for (std::size_t q = 0; q < e.nodes.size(); ++q) {
            const V t = length * V(e.nodes[q]);
            shape[Expansion::loading() + q] = simd::exp(V(-b_) * t);
            shape[e.half_variance() + q] = V(sigma_ * sigma_ / 2) * unit_variance(V(b_), t);
        }
        add_growth(shape);
    }

    /// The modes and powers for one length. They need a root search, and dated schedules repeat a
    /// few hundred lengths, so they are kept in a table whose key is the length in days.
    std::span<const double> modes_over(double length) {
        const Expansion& e = *expansion_;
        const auto day = static_cast<std::size_t>(length * 365 + 0.1) % remembered;
        if (places_.empty()) {
            places_.resize(remembered);
        }
        const std::size_t stride = 1 + e.growth(0) - e.mode(0);
        if (places_[day] == 0) {
            memory_.resize(memory_.size() + stride);
            places_[day] = static_cast<std::uint16_t>(memory_.size() / stride);
        }
        double* const entry = &memory_[(places_[day] - 1U) * stride];
        if (entry[0] != length) {
            entry[0] = length;
            double* out = entry + 1;
            for (std::size_t k = 0; k < e.modes; ++k) {
                const Mode mode = Mode::process(b_, length, static_cast<int>(k));
                const double scale = sigma_ * std::sqrt(mode.eigenvalue());
                for (const double x : e.nodes) {
                    *out++ = scale * mode(length * x);
                }
                entry[1 + e.power(k) - e.mode(0)] = scale * scale / length;
            }
        }
        return {entry + 1, stride - 1};
    }

    static constexpr std::size_t remembered = 2039;
    static constexpr int exp_degree = 9;

    const Expansion* expansion_;
    double b_;
    double sigma_;
    std::vector<double> sines_;
    Shape<V> bridge_;
    std::vector<Kept> bonds_;
    std::vector<double> lanes_;
    std::vector<std::uint16_t> places_;
    std::vector<double> memory_;
};

}  // namespace karasinski::detail
