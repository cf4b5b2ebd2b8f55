// Implements the spectral solver (solver.hpp) in two passes along the chain (chain.hpp).
//
// The pass forward fits the chain. At each expiry it keeps the bridge β, the mean discount along
// the paths to each state. The pass back carries the bonds. An option is the integral of β times
// its flows' value over the exercise region. The payoff is zero at the region's boundary, so the
// option's derivatives are the integrals of the payoff's derivatives over the same region.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <functional>
#include <span>

#include "karasinski/detail/engines/spectral/chain.hpp"

namespace karasinski::detail::spectral {

template <class V>
class SolverOn final : public Solver {
public:
    explicit SolverOn(const Plan& plan)
        : plan_(&plan), basis_(&HermiteBasis::of(plan.resolution.order)),
          order_(plan.resolution.order), chain_(plan) {}

    bool sweep(const Process& process, std::span<const Direction> directions, Pulse& pulse,
               const std::function<void(const Underlying&)>& visit) override {
        directions_ = directions;
        chain_.reset(process, plan_->shift, directions);
        if (!go_forward()) {
            return false;
        }
        go_back(pulse, visit);
        return true;
    }

    double option(double strike, double sign, double* slopes) override {
        const std::size_t size = basis_->states->size();
        transform<V>(
            flows_.data(), size,
            [=](V amount, V unit) { return V(sign) * simd::fma(V(strike), unit, amount); },
            part_values_[0].data(), part_values_[1].data());
        transform<V>(payoff_.data(), size, std::multiplies(), flows_.data(), bridge_values_.data());
        weigh_exercise();
        const double value = dot<V>(payoff_.data(), weights_.data(), size);
        if (slopes == nullptr) {
            return value;
        }
        alignas(64) AtNodes on_flows{};
        alignas(64) AtNodes on_bridge{};
        transform<V>(payoff_.data(), size, std::multiplies(), weights_.data(),
                     bridge_values_.data());
        combine<V>(payoff_.data(), size, basis_->from_states, on_flows.data());
        transform<V>(payoff_.data(), size, std::multiplies(), weights_.data(), flows_.data());
        combine<V>(payoff_.data(), size, basis_->from_states, on_bridge.data());
        for (std::size_t p = 0; p < directions_.size(); ++p) {
            const std::size_t at = (p + 1) * order_;
            slopes[p] = sign * (dot<V>(on_flows.data(), parts_[0] + at, order_) +
                                strike * dot<V>(on_flows.data(), parts_[1] + at, order_)) +
                        dot<V>(on_bridge.data(), bridge_ + at, order_);
        }
        return value;
    }

private:
    using States = tables::States;
    using AtStates = std::array<double, States::most>;
    using AtNodes = std::array<double, HermiteBasis::most>;

    bool go_forward() {
        const auto& stops = plan_->stops;
        const auto expiries = static_cast<std::size_t>(std::ranges::count(stops, 0, &Stop::years));
        bridges_.reset(expiries + 1, chain_.jet_size());
        double* bridge = bridges_[expiries];
        chain_.start(bridge);
        for (std::size_t j = 0, kept = 0; j < stops.size(); ++j) {
            chain_.aim(j);
            chain_.move(bridge);
            if (stops[j].years == 0) {
                std::copy_n(bridge, chain_.jet_size(), bridges_[kept++]);
            } else if (chain_.fit(j, bridge)) {
                chain_.discount(j, bridge);
            } else {
                return false;
            }
        }
        return true;
    }

    void go_back(Pulse& pulse, const std::function<void(const Underlying&)>& visit) {
        const auto& stops = plan_->stops;
        const auto& bonds = plan_->bonds;
        bonds_.reset(bonds.size(), chain_.jet_size());
        parts_.reset(2, chain_.jet_size());
        std::size_t first_bond = bonds.size();
        std::size_t expiry = bridges_.rows() - 1;
        auto underlying = plan_->underlyings.rbegin();
        for (std::size_t j = stops.size(); underlying != plan_->underlyings.rend();) {
            pulse();
            if (j < stops.size()) {
                chain_.aim(j);
            }
            const Stop& stop = stops[--j];
            const std::size_t first_moving = first_bond;
            while (first_bond > 0 && bonds[first_bond - 1].maturity > stop.time) {
                chain_.start(bonds_[--first_bond]);
            }
            for (std::size_t m = first_bond; m < bonds.size(); ++m) {
                if (bonds[m].needed_from <= stop.time && m >= first_moving) {
                    chain_.move(bonds_[m]);
                }
                if (bonds[m].needed_from <= stop.time && stop.years > 0) {
                    chain_.discount(j, bonds_[m]);
                }
            }
            if (stop.years == 0) {
                bridge_ = bridges_[--expiry];
                combine<V>(bridge_, order_, basis_->to_states, bridge_values_.data());
            }
            for (; underlying != plan_->underlyings.rend() && underlying->stop == j; ++underlying) {
                add_up(*underlying, 0);
                add_up(*underlying, 1);
                visit(*underlying);
            }
        }
    }

    /// Combines the bonds into the jet of one of the underlying's two parts.
    void add_up(const Underlying& underlying, std::size_t part) {
        const auto& [immediate, held] = underlying.parts[part];
        double* jet = parts_[part];
        combine<V>(held.data(), held.size(), bonds_, jet, underlying.first_bond);
        add_scaled<V>(jet, immediate, basis_->polynomials[0], order_);
        combine<V>(jet, order_, basis_->to_states, part_values_[part].data());
        const Holdings& slopes = underlying.shift_slopes[part];
        for (std::size_t p = 0; p < directions_.size(); ++p) {
            if (const double change = directions_[p].shift; change != 0) {
                double* row = jet + (p + 1) * order_;
                add_scaled<V>(row, change * slopes.immediate, basis_->polynomials[0], order_);
                for (std::size_t m = 0; m < slopes.bonds.size(); ++m) {
                    add_scaled<V>(row, change * slopes.bonds[m], bonds_[underlying.first_bond + m],
                                  order_);
                }
            }
        }
    }

    /// Sets `weights_` to integrate over the states where `flows_` is positive. The search for the
    /// boundary starts from the middle, where the series is most accurate.
    void weigh_exercise() {
        const States& states = *basis_->states;
        const std::size_t size = states.size();
        const double direction = dot<V>(flows_.data(), states.moment(), size) > 0 ? 1 : -1;
        std::size_t above = size / 2;
        while (above < size && direction * flows_[above] <= 0) {
            ++above;
        }
        while (above > 0 && direction * flows_[above - 1] > 0) {
            --above;
        }
        if (above == size) {
            weights_.fill(0);
        } else if (above == 0) {
            std::copy_n(states.mean(), size, weights_.begin());
        } else {
            std::copy_n(states.above(above), size, weights_.begin());
            const double* stencil = &flows_[states.stencil_start(above - 1)];
            const States::Rise<double> rise([&](std::size_t k) { return direction * stencil[k]; },
                                            states.end_in_stencil(above - 1),
                                            flows_[above] / (flows_[above] - flows_[above - 1]));
            states.add_weights(above - 1, rise.share, weights_.data());
        }
        if (direction < 0) {
            transform<V>(weights_.data(), size, std::minus(), states.mean(), weights_.data());
        }
    }

    const Plan* plan_;
    const HermiteBasis* basis_;
    std::size_t order_;
    std::span<const Direction> directions_;
    Chain<V> chain_;
    /// A jet for each expiry, for each bond, and for the two parts of the flows being visited.
    Matrix bridges_;
    Matrix bonds_;
    Matrix parts_;
    const double* bridge_ = nullptr;
    /// The values at the states of β, of the flows at the last strike, and of their two parts.
    alignas(64) AtStates bridge_values_{};
    alignas(64) AtStates flows_{};
    alignas(64) std::array<AtStates, 2> part_values_{};
    /// Room for `option` to work in.
    alignas(64) AtStates payoff_{};
    alignas(64) AtStates weights_{};
};

}  // namespace karasinski::detail::spectral
