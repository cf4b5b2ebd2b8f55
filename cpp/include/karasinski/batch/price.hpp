// Prices of one trade, or of a book: any random-access range of instruments.
#pragma once

#include <cstddef>
#include <iterator>
#include <ranges>
#include <vector>

#include "karasinski/batch/implied_vol.hpp"
#include "karasinski/batch/valuer.hpp"
#include "karasinski/engines/kernels.hpp"

namespace karasinski {

struct Valuation {
    double price = 0;
    /// Zero but for Monte Carlo.
    double standard_error = 0;
    Method method = Method::curve;
};

namespace detail {

/// The shared terms are checked here, since a book from Python has them checked once for all.
template <class Trade>
void check_legs(const Trade& trade) {
    if constexpr (requires { trade.legs; }) {
        if (trade.legs) {
            check(*trade.legs);
        }
    } else if constexpr (requires { trade.index(); }) {
        std::visit([](const auto& held) { check_legs(held); }, trade);
    }
}

template <class Trades>
auto book_of(const Trades& trades) {
    if constexpr (std::ranges::random_access_range<const Trades>) {
        return BookOf(std::size(trades), true, [&trades](std::size_t i) -> decltype(auto) {
            decltype(auto) trade = std::begin(trades)[static_cast<std::ptrdiff_t>(i)];
            check_legs(trade);
            return trade;
        });
    } else {
        return BookOf(1, false, [&trades](std::size_t) -> const Trades& {
            check_legs(trades);
            return trades;
        });
    }
}

/// `fill(job, results)`, giving one result for one trade, and a vector for a range.
template <class Result, class V, class Trades, class Fill>
auto results_of(const Trades& trades, const Model& model, const Engine& engine, int threads,
                const Fill& fill) {
    const auto book = book_of(trades);
    const Dynamics& dynamics = dynamics_of(model);
    std::vector<Result> results(book.size());
    fill(Job{&book, &dynamics, &dynamics, engine, PricingKernels::on<V>(), {threads}}, results);
    if constexpr (std::ranges::random_access_range<const Trades>) {
        return results;
    } else {
        return Result(std::move(results[0]));
    }
}

}  // namespace detail

/// Present values: a `double` for one trade, and a vector for a range. A trade's price does not
/// depend on the others or on `threads`, where 0 is one for each processor.
template <class Trades, class V = detail::simd::Native>
auto price(const Trades& trades, const Model& model, const Engine& engine = Auto{},
           int threads = 0) {
    return detail::results_of<double, V>(
        trades, model, engine, threads, [](const detail::Job& job, auto& out) {
            detail::value_each(
                job, [&](detail::Valuer& valuer, std::size_t trade, std::size_t first,
                         std::size_t last) { out[trade] = valuer.total(first, last).value; });
        });
}

/// As `price`, with the method that priced each trade and its standard error.
template <class Trades, class V = detail::simd::Native>
auto valuation(const Trades& trades, const Model& model, const Engine& engine = Auto{},
               int threads = 0) {
    return detail::results_of<Valuation, V>(
        trades, model, engine, threads, [](const detail::Job& job, auto& out) {
            detail::value_each(job, [&](detail::Valuer& valuer, std::size_t trade,
                                        std::size_t first, std::size_t last) {
                const detail::Valued total = valuer.total(first, last);
                out[trade] = {total.value, total.standard_error, total.method};
            });
        });
}

/// The volatilities of European options, as decimals. A cap's is its flat volatility, and a bond
/// option's that of the clean price. `shift` makes Black's shifted, whatever the model's own.
template <class Trades, class V = detail::simd::Native>
auto implied_vol(const Trades& trades, const Model& model, VolType type, double shift = 0,
                 const Engine& engine = Auto{}, int threads = 0) {
    return detail::results_of<double, V>(
        trades, model, engine, threads,
        [&](const detail::Job& job, auto& out) { detail::implied_vols(job, {type, shift}, out); });
}

/// The value at `start` of 1 paid at `maturity`, both in years from today, given the short rate
/// then.
template <class V = detail::simd::Native>
double bond_price(const Model& model, double start, double maturity, double short_rate,
                  const Engine& engine = Auto{}) {
    return price<detail::ConditionalBond, V>({start, maturity, short_rate}, model, engine);
}

/// The probability that a name that is alive at `start`, with that default `intensity`, reaches
/// `maturity`.
template <class V = detail::simd::Native>
double survival_probability(const Model& model, double start, double maturity, double intensity,
                            const Engine& engine = Auto{}) {
    return price<detail::ConditionalSurvival, V>({start, maturity, intensity}, model, engine);
}

}  // namespace karasinski
