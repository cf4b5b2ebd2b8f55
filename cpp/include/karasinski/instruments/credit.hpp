// Trades on one name's default. They are priced on a model of its default intensity, whose discount
// factors are survival probabilities, and each carries the curve that discounts its payments.
#pragma once

#include <algorithm>
#include <memory>
#include <optional>

#include "karasinski/instruments/bond.hpp"
#include "karasinski/instruments/credit_legs.hpp"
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
};

/// A `FixedBond` that stops at a default, and then pays `recovery` times the notional.
struct DefaultableBond {
    SharedCurve discount;
    double recovery = 0;
    double maturity = 0;
    double coupon = 0;
    double frequency = 2;
    double notional = 1;
};

namespace detail {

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
                             double premium, double origin, const Dynamics& reference,
                             Claims& claims) {
    if (claims.follows_paths()) {
        throw InputError("book", ": credit trades have no values on paths");
    }
    const auto stretch_at = [&](double t) {
        const Cell& cell = reference.cell(t);
        return HazardStretch{-cell.log_discount[1], cell.next_break};
    };
    for_each_credit_flow(schedule, discount, stretch_at, [&](const CreditFlow& flow) {
        claims.add_flow(flow.time - origin, loss * flow.protection, -premium * flow.premium);
    });
}

inline void lower(const Cds& swap, const Dynamics& reference, Claims& claims) {
    reference.require_within_horizon("start + tenor", swap.start + swap.tenor);
    claims.open(Kind::fixed, 0, swap.notional, sign(swap.side));
    add_credit_flows({swap.start, swap.tenor, swap.frequency}, *swap.discount, 1 - swap.recovery, 1,
                     0, reference, claims);
    close_at(swap.spread, 0, reference, claims);
}

inline void lower(const CdsOption& option, const Dynamics& reference, Claims& claims) {
    reference.require_within_horizon("expiry + tenor", option.expiry + option.tenor);
    claims.open(Kind::european, option.expiry, option.notional, sign(option.side));
    add_credit_flows({option.expiry, option.tenor, option.frequency}, *option.discount,
                     1 - option.recovery, 1, option.expiry, reference, claims);
    close_at(option.strike, option.expiry, reference, claims);
}

inline void lower(const DefaultableBond& bond, const Dynamics& reference, Claims& claims) {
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

}  // namespace detail
}  // namespace karasinski
