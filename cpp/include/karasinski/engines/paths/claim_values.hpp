// A claim's value on each path and date.
//
// Most of it is a function of y on that date. Two things are not: whether an option was exercised,
// and a floating rate that has been set. Each is read off the path at its own time.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include "karasinski/engines/paths/bridge.hpp"
#include "karasinski/engines/paths/conditional.hpp"

namespace karasinski::detail {

template <class V>
class ClaimValues {
public:
    ClaimValues() = default;

    /// `dates` are those of `mesh`. The claim is fixed or European.
    ClaimValues(const Dynamics& dynamics, const Mesh& mesh, std::span<const double> dates,
                const Claims& claims, std::size_t index, Pulse& pulse)
        : weight_(claims[index].weight) {
        const Claim& claim = claims[index];
        const bool option = claim.kind == Kind::european;
        const auto bridge = [&](double time) {
            return Bridge(mesh, dynamics.process.mean_reversion, time);
        };
        const auto count_before = [&](double time) {
            return static_cast<std::size_t>(std::ranges::lower_bound(dates, time) - dates.begin());
        };
        optional_dates_ = option ? count_before(claim.origin + same_time) : 0;
        // An option on a swap becomes the swap. Any other is settled at its expiry.
        const auto floating = claims.floating(index);
        const bool lives_on = !option || !floating.empty();
        const double end = lives_on ? claims.maturity(claim) : 0;
        functions_.resize(std::max(optional_dates_, count_before(end - same_time)));

        Conditional<V> conditional(dynamics);
        conditional.open(claims, claim);
        for (std::size_t d = functions_.size(); d-- > optional_dates_;) {
            pulse();
            functions_[d] = conditional.flows_after(dates[d]);
        }
        if (option) {
            const Interpolant gain = conditional.exercise_value();
            const std::size_t before = count_before(claim.origin - same_time);
            conditional.option_values(dates.first(before), functions_, pulse);
            std::ranges::fill(std::span(functions_).subspan(before, optional_dates_ - before),
                              gain);
            if (optional_dates_ < dates.size()) {
                exercise_ = {bridge(claim.origin), gain};
            }
        }

        for (const Floating& period : floating) {
            const double reset = claim.origin + std::max(period.reset, 0.0);
            const double start = claim.origin + period.start;
            const double stop = claim.origin + period.end;
            const double payment = claim.origin + period.payment;
            const std::size_t first = std::max(optional_dates_, count_before(reset - same_time));
            const auto add = [&](double time, double per_growth, double constant) {
                const std::size_t last = count_before(time - same_time);
                if (first >= last) {
                    return;
                }
                Payment& paid = payments_.emplace_back();
                paid.per_growth = claim.sign * per_growth;
                paid.constant = claim.sign * constant;
                paid.first_date = first;
                if (per_growth != 0) {
                    paid.log_growth = {bridge(reset), conditional.log_growth(reset, start, stop)};
                }
                for (std::size_t d = first; d < last; ++d) {
                    pulse();
                    paid.log_bonds.push_back(conditional.log_bond(dates[d], time));
                }
            };
            // Once its rate is set, a period's payment replaces the two flows that stood for it.
            add(start, 0, -period.opening);
            if (payment == stop) {
                add(stop, period.opening, 0);
            } else {
                add(stop, 0, period.closing);
                add(payment, period.opening / period.delay, -period.closing / period.delay);
            }
        }
    }

    /// Adds the values on each date d to `totals[d]`.
    void add_to(const Mesh& mesh, States<V>& states, std::span<Row> totals) const {
        Row held = exercise_.read(states);
        const V weight(weight_);
        assign<V>(held, [=](V gain) { return simd::select(gain > V(0.0), weight, V(0.0)); }, held);
        const auto accumulate = [](V total, V units, V value) {
            return simd::fma(units, value, total);
        };
        Row value;
        for (std::size_t d = 0; d < functions_.size(); ++d) {
            functions_[d].read<V>(states.nodes[mesh.dates()[d]], value);
            if (d < optional_dates_) {
                assign<V>(
                    totals[d],
                    [=](V total, V x) { return simd::fma(weight, simd::max(x, V(0.0)), total); },
                    totals[d], value);
            } else {
                assign<V>(totals[d], accumulate, totals[d], held, value);
            }
        }
        for (const Payment& payment : payments_) {
            Row amount = payment.log_growth.read(states);
            const V per_growth(payment.per_growth);
            const V constant(payment.constant);
            assign<V>(
                amount,
                [=](V log, V units) {
                    return units * simd::fma(per_growth, bounded_exp(log), constant);
                },
                amount, held);
            std::size_t d = payment.first_date;
            for (const Interpolant& log_bond : payment.log_bonds) {
                log_bond.read<V>(states.nodes[mesh.dates()[d]], value);
                assign<V>(value, [](V log) { return bounded_exp(log); }, value);
                assign<V>(totals[d], accumulate, totals[d], amount, value);
                ++d;
            }
        }
    }

private:
    /// Keeps sums and squares finite on paths whose rate has exploded.
    KARASINSKI_INLINE static V bounded_exp(V x) {
        return simd::exp_in_range(simd::min(simd::max(x, V(-230.0)), V(230.0)));
    }

    /// A function of y at one time.
    struct Observation {
        Bridge state;
        Interpolant function;

        Row read(States<V>& states) const {
            Row y;
            Row out;
            state.read(states, y);
            function.read<V>(y, out);
            return out;
        }
    };

    /// `per_growth` times the growth of money over a period, plus `constant`.
    struct Payment {
        Observation log_growth;
        double per_growth = 0;
        double constant = 0;
        std::size_t first_date = 0;
        /// Of the payment's date, from `first_date` on.
        std::vector<Interpolant> log_bonds;
    };

    double weight_ = 0;
    /// The first `optional_dates_` functions are the option's values, and the rest the flows'.
    std::size_t optional_dates_ = 0;
    std::vector<Interpolant> functions_;
    /// Positive on the paths that hold the flows.
    Observation exercise_{Bridge(), Interpolant(1)};
    std::vector<Payment> payments_;
};

}  // namespace karasinski::detail
