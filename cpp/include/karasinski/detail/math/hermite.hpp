// The expansions price an option as E[max(f(Z), 0)] for a standard normal Z, knowing f only at
// Gauss-Hermite nodes. This header fits a polynomial to f, and integrates it from its roots.
//
// The fit is kept as a Hermite series, f = Σ a_n He_n. Since He_n φ = -(He_{n-1} φ)', the two
// operators of Daniluk and Muchorski's paper are 𝔥(f) = a_0 and ℌ(f) = Σ a_n He_{n-1}, and
//
//     E[f(Z); Z > z] = 𝔥(f) Φ(-z) + ℌ(f)(z) φ(z).
#pragma once

#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "karasinski/detail/math/elementary.hpp"
#include "karasinski/detail/math/quadrature.hpp"
#include "karasinski/detail/math/roots.hpp"

namespace karasinski::detail {

/// A Gauss-Hermite rule, and the matrix that takes values at its nodes to coefficients.
struct HermiteFit {
    Rule rule;
    /// Item `n * size + i` is w_i He_n(h_i)/n!, for the node h_i and its weight w_i.
    std::vector<double> matrix;

    explicit HermiteFit(int size)
        : rule(gauss_hermite(size)), matrix(rule.nodes.size() * rule.nodes.size()) {
        for (int i = 0; i < size; ++i) {
            double previous = 0;
            double current = rule.weights[i];
            for (int n = 0; n < size; ++n) {
                matrix[n * size + i] = current;
                const double next = (rule.nodes[i] * current - previous) / (n + 1);
                previous = current;
                current = next;
            }
        }
    }

    template <class V, std::size_t N>
    KARASINSKI_INLINE void fit(std::span<const V, N> values, V* coefficients) const {
        const std::size_t size = values.size();
        for (std::size_t n = 0; n < size; ++n) {
            V sum(0.0);
            for (std::size_t i = 0; i < size; ++i) {
                sum = simd::fma(V(matrix[n * size + i]), values[i], sum);
            }
            coefficients[n] = sum;
        }
    }
};

/// f, f' and ℌ(f) at a point.
template <class V>
struct HermiteValue {
    V value;
    V slope;
    V tail;
};

template <class V, std::size_t N>
KARASINSKI_INLINE HermiteValue<V> hermite_at(std::span<const V, N> a, V z) {
    HermiteValue<V> out{a[0], V(0.0), V(0.0)};
    V previous(0.0);
    V current(1.0);
    for (std::size_t n = 1; n < a.size(); ++n) {
        const auto degree = static_cast<double>(n);
        const V term = a[n] * current;
        out.tail += term;
        out.slope = simd::fma(term, V(degree), out.slope);
        const V next = simd::fma(z, current, V(1 - degree) * previous);
        out.value = simd::fma(a[n], next, out.value);
        previous = current;
        current = next;
    }
    return out;
}

/// Calls `visit(z, direction)` for each root z of f that lies between two nodes, lowest first. The
/// direction is +1 where f rises, -1 where it falls, and 0 in lanes that have no more roots.
template <class V, std::size_t N, class F>
KARASINSKI_INLINE void for_each_root(const Rule& rule, std::span<const V, N> values,
                                     std::span<const V, N> coefficients, int iterations,
                                     F&& visit) {
    const V none(1e9);
    V passed(-1e9);
    for (;;) {
        V low = none;
        V high = none;
        V below(-1.0);
        V above(1.0);
        for (std::size_t i = values.size() - 1; i-- > 0;) {
            const auto found =
                ((values[i] > V(0.0)) != (values[i + 1] > V(0.0))) && (V(rule.nodes[i]) > passed);
            low = simd::select(found, V(rule.nodes[i]), low);
            high = simd::select(found, V(rule.nodes[i + 1]), high);
            below = simd::select(found, values[i], below);
            above = simd::select(found, values[i + 1], above);
        }
        const auto active = low < none;
        if (!simd::any(active)) {
            return;
        }
        passed = low;
        low = simd::select(active, low, V(0.0));
        high = simd::select(active, high, V(0.0));
        const V direction = simd::select(above > V(0.0), V(1.0), V(-1.0));
        const V guess = low + (high - low) * (below / (below - above));
        const V root = polish_roots(low, high, guess, iterations, [&](V z) {
            const HermiteValue<V> at = hermite_at(coefficients, z);
            return std::pair(direction * at.value, direction * at.slope);
        });
        visit(root, simd::select(active, direction, V(0.0)));
    }
}

/// E[f(Z); Z > z].
template <class V, std::size_t N>
KARASINSKI_INLINE V expectation_above(std::span<const V, N> coefficients, V z) {
    return coefficients[0] * simd::gaussian_tail(z) +
           hermite_at(coefficients, z).tail * simd::gaussian(z);
}

}  // namespace karasinski::detail
