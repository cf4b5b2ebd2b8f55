// Bonds that the issuer can call, or the holder put, on dates or throughout windows.
#pragma once

#include <vector>

#include "karasinski/instruments/bermudan.hpp"
#include "karasinski/instruments/bond.hpp"

namespace karasinski {

/// When one party can have a bond redeemed. One price, or one end, serves all the times.
struct Redemptions {
    /// Years from today, in any order.
    std::vector<double> times{};
    /// Clean, where 1 is par: accrued interest is paid too. None for par.
    std::vector<double> prices{};
    /// Each right stays open from its time until this one. None for single dates.
    std::vector<double> until{};
};

/// A `FixedBond` that can be redeemed early. Its price is the dirty price.
struct CallableBond {
    double maturity = 0;
    double coupon = 0;
    double frequency = 2;
    /// The issuer's rights, and the holder's.
    Redemptions call{};
    Redemptions put{};
    /// Either party decides so many years before the redemption. A date that is nearer has lapsed.
    double notice = 0;
    double notional = 1;
    SharedLegs legs{};
};

}  // namespace karasinski
