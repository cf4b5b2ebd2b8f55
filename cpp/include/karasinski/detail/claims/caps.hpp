// Checks caps and floors, and lowers them to one European claim for each period.
#pragma once

#include <cstddef>

#include "karasinski/detail/claims/swaps.hpp"
#include "karasinski/instruments/cap.hpp"

namespace karasinski::detail {

template <Side Direction>
void check(const RateOption<Direction>& cap) {
    require_time("maturity", cap.maturity);
    if (cap.strike) {
        require_contract_rate("strike", *cap.strike);
    }
    require_frequency("frequency", cap.frequency);
    require_amount("notional", cap.notional);
    const auto& dated = legs_or_plain(cap.legs).floating;
    if (!dated.empty()) {
        require(dated.front().reset >= 0, "start", dated.front().reset,
                "the first rate was set before today");
    } else if (cap.start) {
        require_time("start", *cap.start);
        require(*cap.start < cap.maturity, "start", *cap.start, "must be before the maturity");
    } else {
        require(
            cap.maturity * cap.frequency > 1 + 2 * same_time, "maturity", cap.maturity,
            "leaves no period after the one that starts today; give start=0 to include that one");
    }
}

template <Side Direction>
void lower(const RateOption<Direction>& cap, ModelView reference, Claims& claims) {
    const Legs& legs = legs_or_plain(cap.legs);
    reference.require_within_horizon(
        "maturity", legs.floating.empty() ? cap.maturity : legs.floating.back().payment);
    const double start = cap.start.value_or(1 / cap.frequency);
    const std::size_t first = claims.size();
    Flow value;
    for_each_period(
        {start, cap.maturity - start, cap.frequency}, legs, legs.floating, 0, [&](const Period& p) {
            const Period period{0,         p.start - p.reset, p.end - p.reset, p.payment - p.reset,
                                p.accrual, p.notional};
            claims.open(Kind::european, p.reset, cap.notional, sign(Direction));
            if (cap.legs || claims.follows_paths()) {
                add_floating_flows(period, legs, p.reset, reference, claims);
                add_fixed_flow(period, claims);
            } else {
                // A plain floating payment is worth par at its start, less par at its end.
                claims.append({0, 1, 0});
                claims.append({period.end, -1, -period.accrual});
            }
            if (!cap.strike) {
                value += present_value(reference, p.reset, claims.open_flows());
            }
            claims.close();
        });
    claims.set_strikes(first, cap.strike.value_or(par_rate(value)));
}

}  // namespace karasinski::detail
