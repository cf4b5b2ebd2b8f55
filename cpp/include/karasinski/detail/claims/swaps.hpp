// Checks swaps and swaptions, and lowers them to claims.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "karasinski/detail/claims/periods.hpp"
#include "karasinski/detail/claims/present_value.hpp"
#include "karasinski/instruments/swap.hpp"

namespace karasinski::detail {

/// The periods of a swap's two legs, with times counted from `origin`.
struct SwapLegs {
    Schedule schedule;
    const Legs* legs;
    double origin;

    [[nodiscard]] double maturity() const {
        return legs->fixed.empty()
                   ? schedule.start + schedule.length
                   : std::max(legs->fixed.back().payment,
                              legs->floating.empty() ? 0 : legs->floating.back().payment);
    }

    template <class F>
    void for_each_fixed(F&& f) const {
        for_each_period(schedule, *legs, legs->fixed, origin, f);
    }

    template <class F>
    void for_each_floating(F&& f) const {
        const double frequency =
            legs->floating_frequency > 0 ? legs->floating_frequency : schedule.frequency;
        for_each_period({schedule.start, schedule.length, frequency}, *legs, legs->floating, origin,
                        f);
    }
};

/// A floating payment is worth the notional at the period's start, less the same at its end. A
/// basis to a projection curve scales the first amount, and a delay in payment scales both. Those
/// factors are read off the `reference` curve. `growth` is what 1 has already compounded to.
inline void add_floating_flows(const Period& period, const Legs& legs, double origin,
                               ModelView reference, Claims& claims, double growth = 1) {
    const double start = origin + period.start;
    const double end = origin + period.end;
    double delay = 1;
    if (period.payment != period.end) {
        delay =
            std::exp(reference.log_discount(origin + period.payment) - reference.log_discount(end));
    }
    double basis = 1;
    if (legs.projection) {
        basis =
            simd::exp(legs.projection->log_discount(start) - legs.projection->log_discount(end) -
                      reference.log_discount(start) + reference.log_discount(end));
    }
    const double notional = period.notional * delay;
    claims.add_floating({period.reset, period.start, period.end, period.payment,
                         notional * basis * growth, notional, delay, legs.overnight});
    if (legs.spread != 0) {
        claims.add_flow(period.payment, period.notional * legs.spread * period.accrual);
    }
}

inline void add_fixed_flow(const Period& period, Claims& claims) {
    claims.add_flow(period.payment, 0, -period.notional * period.accrual);
}

/// The strike at which flows of this present value are worth nothing.
inline double par_rate(const Flow& value) {
    return value.per_strike == 0 ? 0 : -value.amount / value.per_strike;
}

/// Closes the open claim at `strike`, or else at the money.
inline void close_at(const std::optional<double>& strike, double origin, ModelView reference,
                     Claims& claims) {
    claims.close(strike ? *strike
                        : par_rate(present_value(reference, origin, claims.open_flows())));
}

template <class Trade>
void check_swap_terms(const Trade& trade) {
    require(trade.tenor > 0 && trade.tenor <= max_horizon, "tenor", trade.tenor,
            "must be above 0 and at most 100 years");
    if (trade.strike) {
        require_contract_rate("strike", *trade.strike);
    }
    require_frequency("frequency", trade.frequency);
    require_amount("notional", trade.notional);
}

inline SwapLegs legs_of(const Swap& swap) {
    return {{swap.start, swap.tenor, swap.frequency}, &legs_or_plain(swap.legs), 0};
}

inline SwapLegs legs_of(const Swaption& option) {
    return {{option.start.value_or(option.expiry), option.tenor, option.frequency},
            &legs_or_plain(option.legs),
            option.expiry};
}

inline void check(const Swap& swap) {
    check_swap_terms(swap);
    require(std::abs(swap.start) <= max_horizon, "start", swap.start,
            "must be within 100 years of today");
    if (swap.fixing) {
        require_contract_rate("fixing", *swap.fixing);
    }
}

inline void check(const Swaption& option) {
    require_time("expiry", option.expiry);
    check_swap_terms(option);
    if (option.start) {
        require_time("start", *option.start);
        require(*option.start >= option.expiry, "start", *option.start,
                "must not be before the expiry");
    }
    if (option.legs) {
        for (const auto* leg : {&option.legs->fixed, &option.legs->floating}) {
            require(leg->empty() || leg->front().start >= option.expiry, "expiry", option.expiry,
                    "must not be after the swap's start");
        }
    }
}

inline void lower(const Swap& swap, ModelView reference, Claims& claims) {
    const SwapLegs both = legs_of(swap);
    reference.require_within_horizon("start + tenor", both.maturity());
    claims.open(Kind::fixed, 0, swap.notional, sign(swap.side));
    bool fixed = false;
    both.for_each_floating([&](Period period) {
        if (period.payment <= same_time) {
            return;
        }
        if (period.reset < -same_time || (period.reset <= 0 && swap.fixing && !fixed)) {
            if (!swap.fixing || fixed) {
                throw InputError(
                    "fixing",
                    ": the floating rate for the period to " + show(period.end, 4) +
                        " years was set before today; " +
                        (fixed ? "only one period can take a fixing" : "give it as fixing"));
            }
            fixed = true;
            if (both.legs->overnight && period.end > same_time) {
                const double past = period.accrual * period.start / (period.start - period.end);
                period.start = 0;
                add_floating_flows(period, *both.legs, 0, reference, claims,
                                   1 + *swap.fixing * past);
                return;
            }
            claims.add_flow(period.payment,
                            period.notional * period.accrual * (*swap.fixing + both.legs->spread));
        } else {
            period.start = std::max(period.start, 0.0);
            add_floating_flows(period, *both.legs, 0, reference, claims);
        }
    });
    if (swap.fixing && !fixed) {
        refuse("fixing", *swap.fixing, "no floating period has been set and is still to be paid");
    }
    both.for_each_fixed([&](const Period& period) {
        if (period.payment > same_time) {
            add_fixed_flow(period, claims);
        }
    });
    close_at(swap.strike, 0, reference, claims);
}

inline void lower(const Swaption& option, ModelView reference, Claims& claims) {
    const SwapLegs both = legs_of(option);
    reference.require_within_horizon("expiry + tenor", both.maturity());
    claims.open(Kind::european, option.expiry, option.notional, sign(option.side));
    if (option.legs || claims.follows_paths()) {
        both.for_each_fixed([&](const Period& period) { add_fixed_flow(period, claims); });
        both.for_each_floating([&](const Period& period) {
            add_floating_flows(period, *both.legs, option.expiry, reference, claims);
        });
    } else {
        // A plain floating leg is worth par.
        Flow* last = &claims.append({both.schedule.start - option.expiry, 1, 0});
        both.for_each_fixed([&](const Period& period) {
            last = &claims.append({period.payment, 0, -period.accrual});
        });
        last->amount = -1;
    }
    close_at(option.strike, option.expiry, reference, claims);
}

}  // namespace karasinski::detail
