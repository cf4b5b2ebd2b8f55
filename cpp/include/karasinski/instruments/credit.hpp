// Trades on one name's default. They are priced on a model of its default intensity, whose discount
// factors are survival probabilities, and each carries the curve that discounts its payments.
#pragma once

#include <memory>
#include <optional>

#include "karasinski/instruments/bond.hpp"
#include "karasinski/instruments/swap.hpp"

namespace karasinski {

using SharedCurve = std::shared_ptr<const Curve>;

/// A credit default swap. Premiums are counted back from the maturity, and accrue up to a default.
struct Cds {
    SharedCurve discount;
    /// The share of the notional that a default leaves.
    double recovery = 0;
    double tenor = 0;
    /// A year's premium, as a decimal; none for the par spread.
    std::optional<double> spread{};
    /// The payer buys protection.
    Side side = Side::payer;
    /// Premiums a year.
    double frequency = 4;
    double notional = 1;
    /// Negative for a running swap, whose price then includes the accrued premium.
    double start = 0;
    /// Dated periods are the `fixed` ones, and protection runs from their start to their end.
    SharedLegs legs{};
};

/// The right to enter a `Cds` at the expiry. An earlier default cancels it.
struct CdsOption {
    SharedCurve discount;
    double recovery = 0;
    double expiry = 0;
    double tenor = 0;
    /// The swap's spread; none for at the money.
    std::optional<double> strike{};
    Side side = Side::payer;
    double frequency = 4;
    double notional = 1;
    /// As for a `Cds`. Protection starts no earlier than the expiry.
    SharedLegs legs{};
};

/// A `FixedBond` that stops at a default, and then pays `recovery` times the notional.
struct DefaultableBond {
    SharedCurve discount;
    double recovery = 0;
    double maturity = 0;
    double coupon = 0;
    double frequency = 2;
    double notional = 1;
    /// As for a `FixedBond`. The recovery is on the share of the notional that is outstanding.
    SharedLegs legs{};
};

}  // namespace karasinski
