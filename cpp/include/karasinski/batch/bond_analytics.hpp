// Bond analytics and exercise probabilities, for one trade or for a range, as `price` takes them.
//
// Quotes are at the bond's settlement and per unit of the principal outstanding: par is 1. A spread
// is a decimal, continuously compounded. Each `PerTrade` is a double, or a vector with one for each
// trade.
#pragma once

#include <vector>

#include "karasinski/batch/bond_quotes.hpp"
#include "karasinski/batch/price.hpp"

namespace karasinski {

template <class Bonds>
auto accrued_interest(const Bonds& bonds) {
    const auto book = detail::book_of(bonds);
    std::vector<double> accrued(book.size());
    detail::accrued_interests(book, accrued);
    if constexpr (std::ranges::random_access_range<const Bonds>) {
        return accrued;
    } else {
        return double{accrued[0]};
    }
}

/// With `oas` added to the rate that discounts.
template <class Bonds, class V = detail::simd::Native>
auto clean_price(const Bonds& bonds, const Model& model, const detail::PerTrade& oas = 0.0,
                 int threads = 0) {
    return detail::results_of<double, V>(bonds, model, Grid{}, threads,
                                         [&](const detail::Job& job, auto& out) {
                                             detail::quoted_prices(job, oas, PriceType::clean, out);
                                         });
}

/// The option-adjusted spread at which the model gives `price`.
template <class Bonds, class V = detail::simd::Native>
auto oas(const Bonds& bonds, const Model& model, const detail::PerTrade& price,
         PriceType type = PriceType::clean, int threads = 0) {
    return detail::results_of<double, V>(bonds, model, Grid{}, threads,
                                         [&](const detail::Job& job, auto& out) {
                                             detail::option_adjusted_spreads(job, price, type, out);
                                         });
}

template <class Bonds, class V = detail::simd::Native>
auto effective_risk(const Bonds& bonds, const Model& model, const detail::PerTrade& oas = 0.0,
                    double bump = 0.001, int threads = 0) {
    return detail::results_of<EffectiveRisk, V>(
        bonds, model, Grid{}, threads, [&](const detail::Job& job, auto& out) {
            detail::effective_risks(job, model, oas, bump, out);
        });
}

/// For each Bermudan swaption or callable bond, its dates in order. A window is reported at each
/// coupon date in it and at its end, with all exercise since the date before.
template <class Trades, class V = detail::simd::Native>
auto exercise_probabilities(const Trades& trades, const Model& model,
                            const detail::PerTrade& oas = 0.0, int threads = 0) {
    return detail::results_of<std::vector<Exercise>, V>(
        trades, model, Grid{}, threads,
        [&](const detail::Job& job, auto& out) { detail::exercise_tables(job, oas, out); });
}

}  // namespace karasinski
