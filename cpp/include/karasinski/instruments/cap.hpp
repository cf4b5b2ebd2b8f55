// Caps and floors: an option on each floating period, exercised when its rate is set.
#pragma once

#include <optional>

#include "karasinski/instruments/swap.hpp"

namespace karasinski {

/// A `Cap` or a `Floor`. Times are years and rates decimals.
template <Side Direction>
struct RateOption {
    /// The last payment.
    double maturity = 0;
    /// None for the par rate of the same periods.
    std::optional<double> strike{};
    /// Periods a year.
    double frequency = 4;
    double notional = 1;
    /// The first fixing; none for one period from today, as the market quotes. It is negative
    /// for a cap that is already running.
    std::optional<double> start{};
    /// Dated periods are the `floating` ones.
    SharedLegs legs{};
    /// The rate of a period that has been set but not paid.
    std::optional<double> fixing{};
};

using Cap = RateOption<Side::payer>;
using Floor = RateOption<Side::receiver>;

}  // namespace karasinski
