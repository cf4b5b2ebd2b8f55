// Paths of the short rate, and the yield curve and the value of a book along them.
#pragma once

#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "karasinski/batch/price.hpp"
#include "karasinski/batch/scenarios.hpp"

namespace karasinski {

/// A number for each path and date, and for bonds each tenor.
struct PathValues {
    std::size_t paths = 0;
    std::size_t dates = 0;
    /// As [tenor][date][path].
    std::vector<double> data;

    [[nodiscard]] double operator()(std::size_t path, std::size_t date,
                                    std::size_t tenor = 0) const {
        return data[(tenor * dates + date) * paths + path];
    }
};

struct Paths {
    Model model;
    std::vector<double> times;
    Simulation simulation;
    /// As a decimal.
    PathValues short_rate{};
    /// exp(-∫ r dt) from today.
    PathValues deflator{};
};

namespace detail {

inline Scenarios scenarios_of(const Paths& paths, int threads) {
    return {dynamics_of(paths.model), paths.times, paths.simulation, {threads}};
}

inline PathValues allocate(const Paths& paths, std::size_t size) {
    return {paths.simulation.paths, paths.times.size(), std::vector<double>(size)};
}

template <class V>
PathValues bonds_along(const Paths& paths, std::span<const double> tenors, bool prices,
                       int threads) {
    const Scenarios scenarios = scenarios_of(paths, threads);
    PathValues out = allocate(paths, scenarios.size(tenors.size()));
    scenarios.bonds<V>(tenors, prices, out.data.data());
    return out;
}

}  // namespace detail

/// Paths at `times`, which are increasing years from today. A path depends on the model, the times,
/// the seed and its index, and not on the number of paths or on `threads`.
template <class V = detail::simd::Native>
Paths simulate(const Model& model, std::vector<double> times, const Simulation& simulation = {},
               int threads = 0) {
    Paths paths{model, std::move(times), simulation};
    const detail::Scenarios scenarios = detail::scenarios_of(paths, threads);
    paths.short_rate = detail::allocate(paths, scenarios.size(1, 1));
    paths.deflator = paths.short_rate;
    scenarios.rates<V>(paths.short_rate.data.data(), paths.deflator.data.data());
    return paths;
}

/// Continuously compounded zero rates, for `tenors` years from each date.
template <class V = detail::simd::Native>
PathValues yields(const Paths& paths, const std::vector<double>& tenors, int threads = 0) {
    return detail::bonds_along<V>(paths, tenors, false, threads);
}

/// The values of 1 paid `tenors` years after each date.
template <class V = detail::simd::Native>
PathValues bond_prices(const Paths& paths, const std::vector<double>& tenors, int threads = 0) {
    return detail::bonds_along<V>(paths, tenors, true, threads);
}

/// The netted value of swaps, bonds and European options, in each date's money and without that
/// date's payments. An exercised swaption or caplet becomes its swap; other options are settled at
/// their expiry.
template <class Trades, class V = detail::simd::Native>
PathValues values(const Paths& paths, const Trades& trades, int threads = 0) {
    const detail::Scenarios scenarios = detail::scenarios_of(paths, threads);
    PathValues out = detail::allocate(paths, scenarios.size(1));
    scenarios.values<V>(detail::book_of(trades), out.data.data());
    return out;
}

}  // namespace karasinski
