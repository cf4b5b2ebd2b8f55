// Differentiates discount.hpp's `evaluate` in reverse, for adjoint.hpp. It turns a price's
// derivatives in one discount factor into its derivatives in that factor's inputs.
#pragma once

#include <array>
#include <cstddef>

#include "karasinski/detail/engines/refined/discount.hpp"

namespace karasinski::detail::refined {

template <class V>
using AtNodes = std::array<V, time_nodes>;

/// The price's derivatives in the level's weights, in c, in the shape's loading times the deviation
/// at the expiry, in the three modes, and in the variance that the modes' squares add.
template <class V>
struct DiscountAdjoint {
    AtNodes<V> weight;
    AtNodes<V> c;
    AtNodes<V> loading;
    std::array<AtNodes<V>, 3> modes;
    V squares;
};

/// `exponent` holds the price's derivatives in -ln B at the states.
template <std::size_t Nodes, class V>
void reverse(const Rules& rules, const Expansion& e, const Shape<V>& shape,
             const Discount<V>& discount, const std::array<V, states>& exponent,
             DiscountAdjoint<V>& out) {
    std::array<V, anchors> logs;
    logs.fill(V(0.0));
    for (std::size_t g = 0; g < states; ++g) {
        const V log = exponent[g] * discount.exponent[g];
        KARASINSKI_UNROLL
        for (std::size_t i = 0; i < anchors; ++i) {
            logs[i] = simd::fma(V(rules.from_anchors[g][i]), log, logs[i]);
        }
    }
    out.weight.fill(V(0.0));
    out = {out.weight, out.weight, out.weight, {out.weight, out.weight, out.weight}, V(0.0)};
    const V squares = squares_of(e, shape);
    const V* const growth = &shape[e.growth(0)];
    const V* const modes = &shape[e.mode(1)];
    for (std::size_t i = 0; i < anchors; ++i) {
        const V factor = -logs[i] / (discount.anchor_exponent[i] * discount.anchor_factor[i]);
        const auto mean = means_at(discount, i);
        AtNodes<V> means;
        means.fill(V(0.0));
        KARASINSKI_UNROLL
        for (std::size_t j = 0; j < Nodes; ++j) {
            const Integral<V> integral(mean, growth + j * time_nodes, modes);
            const V part =
                factor * V(e.hermite.weights[j]) * simd::exp_in_range<exp_degree>(-integral.total);
            const V total = part * (squares * integral.total - integral.correction(squares));
            const V second = part * integral.second;
            const V third = part * integral.third;
            out.squares = simd::fma(part * integral.total, V(0.5) * integral.total, out.squares);
            KARASINSKI_UNROLL
            for (std::size_t q = 0; q < time_nodes; ++q) {
                const V term =
                    simd::fma(second, modes[q], simd::fma(third, modes[time_nodes + q], total));
                means[q] = simd::fma(term, growth[j * time_nodes + q], means[q]);
                out.modes[0][q] =
                    simd::fma(term * integral.terms[q], V(e.hermite.nodes[j]), out.modes[0][q]);
                out.modes[1][q] = simd::fma(second, integral.terms[q], out.modes[1][q]);
                out.modes[2][q] = simd::fma(third, integral.terms[q], out.modes[2][q]);
            }
        }
        const V anchor(centred_nodes<anchors>(anchor_spacing)[i]);
        for (std::size_t q = 0; q < time_nodes; ++q) {
            out.weight[q] = simd::fma(means[q], discount.growth[i][q], out.weight[q]);
            out.loading[q] = simd::fma(means[q] * mean[q], anchor, out.loading[q]);
        }
    }
    for (std::size_t q = 0; q < time_nodes; ++q) {
        out.c[q] = out.weight[q] * discount.level.weight[q];
        out.modes[0][q] -= out.c[q] * shape[e.mode(0) + q];
    }
}

/// The inputs of a discount factor that depend on the volatility and the mean reversion.
template <class V>
struct Inputs {
    const Shape<V>& shape;
    AtNodes<V> c;
    V deviation;
};

/// The change in the price, to first order, from `base` to `bumped`.
template <class V>
KARASINSKI_INLINE V change(const Expansion& e, const DiscountAdjoint<V>& adjoint,
                           const Inputs<V>& base, const Inputs<V>& bumped) {
    const auto moved = [&](std::size_t i) { return bumped.shape[i] - base.shape[i]; };
    V sum = adjoint.squares * (squares_of(e, bumped.shape) - squares_of(e, base.shape));
    for (std::size_t q = 0; q < time_nodes; ++q) {
        const std::size_t loading = Expansion::loading() + q;
        sum = simd::fma(adjoint.c[q], bumped.c[q] - base.c[q] + moved(e.half_variance() + q), sum);
        sum = simd::fma(
            adjoint.loading[q],
            bumped.shape[loading] * bumped.deviation - base.shape[loading] * base.deviation, sum);
        for (std::size_t k = 0; k < adjoint.modes.size(); ++k) {
            sum = simd::fma(adjoint.modes[k][q], moved(e.mode(k) + q), sum);
        }
    }
    return sum;
}

}  // namespace karasinski::detail::refined
