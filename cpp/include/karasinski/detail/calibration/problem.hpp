// A calibration's options and settings, once they are checked.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include "karasinski/calibration/options.hpp"
#include "karasinski/detail/calibration/coterminals.hpp"
#include "karasinski/detail/calibration/names.hpp"
#include "karasinski/detail/calibration/quote_list.hpp"
#include "karasinski/detail/exec/parallel.hpp"

namespace karasinski::detail::calibration {

inline constexpr std::size_t most_steps = 500;

/// The range of the named parameter, with the model's limits in place of infinite ends.
inline Range allowed_range(std::string_view name, Range range,
                           std::optional<std::size_t> index = {}) {
    const Range limits = name == "mean_reversion" ? Range(min_mean_reversion, max_mean_reversion)
                         : name == "shift"        ? Range(0, max_shift)
                                                  : Range(0, max_volatility);
    const Range out(range.low == -no_limit && !range.is_fixed() ? limits.low : range.low,
                    range.high == no_limit && !range.is_fixed() ? limits.high : range.high);
    for (const double end : {out.low, out.high}) {
        if (!(end >= limits.low && end <= limits.high)) {
            refuse(name, end,
                   "must be from " + show(limits.low) + " to " + show(limits.high) +
                       ", as a decimal: write 5% as 0.05",
                   index);
        }
    }
    require(out.low <= out.high, name, out.low, "the lower bound must come first");
    return out;
}

struct Problem {
    QuotedOptions options;
    /// Ranges are finite, and `knots` holds the volatility's knots wherever they came from. If
    /// there is a `bermudan`, the options are its co-terminals.
    CalibrationOptions settings;

    /// The same options on another curve, with `vols` if there are any. Strikes that were given
    /// relative to the money move with the curve.
    [[nodiscard]] std::shared_ptr<const Problem> moved(Curve curve,
                                                       std::span<const double> vols) const {
        require(vols.empty() || vols.size() == options.size(), "len(vols)",
                static_cast<double>(vols.size()), "must be the number of rows in the fit's table");
        Quotes quotes = options.quotes();
        for (std::size_t i = 0; i < vols.size(); ++i) {
            require(vols[i] > 0 && std::isfinite(vols[i]), "vols", vols[i],
                    "must be a positive decimal", i);
            quotes.terms[i].vol = vols[i];
        }
        return with(std::move(curve), std::move(quotes));
    }

    [[nodiscard]] std::shared_ptr<const Problem> with(Curve curve, Quotes quotes) const {
        return std::make_shared<Problem>(Problem{
            {std::move(curve), std::move(quotes), options.engine(), options.kernels()}, settings});
    }
};

/// The positions of the quotes that have weight, by their last exercise time.
inline std::vector<std::size_t> by_expiry(const QuotedOptions& options) {
    std::vector<std::size_t> order;
    for (std::size_t i = 0; i < options.size(); ++i) {
        if (options[i].weight > 0) {
            order.push_back(i);
        }
    }
    std::ranges::sort(order, {},
                      [&](std::size_t i) { return std::pair(options.last_expiry(i), i); });
    return order;
}

/// A step ends at each quote's expiry.
inline std::vector<double> bootstrap_knots(const QuotedOptions& options,
                                           const CalibrationOptions& settings) {
    for (const auto& [name, range] :
         {std::pair("mean_reversion", settings.mean_reversion), {"shift", settings.shift}}) {
        if (!range.is_fixed()) {
            throw InputError(
                name,
                ": must be fixed by a number, because a bootstrap's steps use up every quote");
        }
    }
    const auto order = by_expiry(options);
    std::vector<double> knots;
    for (std::size_t k = 1; k < order.size(); ++k) {
        const std::size_t before = order[k - 1];
        knots.push_back(options.last_expiry(before));
        if (options.last_expiry(order[k]) - knots.back() < 1e-8) {
            throw InputError("quotes",
                             ": " + quote_name(options, order[k]) + " expires with quote " +
                                 std::to_string(before) + ", " + quote_name(options, before) +
                                 ". A bootstrap takes one quote for each expiry; pass knots= to "
                                 "fit steps to more",
                             order[k]);
        }
    }
    require(order.size() <= most_steps, "len(quotes)", static_cast<double>(order.size()),
            "must be at most 500 in a bootstrap");
    return knots;
}

inline void check_stepping(const CalibrationOptions& settings) {
    if (settings.steps || settings.volatility.is_fixed()) {
        throw InputError(settings.knots ? "knots" : "bootstrap",
                         ": has no steps to fit when the volatility is fixed; leave one out");
    }
    if (!std::holds_alternative<Auto>(settings.engine) &&
        !std::holds_alternative<Grid>(settings.engine)) {
        throw InputError("engine", ": a stepped volatility needs 'auto' or 'grid'");
    }
    if (settings.knots) {
        if (settings.bootstrap) {
            throw InputError("knots",
                             ": a bootstrap puts them at the expiries; give one or the other");
        }
        const std::size_t count = settings.knots->size();
        require(count < most_steps, "len(knots)", static_cast<double>(count), "must be below 500");
        static_cast<void>(Steps(*settings.knots, std::vector<double>(count + 1)));
    }
}

inline void check_penalties(const CalibrationOptions& settings) {
    for (const auto& [name, penalty] : {std::pair("roughness_penalty", settings.roughness_penalty),
                                        {"start_penalty", settings.start_penalty}}) {
        require(penalty >= 0 && penalty <= 1e12, name, penalty,
                "must be from 0 to 1e12; 0.001 is mild, and 1 is strong");
        require(penalty == 0 || !settings.bootstrap, name, penalty,
                "a bootstrap matches every quote, and has nothing to give up; pass knots= instead");
    }
    require(settings.roughness_penalty == 0 || (settings.knots && !settings.knots->empty()),
            "roughness_penalty", settings.roughness_penalty,
            "needs knots, for the volatility to have steps to fit");
    require(settings.start_penalty == 0 || settings.start, "start_penalty", settings.start_penalty,
            "needs start, the model to stay near");
}

inline std::shared_ptr<const Problem> pose(Curve curve, const std::vector<Quote>& listed,
                                           const CalibrationOptions& given,
                                           PricingKernels kernels) {
    Quotes quotes = listed_and_checked(listed);
    CalibrationOptions settings = given;
    const auto credit = std::ranges::count(quotes.terms, QuoteKind::cds_option, &QuoteTerms::kind);
    if (quotes.terms.empty()) {
        throw InputError("quotes", ": there are none to fit");
    }
    if (credit > 0 && credit < std::ssize(quotes.terms)) {
        throw InputError("quotes", ": one model cannot fit both CDS options and options on rates");
    }
    require_threads(settings.threads);
    QuotedOptions options(std::move(curve), std::move(quotes), settings.engine, kernels);
    for (std::size_t i = 0; i < listed.size(); ++i) {
        if (const Quote& quote = listed[i]; !quote.price) {
            check_vol_on_curve(quote.vol, quote.type, quote.shift, options.forward(i),
                               options.strike(i), i);
        }
    }
    if (settings.bermudan) {
        const auto bermudan = owning_book(std::vector{*settings.bermudan}, false);
        options = {options.curve(), coterminal_quotes(options, bermudan, most_steps),
                   settings.engine, kernels};
        settings.bootstrap = settings.bootstrap || !settings.knots;
    }
    if (settings.steps) {
        if (settings.volatility.low != -no_limit || settings.volatility.high != no_limit) {
            throw InputError("steps", ": fix the volatility, so give either them or its range");
        }
        for (std::size_t i = 0; i < settings.steps->values().size(); ++i) {
            allowed_range("volatility", settings.steps->values()[i], i);
        }
    }
    settings.mean_reversion = allowed_range("mean_reversion", settings.mean_reversion);
    settings.shift = allowed_range("shift", settings.shift);
    settings.volatility = allowed_range("volatility", settings.volatility);
    if (settings.bootstrap || settings.knots) {
        check_stepping(settings);
    }
    check_penalties(settings);
    if (settings.bootstrap) {
        settings.knots = bootstrap_knots(options, settings);
    } else if (settings.steps) {
        settings.knots = settings.steps->knots();
    }
    return std::make_shared<Problem>(Problem{std::move(options), std::move(settings)});
}

}  // namespace karasinski::detail::calibration
