// A zero bond's price at a later date, given the short rate then.
#pragma once

#include <cmath>

#include "karasinski/instruments/claims.hpp"
#include "karasinski/instruments/legs.hpp"

namespace karasinski::detail {

struct ConditionalBond {
    double start = 0;
    double maturity = 0;
    double short_rate = 0;
};

inline void check(const ConditionalBond& bond) {
    require_time("start", bond.start);
    require_time("maturity", bond.maturity);
    require(bond.maturity >= bond.start, "maturity", bond.maturity,
            "must not be before the start; both are counted from today");
    require(bond.short_rate < 1, "short_rate", bond.short_rate,
            "must be a decimal below 1: write 3% as 0.03");
}

inline void lower(const ConditionalBond& bond, const Dynamics& reference, Claims& claims) {
    reference.require_within_horizon("maturity", bond.maturity);
    const double shifted = bond.short_rate + reference.shift;
    if (!(shifted >= 1e-30)) {
        refuse("short_rate", bond.short_rate,
               "must be above minus the model's shift, " + show(0 - reference.shift));
    }
    claims.open(Kind::bond, bond.start, 1);
    claims.add_flow(bond.maturity - bond.start, 1);
    claims.close(std::log(shifted) - reference.cell(bond.start).log_level(bond.start));
}

}  // namespace karasinski::detail
