// Gauss-Legendre and Gauss-Hermite rules of any size, for the expansions and the spectral solver.
#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

#include "karasinski/detail/math/roots.hpp"

namespace karasinski::detail {

/// Ascending nodes, and weights that sum to one.
struct Rule {
    std::vector<double> nodes;
    std::vector<double> weights;

    [[nodiscard]] int size() const { return static_cast<int>(nodes.size()); }
};

/// The Gauss rule of a symmetric measure whose orthonormal polynomials obey x p_k = c(k+1) p_{k+1}
/// + c(k) p_{k-1}, and whose nodes lie within ±`bound`. The sign changes along p_0(x), ..., p_n(x)
/// count the nodes above x, so bisection cannot miss a node.
template <class Coupling>
Rule symmetric_gauss_rule(int n, double bound, Coupling c) {
    struct Sequence {
        int nodes_above = 0;
        double squares = 0;
    };
    const auto evaluate = [&](double x) {
        Sequence out;
        double previous = 0;
        double current = 1;
        for (int k = 0; k < n; ++k) {
            out.squares += current * current;
            const double next = (x * current - (k > 0 ? c(k) * previous : 0)) / c(k + 1);
            out.nodes_above += static_cast<int>(std::signbit(next) != std::signbit(current));
            previous = current;
            current = next;
        }
        return out;
    };
    const auto size = static_cast<std::size_t>(n);
    Rule rule{std::vector<double>(size), std::vector<double>(size)};
    for (int i = 0; 2 * i < n; ++i) {
        const auto side = [&](double x) { return Trial{evaluate(x).nodes_above > i ? 1.0 : -1.0}; };
        const double x = 2 * i + 1 == n
                             ? 0
                             : find_root(0, bound, bound / 2, side).or_refuse("n", "a Gauss node");
        rule.nodes[i] = -x;
        rule.nodes[n - 1 - i] = x;
        rule.weights[i] = rule.weights[n - 1 - i] = 1 / evaluate(x).squares;
    }
    return rule;
}

/// The rule for the standard normal density: the zeros of He_n, with weights n!/(n He_{n-1})².
inline Rule gauss_hermite(int n) {
    return symmetric_gauss_rule(n, 2 * std::sqrt(n), [](int k) { return std::sqrt(k); });
}

/// The rule for the uniform density on [0, 1].
inline Rule gauss_legendre(int n) {
    Rule rule = symmetric_gauss_rule(n, 1, [](int k) { return k / std::sqrt(4.0 * k * k - 1); });
    for (double& x : rule.nodes) {
        x = (1 + x) / 2;
    }
    return rule;
}

}  // namespace karasinski::detail
