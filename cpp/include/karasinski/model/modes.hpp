// The Karhunen-Loève modes of dX = -b X dt + dW, X(0) = 0, on [0, τ], and of its bridge to 0.
//
// X(t) = Σ √λ_n f_n(t) Z_n, with independent standard normals Z_n. Each f_n is a multiple of
// sin ω_n t with unit norm, and λ_n = 1 / (b² + ω_n²). For the bridge u = ω τ is nπ; for the
// process it solves u cot u = -bτ. The first root passes through 0 at bτ = -1 and is imaginary
// below that, so there it is solved for u², in which everything is analytic.
#pragma once

#include <cmath>
#include <numbers>

#include "karasinski/detail/math/check.hpp"
#include "karasinski/detail/math/roots.hpp"

namespace karasinski {
namespace detail {

/// Stumpff's c_k(z) = Σ (-z)^j / (2j + k)!, for k ≤ 3 and |z| ≤ 16. c_1(u²) is sin u / u.
inline double stumpff(int k, double z) {
    double sum = 1.0;
    for (int j = 16; j > 0; --j) {
        sum = 1.0 - sum * (z / ((2 * j + k) * (2 * j + k - 1)));
    }
    return k == 3 ? sum / 6 : sum / k;
}

/// Newton's method, from a start where it converges. `step` gives f / f'.
template <class Step>
double solve_mode(double start, Step step) {
    const auto newton = [&](double x) {
        const double move = -step(x);
        return Trial{move, move, std::abs(move) <= 1e-9 * std::abs(x + move)};
    };
    return find_root(-no_limit, no_limit, start, newton).or_refuse("mean_reversion", "the mode");
}

}  // namespace detail

/// One mode at unit volatility. Times are in years, and the mean reversion b is per year.
class Mode {
public:
    /// Mode `n` = 0, 1, ... of the process on [0, tau]. `b` may be zero or negative.
    static Mode process(double b, double tau, int n) {
        check(b, tau);
        detail::require(n >= 0, "n", n, "the process's modes are numbered from 0");
        const double c = b * tau;
        if (n > 0 || c >= 0.0) {
            return oscillating(c, tau, (n + 0.5) * std::numbers::pi);
        }
        // The first eigenvalue grows as exp(-2bτ).
        detail::require(c >= -200.0, "mean_reversion", b,
                        "times the horizon must be at least -200, or the variance overflows");
        return c > -2.0 ? near_linear(std::fma(b, tau, 1.0), tau) : hyperbolic(c, tau);
    }

    /// Mode `n` = 1, 2, ... of the bridge on [0, horizon].
    static Mode bridge(double b, double horizon, int n) {
        check(b, horizon);
        detail::require(n >= 1, "n", n, "the bridge's modes are numbered from 1");
        const double c = b * horizon;
        const double u = n * std::numbers::pi;
        return {horizon, u * u, 1.0 / (c * c + u * u), 0.5};
    }

    /// ω², per year squared. Negative for a hyperbolic mode.
    [[nodiscard]] double frequency_squared() const { return frequency_squared_; }
    /// λ, the variance of the mode's coefficient.
    [[nodiscard]] double eigenvalue() const { return eigenvalue_; }

    /// f(t), for t from 0 to the horizon (not checked). It rises from f(0) = 0.
    [[nodiscard]] double operator()(double t) const {
        if (frequency_squared_ > 0.0) {
            return amplitude_ * std::sin(rate_ * t);
        }
        return amplitude_ * (frequency_squared_ < 0.0 ? std::sinh(rate_ * t) : rate_ * t);
    }

private:
    /// All but `tau` are on the unit interval: u², λ / τ², and the mean square of the shape, which
    /// is sin us, sinh |u|s or, for u = 0, s.
    Mode(double tau, double square, double eigenvalue, double mean_square)
        : frequency_squared_(square / (tau * tau)), eigenvalue_(eigenvalue * tau * tau),
          rate_((square == 0.0 ? 1.0 : std::sqrt(std::abs(square))) / tau),
          amplitude_(1.0 / std::sqrt(tau * mean_square)) {}

    static void check(double b, double horizon) {
        detail::require(std::abs(b) <= 1e50, "mean_reversion", b,
                        "must be finite, and at most 1e50 in size");
        detail::require(horizon >= 1e-100 && horizon <= 1e50, "horizon", horizon,
                        "must be a positive number of years, from 1e-100 to 1e50");
    }

    /// The root u = centre + atan(c / u).
    static Mode oscillating(double c, double tau, double centre) {
        const double u = detail::solve_mode(centre + std::atan(c / centre), [=](double x) {
            return (x - centre - std::atan(c / x)) / (1.0 + c / (c * c + x * x));
        });
        const double eigenvalue = 1.0 / (c * c + u * u);
        return {tau, u * u, eigenvalue, 0.5 * (1.0 + c * eigenvalue)};
    }

    /// The root z = u² of 1 - u cot u = z (c_2 - c_3) / c_1 = `excess`, which is 1 + bτ. That is
    /// convex in z, with slope 2 c_3(4z) / c_1².
    static Mode near_linear(double excess, double tau) {
        using detail::stumpff;
        const double z = detail::solve_mode(3.0 * excess / (1.0 + 0.2 * excess), [=](double x) {
            const double third = stumpff(3, x);
            const double sinc = 1.0 - x * third;
            return (x * (stumpff(2, x) - third) - excess * sinc) * sinc / (2 * stumpff(3, 4 * x));
        });
        const double sinc = stumpff(1, z);
        return {tau, z, sinc * sinc, 2.0 * stumpff(3, 4.0 * z) * (z == 0.0 ? 1.0 : std::abs(z))};
    }

    /// The root u = -c tanh u. Its λ is written so that b² and ω² need not cancel.
    static Mode hyperbolic(double c, double tau) {
        const double u = detail::solve_mode(-c, [=](double x) {
            const double tanh = std::tanh(x);
            return (x + c * tanh) / (1.0 + c * (1.0 - tanh * tanh));
        });
        const double sinhc = std::sinh(u) / u;
        return {tau, -u * u, sinhc * sinhc, 0.5 * (sinhc * std::cosh(u) - 1.0)};
    }

    double frequency_squared_;
    double eigenvalue_;
    double rate_;
    double amplitude_;
};

}  // namespace karasinski
