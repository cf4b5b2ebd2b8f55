// Checks bonds and European options on them, and lowers them to claims.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "karasinski/detail/claims/claims.hpp"
#include "karasinski/detail/claims/leg_terms.hpp"
#include "karasinski/detail/claims/periods.hpp"
#include "karasinski/instruments/bond.hpp"

namespace karasinski::detail {

/// What is needed to turn a bond's value into its quote, which is as of the settlement and per unit
/// of the principal outstanding.
struct Settlement {
    double time = 0;
    /// The principal outstanding, in the units of the price.
    double principal = 1;
    /// The accrued interest, per unit of principal.
    double accrued = 0;
};

/// The coupons and repayments of any of the bonds.
struct Coupons {
    double maturity;
    double coupon;
    double frequency;
    const Legs* legs;

    template <class Bond>
    static Coupons of(const Bond& bond) {
        const Legs& legs = legs_or_plain(bond.legs);
        return {legs.fixed.empty() ? bond.maturity : legs.fixed.back().payment, bond.coupon,
                bond.frequency, &legs};
    }

    /// Calls `f(period, repayment)` for the periods that end after `time`, and always for the last.
    template <class F>
    void for_each_after(double time, F&& f) const {
        const std::vector<Period>& dated = legs->fixed;
        for (std::size_t i = 0; i < dated.size(); ++i) {
            const bool last = i + 1 == dated.size();
            if (last || dated[i].end > time + same_time) {
                f(dated[i], dated[i].notional - (last ? 0 : dated[i + 1].notional));
            }
        }
        if (dated.empty()) {
            for (int left =
                     static_cast<int>(std::max((maturity - time - same_time) * frequency, 0.0));
                 left >= 0; --left) {
                const double start = maturity - (left + 1) / frequency;
                const double end = maturity - left / frequency;
                f(Period{start, start, end, end, 1 / frequency, 1}, left == 0 ? 1.0 : 0.0);
            }
        }
    }

    /// What is outstanding at a time, and the interest accrued on it, per unit of notional.
    struct Balance {
        double principal = 0;
        double accrued = 0;
    };

    [[nodiscard]] Balance balance(const Period& period, double time) const {
        Accrual from{period.start, 0};
        Accrual to{period.end, period.accrual};
        const std::vector<Accrual>& known = legs->accruals;
        const auto next = std::ranges::upper_bound(known, time, {}, &Accrual::time);
        if (next != known.begin() && next[-1].time > from.time && next[-1].time < to.time) {
            from = next[-1];
        }
        if (next != known.end() && next->time > from.time && next->time < to.time) {
            to = *next;
        }
        const double share = std::clamp((time - from.time) / (to.time - from.time), 0.0, 1.0);
        const double fraction = from.fraction + (to.fraction - from.fraction) * share;
        return {period.notional, period.notional * coupon * fraction};
    }

    [[nodiscard]] Balance balance(double time) const {
        Balance out;
        bool first = true;
        for_each_after(time, [&](const Period& period, double /*repayment*/) {
            if (std::exchange(first, false)) {
                out = balance(period, time);
            }
        });
        return out;
    }

    [[nodiscard]] Settlement settlement(double notional) const {
        const Balance at = balance(legs->settlement);
        const double share = at.principal > 0 ? at.accrued / at.principal : 0;
        return {legs->settlement, notional * at.principal, share};
    }

    /// When a redemption or a strike that is due at `time` is paid. That is never after the bond's
    /// own last payment.
    [[nodiscard]] double paid(double time) const {
        const std::vector<Delay>& known = legs->delays;
        const auto next = std::ranges::lower_bound(known, time - same_time, {}, &Delay::time);
        double payment = time;
        if (next != known.end() && next->time <= time + same_time) {
            payment = next->payment;
        } else if (next != known.end() && next != known.begin()) {
            const Delay& last = next[-1];
            payment += std::lerp(last.payment - last.time, next->payment - next->time,
                                 (time - last.time) / (next->time - last.time));
        }
        return std::max(time, std::min(payment, maturity));
    }

    [[nodiscard]] double payment(const Period& period, double repayment) const {
        return period.notional * coupon * period.accrual + repayment;
    }

    /// Adds all that is paid after `origin`, and after the settlement.
    void add_flows(double origin, Claims& claims) const {
        const double from = std::max(origin, legs->settlement);
        for_each_after(from, [&](const Period& period, double repayment) {
            const double amount = payment(period, repayment);
            if (amount != 0) {
                claims.add_flow(std::max(period.payment - origin, 0.0), amount);
            }
        });
    }
};

template <class Bond>
void check_bond_terms(const Bond& bond) {
    require_time("maturity", bond.maturity);
    require_contract_rate("coupon", bond.coupon);
    require_frequency("frequency", bond.frequency);
    require_amount("notional", bond.notional);
    if (bond.legs) {
        // Only a bond with a strike or a redemption has anything to delay.
        constexpr bool delays = requires { bond.strike; } || requires { bond.call; };
        require_only(*bond.legs,
                     {.fixed = true, .settlement = true, .accruals = true, .delays = delays},
                     "this bond");
        require(bond.legs->settlement <= Coupons::of(bond).maturity, "settlement",
                bond.legs->settlement, "must not be after the bond's maturity");
    }
}

inline Settlement bond_settlement(const ZeroBond& bond) { return {0, bond.notional, 0}; }

inline Settlement bond_settlement(const FixedBond& bond) {
    return Coupons::of(bond).settlement(bond.notional);
}

inline void require_bond_price(std::string_view argument, double price,
                               std::optional<std::size_t> index = {}) {
    require(price >= 0 && price <= 10, argument, price,
            "must be from 0 to 10 per unit of notional, not per 100: par is 1.0", index);
}

inline void check(const ZeroBond& bond) {
    require_time("maturity", bond.maturity);
    require_amount("notional", bond.notional);
}

inline void check(const FixedBond& bond) { check_bond_terms(bond); }

inline void check(const BondOption& option) {
    require_time("expiry", option.expiry);
    check_bond_terms(option);
    require(option.expiry <= Coupons::of(option).maturity, "expiry", option.expiry,
            "must not be after the bond's maturity");
    require_bond_price("strike", option.strike);
}

inline void check(const CashFlowOption& option) {
    require_time("expiry", option.expiry);
    require(!option.times.empty() && option.times.size() <= 40'000, "len(times)",
            static_cast<double>(option.times.size()), "must be from 1 to 40000");
    require(option.amounts.size() == option.times.size(), "len(amounts)",
            static_cast<double>(option.amounts.size()), "must be the number of times");
    for (std::size_t i = 0; i < option.times.size(); ++i) {
        require_time("times", option.times[i]);
        require(option.times[i] >= option.expiry, "times", option.times[i],
                "must not be before the expiry; times are counted from today");
        require_amount("amounts", option.amounts[i]);
    }
    require_amount("strike", option.strike);
    require_amount("notional", option.notional);
}

inline void lower(const ZeroBond& bond, ModelView reference, Claims& claims) {
    reference.require_within_horizon("maturity", bond.maturity);
    claims.open(Kind::fixed, 0, bond.notional);
    claims.add_flow(bond.maturity, 1);
    claims.close();
}

inline void lower(const FixedBond& bond, ModelView reference, Claims& claims) {
    const Coupons coupons = Coupons::of(bond);
    reference.require_within_horizon("maturity", coupons.maturity);
    claims.open(Kind::fixed, 0, bond.notional);
    coupons.add_flows(0, claims);
    claims.close();
}

/// The accrued interest is a flow of its own, apart from the strike, so that the implied volatility
/// is that of the clean price.
inline void lower(const BondOption& option, ModelView reference, Claims& claims) {
    const Coupons coupons = Coupons::of(option);
    reference.require_within_horizon("maturity", coupons.maturity);
    const Coupons::Balance balance = coupons.balance(option.expiry);
    claims.open(Kind::european, option.expiry, option.notional, static_cast<double>(option.side));
    claims.add_flow(coupons.paid(option.expiry) - option.expiry, -balance.accrued,
                    -balance.principal);
    coupons.add_flows(option.expiry, claims);
    claims.close(option.strike);
}

inline void lower(const CashFlowOption& option, ModelView reference, Claims& claims) {
    claims.open(Kind::european, option.expiry, option.notional, static_cast<double>(option.side));
    claims.add_flow(0, 0, -1);
    for (std::size_t i = 0; i < option.times.size(); ++i) {
        reference.require_within_horizon("times", option.times[i]);
        claims.add_flow(option.times[i] - option.expiry, option.amounts[i]);
    }
    claims.close(option.strike);
}

}  // namespace karasinski::detail
