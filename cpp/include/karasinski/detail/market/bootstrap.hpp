// Log-linear discount factors from par rates, and their derivatives.
//
// With x_i = ln P(0, T_i), the par bond of maturity T_i gives one equation in x_0 ... x_i:
//     r_i Σ_k α_k P(t_k) + P(T_i) = 1.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "karasinski/detail/math/check.hpp"
#include "karasinski/detail/math/roots.hpp"

namespace karasinski::detail {

/// A coupon date, placed on the curve: ln P = (1 - weight) x[pillar - 1] + weight x[pillar].
struct ParCoupon {
    double accrual;
    std::size_t pillar;
    double weight;

    /// The value of a unit rate paid over the accrual.
    [[nodiscard]] double value(std::span<const double> logs) const {
        const double before = pillar > 0 ? logs[pillar - 1] : 0.0;
        return accrual * std::exp(before + weight * (logs[pillar] - before));
    }
};

/// The coupons of the bond maturing at `times[last]`, latest first. The earliest may be short.
inline std::vector<ParCoupon> par_coupons(std::span<const double> times, std::size_t last,
                                          int frequency) {
    const double period = 1.0 / frequency;
    const int count = std::max(1, static_cast<int>(std::ceil(times[last] * frequency - 1e-9)));
    std::vector<ParCoupon> coupons;
    coupons.reserve(static_cast<std::size_t>(count));
    std::size_t pillar = last;
    for (int k = 0; k < count; ++k) {
        const double time = times[last] - k * period;
        while (pillar > 0 && time <= times[pillar - 1]) {
            --pillar;
        }
        const double start = pillar > 0 ? times[pillar - 1] : 0.0;
        coupons.push_back(
            {k + 1 < count ? period : time, pillar, (time - start) / (times[pillar] - start)});
    }
    return coupons;
}

/// Sets `logs[i]`, given those before it.
///
/// Newton runs on ln(gains / costs), with each term of the equation on the side where it is
/// positive. That is increasing, and convex or concave throughout, so any start converges.
inline void solve_pillar(std::span<const ParCoupon> coupons, double rate, std::size_t i,
                         std::span<double> logs) {
    const auto open = std::ranges::find_if(coupons, [i](const auto& c) { return c.pillar != i; });
    double owed = 1.0;
    for (auto coupon = open; coupon != coupons.end(); ++coupon) {
        owed -= rate * coupon->value(logs);
    }
    require(owed > 0.0, "rates", rate,
            "is too high beside the rates before it: no positive discount factor matches it", i);

    const Root root = find_root(-no_limit, no_limit, i > 0 ? logs[i - 1] : 0.0, [&](double log) {
        logs[i] = log;
        double inner = 0.0;
        double slope = 0.0;
        for (auto coupon = coupons.begin() + 1; coupon != open; ++coupon) {
            const double value = rate * coupon->value(logs);
            inner += value;
            slope += value * coupon->weight;
        }
        const double redemption = std::exp(logs[i]) * (1.0 + rate * coupons.front().accrual);
        const double gains = redemption + std::max(inner, 0.0);
        const double costs = owed - std::min(inner, 0.0);
        const double step =
            -std::log(gains / costs) /
            ((redemption + std::max(slope, 0.0)) / gains + std::min(slope, 0.0) / costs);
        return Trial{step, step, std::abs(step) < 1e-10};
    });
    require(root.found, "rates", rate, "no discount factor matches it, given the rates before it",
            i);
    logs[i] = root.x;
}

/// ln P(0, T_i) at each maturity.
inline std::vector<double> bootstrap(std::span<const double> times, std::span<const double> rates,
                                     int frequency) {
    std::vector<double> logs(times.size());
    for (std::size_t i = 0; i < times.size(); ++i) {
        solve_pillar(par_coupons(times, i, frequency), rates[i], i, logs);
    }
    return logs;
}

/// d(-x_i / T_i) / d r_j at [i * n + j], by forward substitution in the differentiated equations.
inline std::vector<double> bootstrap_jacobian(std::span<const double> times,
                                              std::span<const double> logs,
                                              std::span<const double> rates, int frequency) {
    const std::size_t n = times.size();
    std::vector<double> jacobian(n * n);
    for (std::size_t i = 0; i < n; ++i) {
        std::vector<double> slopes(i + 1);
        slopes[i] = std::exp(logs[i]);
        double annuity = 0.0;
        for (const ParCoupon& coupon : par_coupons(times, i, frequency)) {
            const double value = coupon.value(logs);
            annuity += value;
            slopes[coupon.pillar] += rates[i] * value * coupon.weight;
            if (coupon.pillar > 0) {
                slopes[coupon.pillar - 1] += rates[i] * value * (1.0 - coupon.weight);
            }
        }
        const double scale = 1.0 / (slopes[i] * times[i]);
        jacobian[i * n + i] = annuity * scale;
        for (std::size_t k = 0; k < i; ++k) {
            const double factor = slopes[k] * times[k] * scale;
            for (std::size_t j = 0; factor != 0.0 && j <= k; ++j) {
                jacobian[i * n + j] -= factor * jacobian[k * n + j];
            }
        }
    }
    return jacobian;
}

}  // namespace karasinski::detail
