// Turns the optimum that a search found into the `Calibration` that its caller gets. A close fit
// can still mislead, so the report also names the parameters that are at a bound or undetermined.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "karasinski/calibration/result.hpp"
#include "karasinski/detail/calibration/search.hpp"

namespace karasinski::detail::calibration {

/// Whether a residual is so small a share of its quote that it counts as none.
inline bool is_matched(const FittedQuote& quote) {
    return quote.weight == 0 ||
           std::abs(quote.model_vol - quote.market_vol) <= 1e-5 * quote.market_vol;
}

/// The coordinates that independent errors of 1% in the quotes could move by their whole scale.
inline std::vector<std::size_t> undetermined(const Guide& guide, const Linearisation& at) {
    const auto inner = guide.space.inner(at.point);
    const Vector& shares = guide.objective.shares();
    // The variance of a weighted mean of the quotes, if each has a variance of one.
    const double noise = std::pow(length(shares), 2);
    Matrix curvature = at.curvature(inner, guide.space.scale(at.point), shares.size());
    Matrix inverse(inner.size(), inner.size());
    double trace = 0;
    for (std::size_t i = 0; i < inner.size(); ++i) {
        trace += curvature[i][i];
    }
    for (std::size_t i = 0; i < inner.size(); ++i) {
        curvature[i][i] += 1e-12 * (noise + trace);
        inverse[i][i] = noise;
    }
    solve_linear(std::move(curvature), inverse);
    std::vector<std::size_t> loose;
    for (std::size_t i = 0; i < inner.size(); ++i) {
        if (0.01 * 0.01 * inverse[i][i] > 1) {
            loose.push_back(inner[i]);
        }
    }
    return loose;
}

inline std::string describe_errors(const QuotedOptions& options, const Calibration& fit) {
    const auto& table = fit.table;
    if (std::ranges::all_of(table, is_matched)) {
        return "Every quote is matched.";
    }
    const auto worst = std::ranges::max_element(table, {}, [](const FittedQuote& quote) {
        return quote.weight > 0 ? std::abs(quote.model_vol / quote.market_vol - 1) : 0;
    });
    const auto i = static_cast<std::size_t>(worst - table.begin());
    const bool any_normal = std::ranges::count(table, VolType::normal, &FittedQuote::vol_type) > 0;
    return "The RMSE is " + show_vol(fit.rmse, any_normal ? VolType::normal : VolType::black) +
           ". The worst fit is quote " + std::to_string(i) + ", " + quote_name(options, i) + ": " +
           show_vol(worst->model_vol, worst->vol_type) + " against the market's " +
           show_vol(worst->market_vol, worst->vol_type) + ".";
}

/// `horizon_cause` says what limit of the model holds the fit, if any does.
inline std::string message_of(const QuotedOptions& options, const Calibration& fit,
                              const std::string& horizon_cause) {
    std::string text = fit.converged
                           ? "Converged. "
                           : "Did not converge: the search stalled. Try a larger shift, bounds, or "
                             "fewer free parameters. ";
    text += describe_errors(options, fit);
    if (!fit.bounds_reached.empty()) {
        text += " Held at a bound: " + joined(fit.bounds_reached) + ".";
    }
    if (!horizon_cause.empty()) {
        text += " The model's horizon must reach the last payment, in " +
                show(options.maturity(), 4) + " years, and that limits " + horizon_cause + ".";
    }
    if (!fit.undetermined.empty()) {
        text += " The quotes do not determine " + joined(fit.undetermined) +
                ": add other expiries, tenors or strikes, or free fewer parameters.";
    }
    const auto unreached = std::ranges::count_if(fit.table, [](const FittedQuote& quote) {
        return quote.weight > 0 && quote.model_vol == 0;
    });
    if (unreached > 0) {
        text += " The model's vol is 0 for " + show_count(static_cast<std::size_t>(unreached)) +
                " of the quotes, whose strikes its rates cannot reach: raise the shift, or leave "
                "those quotes out.";
    }
    return text;
}

inline FittedQuote table_row(const QuotedOptions& options, std::size_t i, double model_vol) {
    const QuoteTerms& terms = options[i];
    return {name_of(terms.kind),
            options.first_expiry(i),
            terms.tenor,
            options.strike(i),
            options.forward(i),
            terms.weight,
            terms.quotation.type,
            terms.vol,
            model_vol};
}

inline Calibration report(const Problem& problem, const Guide& guide, const Optimum& optimum) {
    const Space& space = guide.space;
    const Vector& point = optimum.at.point;
    Calibration fit{optimum.model, LinearModel(space, optimum.at).is_stationary()};
    fit.bounds_reached =
        space.names(space.where([&](std::size_t i) { return space.is_held(point, i); }));
    const bool can_lower = space.is_free(Space::reversion) || space.is_free(Space::first_group);
    std::string horizon_cause;
    if (can_lower && !space.times_at_limit(point).empty()) {
        horizon_cause = "the variance of ln(r + shift); a larger shift needs less variance";
    } else if (space.shift_is_at_limit(point)) {
        horizon_cause = "the shift; these quotes want rates that are nearly normal";
    }
    if (!horizon_cause.empty()) {
        fit.bounds_reached.emplace_back("horizon");
    }
    fit.undetermined =
        space.names(undetermined(guide, optimum.at), space.is_free(Space::first_group));
    for (std::size_t i = 0; i < problem.options.size(); ++i) {
        fit.table.push_back(table_row(problem.options, i, optimum.vols[i]));
        fit.residuals.push_back(optimum.vols[i] - problem.options[i].vol);
        fit.rmse += guide.objective.shares()[i] * std::pow(fit.residuals[i], 2);
    }
    fit.rmse = std::sqrt(fit.rmse);
    fit.message = message_of(problem.options, fit, horizon_cause);
    return fit;
}

}  // namespace karasinski::detail::calibration
