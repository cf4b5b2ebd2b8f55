// Both expansions need integrals ∫ r̄(t) g(t) dt of the level r̄ times a smooth function g. The
// level jumps with the forward rate, which an ordinary rule would miss between its nodes.
//
// But r̄ is a stepwise base times the continuous exp(c) (see `Cell`). So the base is integrated
// exactly against the Lagrange basis of the Gauss-Legendre nodes, which gives each node a weight.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

#include "karasinski/detail/lattice/dynamics.hpp"
#include "karasinski/detail/math/lagrange.hpp"
#include "karasinski/detail/math/quadrature.hpp"

namespace karasinski::detail {

template <std::size_t Q>
struct TimeRule {
    std::array<double, Q> nodes{};
    std::array<double, Q> weights{};
    /// Item `[p][q]` is the coefficient of x^(p+1) in the integral of node q's basis polynomial.
    std::array<std::array<double, Q>, Q> integrals{};

    static const TimeRule& get() {
        static const TimeRule rule = [] {
            TimeRule out;
            const Rule legendre = gauss_legendre(Q);
            std::ranges::copy(legendre.nodes, out.nodes.begin());
            std::ranges::copy(legendre.weights, out.weights.begin());
            out.integrals = lagrange_basis(out.nodes);
            for (std::size_t p = 0; p < Q; ++p) {
                for (double& coefficient : out.integrals[p]) {
                    coefficient /= static_cast<double>(p + 1);
                }
            }
            return out;
        }();
        return rule;
    }
};

/// The level on one interval: ∫ r̄ g dt is the sum of `weight` exp(`c`) g over the nodes.
template <class V, std::size_t Q>
struct LevelSample {
    std::array<V, Q> weight;
    std::array<V, Q> c;
};

template <class V, std::size_t Q>
KARASINSKI_INLINE std::array<V, Q> c_at_nodes(const Dynamics& dynamics, const TimeRule<Q>& rule,
                                              V start, V length) {
    std::array<V, Q> c;
    for (std::size_t q = 0; q < Q; ++q) {
        c[q] = evaluate_at(dynamics, &Cell::c, simd::fma(length, V(rule.nodes[q]), start));
    }
    return c;
}

/// Samples the level over intervals from one start. Each must be at least as long as the last,
/// because the jumps that have been passed are kept as running sums.
template <class V, std::size_t Q>
class LevelSampler {
public:
    LevelSampler(const Dynamics& dynamics, V start) : dynamics_(&dynamics), start_(start) {
        const auto cells = read_cells(dynamics, start, [](const Cell& cell) {
            return std::array{cell.base, cell.next_jump};
        });
        base_ = cells[0];
        next_ = cells[1];
        ahead_ = simd::gather(dynamics.jump_times.data(), next_) - start_;
        sums_.fill(V(0.0));
    }

    void sample(V length, LevelSample<V, Q>& out) {
        for (auto within = ahead_ < length; simd::any(within); within = ahead_ < length) {
            V term =
                simd::select(within, simd::gather(dynamics_->jump_sizes.data(), next_), V(0.0));
            const V distance = simd::select(within, ahead_, V(0.0));
            base_ += term;
            for (V& sum : sums_) {
                term *= distance;
                sum += term;
            }
            next_ += simd::select(within, V(1.0), V(0.0));
            ahead_ = simd::gather(dynamics_->jump_times.data(), next_) - start_;
        }
        // The base is its final value throughout, less each jump over the time before that jump.
        const V inverse = V(1.0) / length;
        std::array<V, Q> moments;
        V scale(-1.0);
        for (std::size_t p = 0; p < Q; ++p) {
            moments[p] = sums_[p] * scale;
            scale *= inverse;
        }
        for (std::size_t q = 0; q < Q; ++q) {
            V weight = base_ * length * V(rule_->weights[q]);
            for (std::size_t p = 0; p < Q; ++p) {
                weight = simd::fma(moments[p], V(rule_->integrals[p][q]), weight);
            }
            out.weight[q] = weight;
        }
        out.c = c_at_nodes(*dynamics_, *rule_, start_, length);
    }

private:
    const Dynamics* dynamics_;
    const TimeRule<Q>* rule_ = &TimeRule<Q>::get();
    V start_;
    V base_;
    V next_;
    V ahead_;
    /// Item p sums, over the jumps passed, the size times the (p+1)th power of the time from start.
    std::array<V, Q> sums_;
};

}  // namespace karasinski::detail
