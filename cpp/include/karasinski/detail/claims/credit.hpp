// Checks credit trades, and lowers them to claims on the survival probability.
#pragma once

#include <cmath>
#include <optional>

#include "karasinski/detail/claims/bonds.hpp"
#include "karasinski/detail/claims/credit_legs.hpp"
#include "karasinski/detail/claims/swaps.hpp"
#include "karasinski/instruments/credit.hpp"

namespace karasinski::detail {

template <class Trade>
void check_credit_terms(const Trade& trade) {
    if (!trade.discount) {
        throw InputError("discount", ": is null; give the curve that discounts the payments");
    }
    require_recovery(trade.recovery);
}

template <class Trade>
void check_cds_terms(const Trade& trade, const char* name, const std::optional<double>& spread) {
    check_credit_terms(trade);
    require(trade.tenor > same_time && trade.tenor <= max_horizon, "tenor", trade.tenor,
            "must be above 0 and at most 100 years");
    if (spread) {
        require_spread(name, *spread);
    }
    require_frequency("frequency", trade.frequency);
    require_amount("notional", trade.notional);
}

inline void check(const Cds& swap) {
    check_cds_terms(swap, "spread", swap.spread);
    require(std::abs(swap.start) <= max_horizon && swap.start + swap.tenor > same_time, "start",
            swap.start, "must be within 100 years of today, and leave the maturity after today");
}

inline void check(const CdsOption& option) {
    require_time("expiry", option.expiry);
    check_cds_terms(option, "strike", option.strike);
}

inline void check(const DefaultableBond& bond) {
    check_credit_terms(bond);
    check(FixedBond{bond.maturity, bond.coupon, bond.frequency, bond.notional});
}

/// Adds `loss` times the protection leg, less `premium` times the strike's premium leg.
inline void add_credit_flows(const Schedule& schedule, const Curve& discount, double loss,
                             double premium, double origin, ModelView reference, Claims& claims) {
    if (claims.follows_paths()) {
        throw InputError("book", ": credit trades have no values on paths");
    }
    const auto stretch_at = [&](double t) { return reference.stretch_at(t); };
    for_each_credit_flow(schedule, discount, stretch_at, [&](const CreditFlow& flow) {
        claims.add_flow(flow.time - origin, loss * flow.protection, -premium * flow.premium);
    });
}

inline void lower(const Cds& swap, ModelView reference, Claims& claims) {
    reference.require_within_horizon("start + tenor", swap.start + swap.tenor);
    claims.open(Kind::fixed, 0, swap.notional, sign(swap.side));
    add_credit_flows({swap.start, swap.tenor, swap.frequency}, *swap.discount, 1 - swap.recovery, 1,
                     0, reference, claims);
    close_at(swap.spread, 0, reference, claims);
}

inline void lower(const CdsOption& option, ModelView reference, Claims& claims) {
    reference.require_within_horizon("expiry + tenor", option.expiry + option.tenor);
    claims.open(Kind::european, option.expiry, option.notional, sign(option.side));
    add_credit_flows({option.expiry, option.tenor, option.frequency}, *option.discount,
                     1 - option.recovery, 1, option.expiry, reference, claims);
    close_at(option.strike, option.expiry, reference, claims);
}

inline void lower(const DefaultableBond& bond, ModelView reference, Claims& claims) {
    reference.require_within_horizon("maturity", bond.maturity);
    claims.open(Kind::fixed, 0, bond.notional);
    add_credit_flows({0, bond.maturity, 1}, *bond.discount, bond.recovery, 0, 0, reference, claims);
    Coupons::of(FixedBond{bond.maturity, bond.coupon, bond.frequency})
        .for_each_after(0, [&](const Period& period, double repayment) {
            claims.add_flow(period.payment, (bond.coupon * period.accrual + repayment) *
                                                bond.discount->discount(period.payment));
        });
    claims.close();
}

}  // namespace karasinski::detail
