// Checks callable bonds, and lowers them to claims.
//
// Such a bond is the straight bond plus rights to swap its remaining flows for a redemption. A
// window is the limit of ever closer dates, whose error is c₁Δ + c₂Δ^(3/2) + O(Δ²) in their
// spacing Δ. So a window lowers to three claims with different spacings, whose weights cancel the
// first two terms.
#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <vector>

#include "karasinski/detail/claims/bermudans.hpp"
#include "karasinski/detail/claims/redemption_mesh.hpp"
#include "karasinski/instruments/callable.hpp"

namespace karasinski::detail {

inline Offer offer_of(const Redemptions& terms, std::size_t i) {
    const auto item = [i](const std::vector<double>& list, double otherwise) {
        return list.empty() ? otherwise : list[list.size() == 1 ? 0 : i];
    };
    return {terms.times[i], item(terms.until, terms.times[i]), item(terms.prices, 1)};
}

inline std::vector<Offer> offers_of(const Redemptions& terms) {
    std::vector<Offer> offers(terms.times.size());
    for (std::size_t i = 0; i < offers.size(); ++i) {
        offers[i] = offer_of(terms, i);
    }
    return offers;
}

inline void check(const Redemptions& terms, const std::string& party, double maturity) {
    const std::size_t count = terms.times.size();
    const auto require_length = [&](const char* name, std::size_t length) {
        if (length != 0 && length != count && (length != 1 || count == 0)) {
            refuse("len(" + party + name + ")", static_cast<double>(length),
                   "there are " + std::to_string(count) + " " + party +
                       "_times; give one for each, or one for all");
        }
    };
    require_length("_prices", terms.prices.size());
    require_length("_until", terms.until.size());
    const std::string times = party + "_times";
    const std::string prices = party + "_prices";
    const std::string until = party + "_until";
    require_schedule(times, terms.times);
    for (std::size_t i = 0; i < count; ++i) {
        const Offer offer = offer_of(terms, i);
        require_bond_price(prices, offer.price);
        require(offer.from <= maturity + same_time, times, offer.from,
                "must not be after the bond's maturity");
        require(offer.until >= offer.from && offer.until <= maturity + same_time, until,
                offer.until, "a window must end between its start and the bond's maturity");
    }
}

inline void check(const CallableBond& bond) {
    check_bond_terms(bond);
    require_notice(bond.notice);
    const double maturity = Coupons::of(bond).maturity;
    check(bond.call, "call", maturity);
    check(bond.put, "put", maturity);
    for (std::size_t p = 0; p < bond.put.times.size(); ++p) {
        const Offer put = offer_of(bond.put, p);
        for (std::size_t c = 0; c < bond.call.times.size(); ++c) {
            const Offer call = offer_of(bond.call, c);
            const double from = std::max(put.from, call.from);
            if (put.price > call.price && from <= std::min(put.until, call.until) + same_time) {
                refuse("put_prices", put.price,
                       "is above the call price of " + show(call.price) + " at " + show(from) +
                           " years, so the value depends on who goes first; part their times");
            }
        }
    }
}

inline Settlement bond_settlement(const CallableBond& bond) {
    return Coupons::of(bond).settlement(bond.notional);
}

inline void lower(const CallableBond& bond, ModelView reference, Claims& claims) {
    lower(FixedBond{bond.maturity, bond.coupon, bond.frequency, bond.notional, bond.legs},
          reference, claims);
    const RedemptionMesh mesh(Coupons::of(bond), {offers_of(bond.call), offers_of(bond.put)},
                              bond.notice, reference);
    const auto add_claim = [&](int parts, double weight) {
        claims.open(Kind::early, 0, bond.notional * weight);
        mesh.add_rights(parts, claims);
        claims.close();
    };
    if (!mesh.has_window()) {
        add_claim(1, 1);
        return;
    }
    constexpr double q = 2.8284271247461903;  // 2^(3/2)
    add_claim(1, 1 / (q - 1));
    add_claim(2, -(2 + q) / (q - 1));
    add_claim(4, 2 * q / (q - 1));
}

}  // namespace karasinski::detail
