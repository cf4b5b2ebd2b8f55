// The spectral solver writes a function of z = y / (y's deviation) as a sum of Hermite polynomials.
//
// They make a step of any length cheap, forward or backward in time. The states at two dates are
// normal with some correlation ρ. By Mehler's formula, the expectation of the polynomial of degree
// k at one date, given the state at the other, is ρ^k times the same polynomial.
//
// A function is stored as its values at the Gauss-Hermite nodes, each times the root of its weight.
// The change to the polynomials' coefficients is then a rotation, and a mean is a dot product.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>

#include "karasinski/detail/engines/tables/states.hpp"
#include "karasinski/detail/exec/lazy.hpp"
#include "karasinski/detail/math/quadrature.hpp"

namespace karasinski::detail::spectral {

struct HermiteBasis {
    static constexpr std::size_t most = 48;

    static const HermiteBasis& of(std::size_t order) {
        static const auto& all = immortal(
            std::array{HermiteBasis(16, 0.4), HermiteBasis(32, 0.25), HermiteBasis(most, 0.2)});
        return all[order / 16 - 1];
    }

    Rule rule;
    /// Row k is the polynomial of degree k, with a mean square of one. Row 0 is the constant.
    Matrix polynomials;
    /// Multiplies each polynomial by its degree, which differentiates a transition in ln ρ.
    Matrix degrees;
    /// Evenly spaced states, on which payoffs are integrated.
    const tables::States* states;
    /// `to_states` takes a function from the nodes to the states. `from_states` is its transpose.
    Matrix to_states;
    Matrix from_states;

private:
    HermiteBasis(std::size_t order, double spacing)
        : rule(gauss_hermite(static_cast<int>(order))), polynomials(order, order),
          degrees(order, order), states(&tables::States::with(spacing)),
          to_states(order, states->size()), from_states(states->size(), order) {
        for (std::size_t i = 0; i < order; ++i) {
            for_each_degree(rule.nodes[i], [&](std::size_t k, double value) {
                polynomials[k][i] = value * std::sqrt(rule.weights[i]);
            });
        }
        for (std::size_t k = 0; k < order; ++k) {
            for (std::size_t i = 0; i < order; ++i) {
                add_scaled<double>(degrees[i], static_cast<double>(k) * polynomials[k][i],
                                   polynomials[k], order);
            }
        }
        for (std::size_t j = 0; j < states->size(); ++j) {
            for_each_degree(states->z(j), [&](std::size_t k, double value) {
                add_scaled<double>(from_states[j], value, polynomials[k], order);
            });
            for (std::size_t i = 0; i < order; ++i) {
                to_states[i][j] = from_states[j][i];
            }
        }
    }

    template <class F>
    void for_each_degree(double z, const F& f) const {
        double previous = 0;
        double value = 1;
        for (std::size_t k = 0; k < rule.nodes.size(); ++k) {
            f(k, value);
            const auto degree = static_cast<double>(k);
            const double next = (z * value - std::sqrt(degree) * previous) / std::sqrt(degree + 1);
            previous = value;
            value = next;
        }
    }
};

}  // namespace karasinski::detail::spectral
