// European options on the grid.
//
// The flows' two parts go back to the expiry, the law of y comes forward to it, and a strike costs
// one sum. A sweep also resumes where the last one stopped if they end in the same flows. Only
// identical arithmetic is ever skipped, so a price does not depend on the trades before it.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <tuple>
#include <vector>

#include "karasinski/instruments/claims.hpp"
#include "karasinski/instruments/present_value.hpp"
#include "karasinski/math/indicator.hpp"
#include "karasinski/model/stepper.hpp"

namespace karasinski::detail {

/// Carries `Columns` sets of fixed flows back in time together.
template <class V, std::size_t Columns>
class Rollback {
public:
    /// Starts with nothing, at `time`.
    void restart(double time) {
        time_ = time;
        pending_.fill(0);
        flat_ = true;
    }

    [[nodiscard]] double time() const { return time_; }

    /// Adds a flow at the present time, already multiplied by its shift factor.
    void pay(std::size_t column, double amount) { pending_[column] += amount; }

    void back_to(const Lattice& lattice, double time) {
        points_.clear();
        lattice.plan(time, time_, points_);
        for (std::size_t i = points_.size(); i-- > 0;) {
            const Point& point = points_[i];
            // A constant is the same wherever it is added between two discounting points.
            if (flat_) {
                at_ = point;
                const Field& factors = stepper_.discount_factors(point);
                for (std::size_t c = 0; c < Columns; ++c) {
                    fields_[c].fill(point.window, Content::values, pending_[c]);
                    Stepper<V>::discount(fields_[c], factors);
                }
            } else {
                stepper_.aim(at_, point);
                at_ = point;
                const Field& factors = stepper_.discount_factors(point);
                for (std::size_t c = 0; c < Columns; ++c) {
                    stepper_.move(fields_[c]);
                    Stepper<V>::discount(fields_[c], factors, pending_[c]);
                }
            }
            pending_.fill(0);
            flat_ = false;
        }
        time_ = time;
    }

    /// The values at `point`, which is at the present time. The sweep can go on afterwards.
    void read(const Point& point, std::array<Field, Columns>& out) {
        if (!flat_) {
            stepper_.aim(at_, point);
        }
        for (std::size_t c = 0; c < Columns; ++c) {
            if (flat_) {
                out[c].fill(point.window, Content::values, pending_[c]);
            } else {
                stepper_.move(fields_[c], out[c]);
                add<V>(out[c], pending_[c]);
            }
        }
    }

private:
    Stepper<V> stepper_;
    std::vector<Point> points_;
    std::array<Field, Columns> fields_;
    std::array<double, Columns> pending_{};
    Point at_;
    double time_ = 0;
    bool flat_ = true;
};

/// The order in which European claims share the most work.
inline auto sharing_key(const Claims& claims, const Claim& claim) {
    const Flow& last = claims.flows(claim).back();
    return std::tuple(claim.origin + last.offset, last.amount, last.per_strike, -claim.origin,
                      claim.flow_count);
}

template <class V>
class EuropeanGrid {
public:
    explicit EuropeanGrid(const Dynamics& dynamics) : dynamics_(&dynamics), lattice_(dynamics) {}

    /// The expiry must be after today.
    double price(const Claims& claims, const Claim& claim) {
        prepare(claim.origin, claims.flows(claim));
        const V sign(claim.sign);
        const V strike(claim.strike);
        payoff_.reset(density_.window(), Content::values);
        update<V>(
            payoff_, [=](V, V amount, V unit) { return sign * simd::fma(strike, unit, amount); },
            parts_[0], parts_[1]);
        indicator<V>(payoff_, exercised_);
        update<V>(payoff_, [](V value, V weight) { return value * weight; }, exercised_);
        return std::max(
            {scale_ * dot<V>(payoff_, density_), claim.sign * forward_.at(claim.strike), 0.0});
    }

    /// The value at the expiry of the claim's flows, up to a positive factor, on `expiry_point()`.
    [[nodiscard]] const std::array<Field, 2>& parts() const { return parts_; }
    [[nodiscard]] const Point& expiry_point() const { return point_; }

    void prepare(double expiry, std::span<const Flow> flows) {
        if (expiry == point_.time && std::ranges::equal(flows, prepared_)) {
            return;
        }
        prepared_.assign(flows.begin(), flows.end());
        if (expiry != point_.time) {
            point_ = lattice_.at(expiry);
            stepper_.density_at(*dynamics_, point_, density_);
            scale_ = dynamics_->discount(expiry) / dynamics_->shift_factor(expiry);
        }
        sweep(expiry, flows);
        forward_ = present_value(*dynamics_, expiry, flows);
        Flow undiscounted;
        for (const Flow& flow : flows) {
            const double factor = dynamics_->shift_factor(expiry + flow.offset);
            undiscounted.amount += flow.amount * factor;
            undiscounted.per_strike += flow.per_strike * factor;
        }
        match_curve(parts_[0], forward_.amount, undiscounted.amount);
        match_curve(parts_[1], forward_.per_strike, undiscounted.per_strike);
    }

private:
    /// Removes a part's tiny error on the curve, which makes put-call parity exact. The error comes
    /// from discounting, so each node takes its share of that.
    void match_curve(Field& part, double present_value, double undiscounted) {
        const auto discounting = [undiscounted](V x) {
            return simd::abs(x - V(undiscounted)) + V(1e-12);
        };
        payoff_.assign(part);
        update<V>(payoff_, discounting);
        const V share((present_value / scale_ - dot<V>(part, density_)) /
                      dot<V>(payoff_, density_));
        update<V>(part, [share](V x, V weight) { return simd::fma(share, weight, x); }, payoff_);
    }

    void sweep(double expiry, std::span<const Flow> flows) {
        if (!resumes(expiry, flows)) {
            paid_.clear();
            rollback_.restart(expiry + flows.back().offset);
        }
        // Flows at the expiry stay out of the sweep: a trade that resumes it has others there.
        Flow at_expiry;
        for (std::size_t i = paid_.size(); i < flows.size(); ++i) {
            const Flow flow = from_last(expiry, flows, i);
            const double factor = dynamics_->shift_factor(flow.offset);
            if (flow.offset == expiry) {
                at_expiry.amount += flow.amount * factor;
                at_expiry.per_strike += flow.per_strike * factor;
                continue;
            }
            rollback_.back_to(lattice_, flow.offset);
            rollback_.pay(0, flow.amount * factor);
            rollback_.pay(1, flow.per_strike * factor);
            paid_.push_back(flow);
        }
        rollback_.back_to(lattice_, expiry);
        rollback_.read(point_, parts_);
        add<V>(parts_[0], at_expiry.amount);
        add<V>(parts_[1], at_expiry.per_strike);
    }

    /// The flow that is `i` before the last, timed from today.
    static Flow from_last(double expiry, std::span<const Flow> flows, std::size_t i) {
        Flow flow = flows[flows.size() - 1 - i];
        flow.offset += expiry;
        return flow;
    }

    /// Whether a sweep of `flows` would pass through the last sweep's final state.
    [[nodiscard]] bool resumes(double expiry, std::span<const Flow> flows) const {
        const std::size_t count = paid_.size();
        if (count == 0 || flows.size() < count) {
            return false;
        }
        for (std::size_t i = 0; i < count; ++i) {
            if (from_last(expiry, flows, i) != paid_[i]) {
                return false;
            }
        }
        const double stop = flows.size() > count ? from_last(expiry, flows, count).offset : expiry;
        return stop == rollback_.time();
    }

    const Dynamics* dynamics_;
    Lattice lattice_;
    Stepper<V> stepper_;
    Rollback<V, 2> rollback_;
    std::vector<Flow> paid_;
    std::vector<Flow> prepared_;
    Point point_;
    Field density_;
    std::array<Field, 2> parts_;
    Field payoff_;
    Field exercised_;
    Flow forward_;
    double scale_ = 0;
};

}  // namespace karasinski::detail
