// Bonds that the issuer can call, or the holder put, on dates or throughout windows.
//
// Such a bond is the straight bond plus rights to swap its remaining flows for a redemption. A
// window is the limit of ever closer dates, whose error is c₁Δ + c₂Δ^(3/2) + O(Δ²) in their spacing
// (Howison, "A matched asymptotic expansions approach to continuity corrections for discretely
// sampled options. Part 2: Bermudan options"). So it lowers to three weighted claims.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <string>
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

namespace detail {

/// One party's right over a stretch of time, which may be a single date.
struct Offer {
    double from;
    double until;
    double price;

    static Offer of(const Redemptions& terms, std::size_t i) {
        const auto item = [i](const std::vector<double>& list, double otherwise) {
            return list.empty() ? otherwise : list[list.size() == 1 ? 0 : i];
        };
        return {terms.times[i], item(terms.until, terms.times[i]), item(terms.prices, 1)};
    }
};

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
        const Offer offer = Offer::of(terms, i);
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
        const Offer put = Offer::of(bond.put, p);
        for (std::size_t c = 0; c < bond.call.times.size(); ++c) {
            const Offer call = Offer::of(bond.call, c);
            const double from = std::max(put.from, call.from);
            if (put.price > call.price && from <= std::min(put.until, call.until) + same_time) {
                refuse("put_prices", put.price,
                       "is above the call price of " + show(call.price) + " at " + show(from) +
                           " years, so the value depends on who goes first; part their times");
            }
        }
    }
}

inline Settlement settlement_of(const CallableBond& bond) {
    return Coupons::of(bond).settlement(bond.notional);
}

/// The dates at which a bond's rights are tried.
class RedemptionMesh {
public:
    RedemptionMesh(const CallableBond& bond, double refinement)
        : coupons_(Coupons::of(bond)), notice_(bond.notice) {
        const double earliest = std::max(bond.notice, coupons_.legs->settlement);
        coupons_.for_each_after(earliest, [&](const Period& period, double repayment) {
            periods_.push_back(period);
            payments_.push_back(coupons_.payment(period, repayment));
        });
        const std::array offers{open_offers(bond.call, earliest), open_offers(bond.put, earliest)};
        place_marks(offers, refinement);
        for (std::size_t party = 0; party < offers.size(); ++party) {
            for (const Offer& offer : offers[party]) {
                mark_prices(offer, party);
            }
        }
        for (std::size_t i = marks_.size(); i-- > 1;) {
            if (!marks_[i - 1].reported) {
                marks_[i - 1].report_date = marks_[i].report_date;
            }
        }
    }

    [[nodiscard]] bool has_window() const { return has_window_; }

    /// Adds the rights, with each stretch of a window cut into `parts`.
    void add_rights(int parts, Claims& claims) const {
        Cursor cursor;
        for (std::size_t i = 0; i < marks_.size(); ++i) {
            const Mark& mark = marks_[i];
            add_date(mark.time, mark.report_date, mark.on, cursor, claims);
            for (int k = 1; k < parts && i + 1 < marks_.size(); ++k) {
                const Mark& next = marks_[i + 1];
                add_date(mark.time + (next.time - mark.time) * k / parts, next.report_date,
                         mark.after, cursor, claims);
            }
        }
        for (std::size_t k = cursor.period; cursor.open && k < periods_.size(); ++k) {
            claims.add_flow(periods_[k].payment, -payments_[k]);
        }
    }

private:
    /// The longest stretch of a window, in years.
    static constexpr double longest = 0.26;
    /// The issuer's price and the holder's; `closed` for no right.
    using Prices = std::array<double, 2>;
    static constexpr double closed = -1;

    struct Mark {
        double time;
        /// Whether exercise is reported at this date, or else with the next that is.
        bool reported = false;
        double report_date = time;
        Prices on{closed, closed};
        /// Until the next mark.
        Prices after{closed, closed};
    };

    struct Cursor {
        std::size_t period = 0;
        bool open = false;
    };

    [[nodiscard]] std::vector<Offer> open_offers(const Redemptions& terms, double earliest) const {
        const auto live = [&](double t) {
            return std::min(std::max(t, earliest), coupons_.maturity);
        };
        std::vector<Offer> offers;
        for (std::size_t i = 0; i < terms.times.size(); ++i) {
            const Offer offer = Offer::of(terms, i);
            if (offer.until >= earliest - same_time) {
                offers.push_back({live(offer.from), live(offer.until), offer.price});
            }
        }
        return offers;
    }

    /// A window's inner marks do not depend on its ends, so the price is continuous in those.
    void place_marks(const std::array<std::vector<Offer>, 2>& offers, double refinement) {
        double from = max_horizon;
        double until = 0;
        for (const auto& party : offers) {
            for (const Offer& offer : party) {
                marks_.push_back({offer.until, true});
                if (offer.until > offer.from + same_time) {
                    has_window_ = true;
                    marks_.push_back({offer.from});
                    from = std::min(from, offer.from);
                    until = std::max(until, offer.until);
                }
            }
        }
        const auto add_inner = [&](double time, bool reported) {
            if (time > from + same_time && time < until) {
                marks_.push_back({time, reported});
            }
        };
        for (std::size_t i = 0; has_window_ && i < periods_.size(); ++i) {
            const Period& period = periods_[i];
            const double length = period.end - period.start;
            const int count = static_cast<int>(std::ceil(length * refinement / longest));
            for (int k = 0; k < count; ++k) {
                add_inner(period.end - length * k / count, k == 0);
            }
        }
        // Today's rate may be at the boundary, where the expansion needs short steps.
        for (const double lead : {1.0 / 256, 1.0 / 64, 1.0 / 16}) {
            add_inner(notice_ + lead / refinement, false);
        }
        std::ranges::sort(marks_, {}, &Mark::time);
        std::size_t kept = 0;
        for (const Mark& mark : marks_) {
            if (kept > 0 && mark.time <= marks_[kept - 1].time + same_time) {
                marks_[kept - 1].reported |= mark.reported;
            } else {
                marks_[kept++] = mark;
            }
        }
        marks_.erase(marks_.begin() + static_cast<std::ptrdiff_t>(kept), marks_.end());
    }

    /// Of overlapping rights, a party would only use its best.
    void mark_prices(const Offer& offer, std::size_t party) {
        const auto improve = [&](double& price) {
            if (price == closed || (party == 0 ? offer.price < price : offer.price > price)) {
                price = offer.price;
            }
        };
        auto mark = std::ranges::lower_bound(marks_, offer.from - same_time, {}, &Mark::time);
        for (; mark != marks_.end() && mark->time <= offer.until; ++mark) {
            improve(mark->on[party]);
            if (mark->time < offer.until - same_time) {
                improve(mark->after[party]);
            }
        }
    }

    /// The last right gives up the coupons until this date, and this redemption.
    void add_date(double time, double report_date, const Prices& prices, Cursor& cursor,
                  Claims& claims) const {
        for (;
             cursor.period + 1 < periods_.size() && periods_[cursor.period].end <= time + same_time;
             ++cursor.period) {
            if (cursor.open) {
                claims.add_flow(periods_[cursor.period].payment, -payments_[cursor.period]);
            }
        }
        const Coupons::Balance balance = coupons_.balance(periods_[cursor.period], time);
        for (std::size_t party = 0; party < prices.size(); ++party) {
            if (prices[party] != closed) {
                const double redemption = prices[party] * balance.principal + balance.accrued;
                if (std::exchange(cursor.open, true)) {
                    claims.add_flow(time, -redemption);
                }
                claims.add_right(std::max(time - notice_, 0.0), report_date, party == 0 ? -1 : 1);
                claims.add_flow(time, redemption);
            }
        }
    }

    Coupons coupons_;
    double notice_;
    std::vector<Period> periods_;
    std::vector<double> payments_;
    std::vector<Mark> marks_;
    bool has_window_ = false;
};

inline void lower(const CallableBond& bond, const Dynamics& reference, Claims& claims) {
    lower(FixedBond{bond.maturity, bond.coupon, bond.frequency, bond.notional, bond.legs},
          reference, claims);
    const RedemptionMesh mesh(bond, reference.refinement);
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

}  // namespace detail
}  // namespace karasinski
