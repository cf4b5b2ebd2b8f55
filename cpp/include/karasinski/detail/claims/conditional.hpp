// A zero bond's price at a later date, given the short rate then; and the same for a survival
// probability, given the default intensity.
#pragma once

#include "karasinski/detail/claims/claims.hpp"
#include "karasinski/detail/claims/periods.hpp"
#include "karasinski/model/model.hpp"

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

inline void lower(const ConditionalBond& bond, ModelView reference, Claims& claims) {
    reference.require_within_horizon("maturity", bond.maturity);
    if (!(bond.short_rate + reference.shift() >= 1e-30)) {
        refuse("short_rate", bond.short_rate,
               "must be above minus the model's shift, " + show(0 - reference.shift()));
    }
    claims.open(Kind::bond, bond.start, 1);
    claims.add_flow(bond.maturity - bond.start, 1);
    claims.close(reference.state_at(bond.start, bond.short_rate));
}

struct ConditionalSurvival {
    double start = 0;
    double maturity = 0;
    double intensity = 0;
};

inline void check(const ConditionalSurvival& survival) {
    check(ConditionalBond{survival.start, survival.maturity, 0});
    require(survival.intensity <= max_short_rate, "intensity", survival.intensity,
            "must be a decimal, at most 10 a year: write 3% as 0.03");
}

inline void lower(const ConditionalSurvival& survival, ModelView reference, Claims& claims) {
    require(survival.intensity + reference.shift() >= 1e-30, "intensity", survival.intensity,
            "must be above minus the model's shift");
    lower(ConditionalBond{survival.start, survival.maturity, survival.intensity}, reference,
          claims);
}

}  // namespace karasinski::detail
