// Swaps, and European options on them.
#pragma once

#include <optional>

#include "karasinski/instruments/legs.hpp"
#include "karasinski/market/side.hpp"

namespace karasinski {

/// Fixed against floating. Times are years and rates decimals.
struct Swap {
    double tenor = 0;
    /// The fixed rate; none for the par rate.
    std::optional<double> strike{};
    /// Of the fixed rate.
    Side side = Side::payer;
    /// Fixed payments a year.
    double frequency = 1;
    double notional = 1;
    /// Negative for a swap that is already running.
    double start = 0;
    /// The floating rate of a period that has been set but not paid.
    std::optional<double> fixing{};
    SharedLegs legs{};
};

/// The right to enter a swap, settled physically.
struct Swaption {
    double expiry = 0;
    double tenor = 0;
    /// None for at the money.
    std::optional<double> strike{};
    Side side = Side::payer;
    double frequency = 1;
    double notional = 1;
    /// The swap's start; none for the expiry.
    std::optional<double> start{};
    SharedLegs legs{};
    /// What the holder pays on the exercise date, per unit of notional. A rebate is negative.
    double exercise_fee = 0;
};

}  // namespace karasinski
