// Solves a problem: by least squares, or as a bootstrap that must match every quote.
//
// A swaption depends a little on the volatility after its expiry, through its bonds' convexity. So
// a bootstrap's steps are solved for together, and not one after another.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <optional>
#include <utility>

#include "karasinski/detail/calibration/report.hpp"

namespace karasinski::detail::calibration {

/// A problem, and the point at which its search ended.
struct Solution {
    std::shared_ptr<const Problem> problem;
    Vector point;
};

inline const Solution& solution_of(const Calibration& fit) {
    if (!fit.detail_solution) {
        throw InputError("fit", ": must be the result of calibrate");
    }
    return *fit.detail_solution;
}

/// Finds the best fit, even for a bootstrap that cannot match every quote. Given the model of a
/// `neighbour` market, it only searches near that, and does not jump to another local optimum.
inline Calibration fit(std::shared_ptr<const Problem> problem, const Execution& execution,
                       const std::optional<Model>& neighbour = {}) {
    const std::optional<Model>& start = neighbour ? neighbour : problem->settings.start;
    Guide guide(*problem, execution);
    const Optimum optimum =
        Search(*problem, guide)
            .run(start ? std::optional(Parameters::of(*start)) : std::nullopt, !neighbour);
    Calibration result = report(*problem, guide, optimum);
    result.detail_solution =
        std::make_shared<Solution>(Solution{std::move(problem), optimum.at.point});
    return result;
}

/// Finds the first quote that cannot be matched together with those that expire before it.
[[noreturn]] inline void blame_bootstrap(const Problem& problem, const Execution& execution) {
    const QuotedOptions& options = problem.options;
    const auto order = by_expiry(options);
    const auto fit_first = [&](std::size_t count) {
        Quotes quotes = options.quotes();
        for (std::size_t k = 0; k < order.size(); ++k) {
            quotes.terms[order[k]].weight = k < count ? 1 : 0;
        }
        return fit(problem.with(options.curve(), std::move(quotes)), execution);
    };
    std::size_t matched = 0;
    for (std::size_t unmatched = order.size(); unmatched > matched + 1;) {
        const std::size_t count = (matched + unmatched) / 2;
        (std::ranges::all_of(fit_first(count).table, is_matched) ? matched : unmatched) = count;
    }
    const std::size_t i = order[matched];
    const bool too_low = fit_first(matched + 1).residuals[i] > 0;
    throw InputError(
        problem.settings.bermudan ? "bermudan" : "quotes",
        ": " + quote_name(options, i) + " cannot be matched. Its vol of " +
            show_vol(options[i].vol, options[i].quotation.type) + " is too " +
            (too_low ? "low" : "high") + " for any allowed volatility from " +
            show(matched > 0 ? options.last_expiry(order[matched - 1]) : 0, 4) + " to " +
            show(options.last_expiry(i), 4) +
            " years, given the earlier quotes. Check it, try another mean_reversion or shift, or "
            "pass knots= in place of a bootstrap for the nearest fit",
        problem.settings.bermudan ? std::nullopt : std::optional(i));
}

inline Calibration solve(const std::shared_ptr<const Problem>& problem,
                         const Execution& execution) {
    Calibration result = fit(problem, execution);
    if (problem->settings.bootstrap && !std::ranges::all_of(result.table, is_matched)) {
        blame_bootstrap(*problem, execution);
    }
    return result;
}

}  // namespace karasinski::detail::calibration
