// Bond quotes and exercise probabilities, for one trade or for a range, as `price` takes them.
//
// Quotes are at the bond's settlement and per unit of the principal outstanding: par is 1. An
// option-adjusted spread (OAS) is a decimal, continuously compounded. Each `PerTrade` is a double,
// or a vector with one for each trade.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "karasinski/detail/pricing/oas_search.hpp"
#include "karasinski/pricing/exercise.hpp"

namespace karasinski {

/// A clean price leaves out the accrued interest.
enum class PriceType : std::uint8_t { clean, dirty };

template <class Bonds, class V = detail::simd::Native>
auto accrued_interest(const Bonds& bonds) {
    return detail::results_of<double, V>(bonds, [](const detail::Book& book, auto out) {
        for (std::size_t i = 0; i < book.size(); ++i) {
            book.about(i, [&] {
                const Instrument bond = book.trade(i);
                detail::check(bond);
                out[i] = detail::settlement_of(bond).accrued;
            });
        }
    });
}

/// The quoted price, with `oas` added to the rate that discounts.
template <class Bonds, class V = detail::simd::Native>
auto clean_price(const Bonds& bonds, const Model& model, const detail::PerTrade& oas = 0.0,
                 int threads = 0) {
    return detail::results_of<double, V>(bonds, [&](const detail::Book& book, auto out) {
        analyse_each(detail::Job::on<V>(book, model, Grid{}, threads), "oas", oas, out,
                     [](detail::OasPricer& bond, double own) { return bond.price(own, true); });
    });
}

/// The option-adjusted spread at which the model gives `price`.
template <class Bonds, class V = detail::simd::Native>
auto oas(const Bonds& bonds, const Model& model, const detail::PerTrade& price,
         PriceType type = PriceType::clean, int threads = 0) {
    return detail::results_of<double, V>(bonds, [&](const detail::Book& book, auto out) {
        analyse_each(detail::Job::on<V>(book, model, Grid{}, threads), "price", price, out,
                     [&](detail::OasPricer& bond, double own) {
                         return find_oas(bond, own, type == PriceType::clean);
                     });
    });
}

/// For each Bermudan swaption or callable bond, its dates in order. A window is reported at each
/// coupon date in it and at its end, with all exercise since the date before.
template <class Trades, class V = detail::simd::Native>
auto exercise_probabilities(const Trades& trades, const Model& model,
                            const detail::PerTrade& oas = 0.0, int threads = 0) {
    return detail::results_of<std::vector<Exercise>, V>(
        trades, [&](const detail::Book& book, auto out) {
            analyse_each(detail::Job::on<V>(book, model, Grid{}, threads), "oas", oas, out,
                         [](detail::OasPricer& trade, double own) { return trade.exercises(own); });
        });
}

}  // namespace karasinski
