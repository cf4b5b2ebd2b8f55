// Polynomial interpolation on fixed nodes. It is constexpr, so that callers' tables cost no time.
#pragma once

#include <array>
#include <cstddef>

namespace karasinski::detail {

/// Item `[p][i]` is the coefficient of x^p in the polynomial that is 1 at node i and 0 at the rest.
template <std::size_t N>
constexpr std::array<std::array<double, N>, N> lagrange_basis(const std::array<double, N>& nodes) {
    std::array<std::array<double, N>, N> basis{};
    for (std::size_t i = 0; i < N; ++i) {
        std::array<long double, N> product{1};
        for (std::size_t j = 0; j < N; ++j) {
            if (j == i) {
                continue;
            }
            const long double gap = static_cast<long double>(nodes[i]) - nodes[j];
            for (std::size_t p = N; p-- > 0;) {
                product[p] = ((p > 0 ? product[p - 1] : 0) - nodes[j] * product[p]) / gap;
            }
        }
        for (std::size_t p = 0; p < N; ++p) {
            basis[p][i] = static_cast<double>(product[p]);
        }
    }
    return basis;
}

/// N nodes, `spacing` apart and centred on zero.
template <std::size_t N>
constexpr std::array<double, N> centred_nodes(double spacing = 1) {
    std::array<double, N> nodes{};
    for (std::size_t i = 0; i < N; ++i) {
        nodes[i] = (static_cast<double>(i) - (N - 1) / 2.0) * spacing;
    }
    return nodes;
}

/// The weights that interpolate at `x` from values on the nodes of `basis`.
template <std::size_t N>
constexpr std::array<double, N> lagrange_weights(const std::array<std::array<double, N>, N>& basis,
                                                 double x) {
    std::array<double, N> weights{};
    for (std::size_t p = N; p-- > 0;) {
        for (std::size_t i = 0; i < N; ++i) {
            weights[i] = weights[i] * x + basis[p][i];
        }
    }
    return weights;
}

}  // namespace karasinski::detail
