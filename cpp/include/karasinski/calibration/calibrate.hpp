// Fits the model to a curve and to quotes of options.
#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "karasinski/calibration/options.hpp"
#include "karasinski/calibration/quote.hpp"
#include "karasinski/calibration/result.hpp"
#include "karasinski/detail/calibration/sensitivity.hpp"
#include "karasinski/risk/risk.hpp"

namespace karasinski {

/// The model that reprices `curve`, and minimises the weighted squared errors in the quotes' own
/// vols. The quotes are on swaptions, caps and floors; or on CDS options, with a survival curve.
template <class V = detail::simd::Native>
Calibration calibrate(Curve curve, const std::vector<Quote>& quotes,
                      const CalibrationOptions& options = {}) {
    using Platform = detail::Platform<V>;
    return Platform::run([&] {
        return detail::calibration::solve(
            detail::calibration::pose(std::move(curve), quotes, options,
                                      Platform::template kernels<detail::PricingKernels>()),
            Platform::execution(options.threads));
    });
}

/// Fits the same options again on another curve, and to `vols` if there are any, one for each row
/// of the fit's table. Strikes that were given relative to the money move with the curve. The
/// search starts from `fit`, so a small move of the market gives a small move of the parameters. A
/// bootstrap that cannot match every quote gives its nearest fit.
template <class V = detail::simd::Native>
Calibration recalibrate(const Calibration& fit, Curve curve, const std::vector<double>& vols = {},
                        int threads = 0) {
    const auto& problem = *detail::calibration::solution_of(fit).problem;
    detail::require_threads(threads);
    return detail::Platform<V>::run([&] {
        return detail::calibration::fit(problem.moved(std::move(curve), vols),
                                        detail::Platform<V>::execution(threads), fit.model);
    });
}

/// How the fit would move with each quote. What is fixed or at a bound stays.
template <class V = detail::simd::Native>
QuoteSensitivity quote_sensitivity(const Calibration& fit) {
    const auto& solution = detail::calibration::solution_of(fit);
    const auto execution = detail::Platform<V>::execution(solution.problem->settings.threads);
    return detail::Platform<V>::run(
        [&] { return detail::calibration::OptimumSlopes(solution, execution).solve(); });
}

/// The derivative of each trade's price in each quote's vol, with the model calibrated again, at
/// `[trade * quotes + quote]`. `table` is the `risk_table` under the fit's model, and `slopes` are
/// the fit's `quote_sensitivity`.
template <class Array, class V = detail::simd::Native>
auto quote_vega(const RiskTable<Array>& table, const QuoteSensitivity& slopes) {
    const std::size_t count = table.shift.size();
    if (table.steps != slopes.volatility.size() || table.mean_reversion.size() != count ||
        table.vega.size() != count * table.steps) {
        throw InputError("table", ": must be the risk under the model of this fit");
    }
    const std::size_t quotes = slopes.shift.size();
    const auto is_whole = [&](const std::vector<double>& row) { return row.size() == quotes; };
    if (!is_whole(slopes.mean_reversion) || !std::ranges::all_of(slopes.volatility, is_whole)) {
        throw InputError("slopes", ": must be as quote_sensitivity returned them");
    }
    detail::require_memory("len(book)", static_cast<double>(count),
                           static_cast<double>(count) * static_cast<double>(quotes),
                           "take the vega to the quotes of fewer trades at a time");
    detail::ArrayOn<V> out(count * quotes);
    for (std::size_t i = 0; i < count; ++i) {
        double* row = out.data() + i * quotes;
        for (std::size_t q = 0; q < quotes; ++q) {
            row[q] = table.mean_reversion[i] * slopes.mean_reversion[q] +
                     table.shift[i] * slopes.shift[q];
        }
        for (std::size_t k = 0; k < table.steps; ++k) {
            detail::add_scaled<double>(row, table.vega[i * table.steps + k],
                                       slopes.volatility[k].data(), quotes);
        }
    }
    return out;
}

}  // namespace karasinski
