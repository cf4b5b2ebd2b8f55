// The model's random part is the Ornstein-Uhlenbeck process dy = -b y dt + σ(t) dW from y(0) = 0,
// where b is the mean reversion. This header has its means and variances, in closed form.
#pragma once

#include <cmath>
#include <cstddef>

#include "karasinski/detail/math/elementary.hpp"
#include "karasinski/model/steps.hpp"

namespace karasinski::detail {

/// The variance that y gains in a time t at unit volatility. It is smooth through b = 0.
template <class V>
KARASINSKI_INLINE V unit_variance(V b, V t) {
    return t * simd::exprel(V(-2.0) * b * t);
}

struct Process {
    double mean_reversion = 0;
    Steps volatility = 0.0;

    /// The mean of y(end) per unit of y(start).
    [[nodiscard]] double decay(double start, double end) const {
        return std::exp(-mean_reversion * (end - start));
    }

    /// The variance of y(end) given y(start).
    [[nodiscard]] double variance(double start, double end) const {
        double sum = 0;
        for_each_step(volatility, start, end, [&](std::size_t i, double from, double to) {
            const double sigma = volatility.values()[i];
            sum = (sum > 0 ? sum * std::pow(decay(from, to), 2) : 0) +
                  sigma * sigma * unit_variance(mean_reversion, to - from);
        });
        return sum;
    }

    /// Calls `f(index, from, to, variance of y(to))` for each step of the volatility up to `end`.
    template <class F>
    void for_each_variance(double end, const F& f) const {
        double sum = 0;
        for_each_step(volatility, 0, end, [&](std::size_t i, double from, double to) {
            sum = sum * std::pow(decay(from, to), 2) + variance(from, to);
            f(i, from, to, sum);
        });
    }

    /// The derivative of `variance` in the mean reversion.
    [[nodiscard]] double variance_slope(double start, double end) const {
        double sum = 0;
        for_each_step(volatility, start, end, [&](std::size_t i, double from, double to) {
            const double years = to - from;
            const double x = 2 * mean_reversion * years;
            // The mean age of the step's noise at its end, as a share of its length.
            const double age = std::abs(x) < 1e-3 ? 0.5 - x / 12 : 1 / x - 1 / std::expm1(x);
            sum -= 2 * (end - to + age * years) * unit_variance(mean_reversion, years) *
                   std::pow(volatility.values()[i] * decay(to, end), 2);
        });
        return sum;
    }
};

}  // namespace karasinski::detail
