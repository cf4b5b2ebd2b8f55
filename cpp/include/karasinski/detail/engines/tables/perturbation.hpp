// The perturbations: six small changes to the model within one panel, which span every Greek.
//
// A pillar or a parameter that moves changes three things in a panel: ln r̄, by a smooth function
// of time that the refit decides; the volatility; and the mean reversion. The first is expanded in
// four powers of time. So the tables need six derivatives, however many pillars the curve has.
#pragma once

#include <cstddef>
#include <span>

#include "karasinski/detail/engines/tables/crossing.hpp"

namespace karasinski::detail::tables {

namespace perturbation {

/// Perturbations are numbered from 0, and the four of ln r̄ come first.
inline constexpr std::size_t level_shapes = 4;
inline constexpr std::size_t volatility = level_shapes;
inline constexpr std::size_t mean_reversion = level_shapes + 1;
inline constexpr std::size_t count = level_shapes + 2;

}  // namespace perturbation

/// Adds to each of the first four `fields` what that perturbation of ln r̄ does to `values` at
/// `point`. `slopes` are the point's `discount_slopes`.
template <class V>
void perturb_level(const Panel& panel, const Point& point, const Field& slopes, const Field& values,
                   std::span<Field> fields) {
    const double time = (2 * point.time - panel.start - panel.end) / (panel.end - panel.start);
    double power = 1;
    for (Field& field : fields.first(perturbation::level_shapes)) {
        update<V>(
            field, [power](V sum, V slope, V x) { return simd::fma(V(power) * slope, x, sum); },
            slopes, values);
        power *= time;
    }
}

/// The panel's volatility, or zero if it is so small that the derivative in it is rounding error.
inline double perturbed_volatility(const Dynamics& dynamics, const Panel& panel) {
    const double sigma = dynamics.process.volatility((panel.start + panel.end) / 2);
    return sigma < 1e-9 ? 0 : sigma;
}

/// A field's first derivative, and half its second, in y counted in the lattice's spacings.
template <class V>
class Derivatives {
public:
    void take(Field& field) {
        constexpr int reach = 5;
        static constexpr auto taps = lagrange_basis(centred_nodes<2 * reach + 1>());
        const Window window = field.window();
        const double* values = field.cover<V>(window.first - reach, window.last - 1 + reach);
        slope.reset(window, Content::values);
        half_curvature.reset(window, Content::values);
        correlate<V>(values, taps[1].data(), 2 * reach + 1, slope.data(), window.size());
        correlate<V>(values, taps[2].data(), 2 * reach + 1, half_curvature.data(), window.size());
    }

    Field slope;
    Field half_curvature;
};

/// Sets `out` to the number of each node of the window.
template <class V>
void number_nodes(const Window& window, Field& out) {
    out.reset(window, Content::values);
    for (int j = 0; j < window.size(); j += simd::width<V>) {
        simd::store(out.data() + j, simd::iota<V>() + V(static_cast<double>(window.first + j)));
    }
}

}  // namespace karasinski::detail::tables
