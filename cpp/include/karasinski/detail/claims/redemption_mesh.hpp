// Turns a bond's call and put schedules into rights on a mesh of dates.
//
// A window, in which the bond can be redeemed at any moment, is replaced by many dates. The error
// of that is only regular enough to extrapolate away if a date falls wherever the value of
// exercising jumps. Those dates are called marks. The stretches between marks are then cut into
// equal parts.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "karasinski/detail/claims/bonds.hpp"

namespace karasinski::detail {

/// One party's right to redeem at a clean price, over a stretch of time or on a single date.
struct Offer {
    double from = 0;
    double until = 0;
    double price = 1;
};

/// The issuer's offers come first, and then the holder's.
using Offers = std::array<std::vector<Offer>, 2>;

class RedemptionMesh {
public:
    RedemptionMesh(const Coupons& coupons, Offers offers, double notice, ModelView reference)
        : coupons_(coupons), notice_(notice) {
        const double earliest = std::max(notice, coupons_.legs->settlement);
        coupons_.for_each_after(earliest, [&](const Period& period, double repayment) {
            periods_.push_back(period);
            payments_.push_back(coupons_.payment(period, repayment));
        });
        for (auto& party : offers) {
            drop_lapsed(party, earliest);
        }
        place_marks(offers, reference);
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

    [[nodiscard]] bool has_window() const { return last_open_ > first_open_; }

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
    /// A jump in the forward rate that is smaller gets no mark.
    static constexpr double least_jump = 1e-4;
    /// Interest accrues in a line while discounting compounds, so the value of redeeming arches
    /// over each period, with a curvature of about the coupon squared. The issuer seeks its ends,
    /// which are marks. The holder seeks its top, and needs this many dates a year for each unit of
    /// coupon. That adds dates only above a coupon of 8%.
    static constexpr double put_dates_per_coupon = 24;
    /// The issuer's price and the holder's; `closed` for no right.
    using Prices = std::array<double, 2>;
    static constexpr double closed = -1;

    struct Mark {
        double time;
        /// Whether exercise is reported at this date, or else with the next that is.
        bool reported = false;
        double report_date = time;
        Prices on{closed, closed};
        /// `on` has the prices at the mark itself, and this has those from there to the next mark.
        Prices after{closed, closed};
    };

    struct Cursor {
        std::size_t period = 0;
        bool open = false;
    };

    static bool is_window(const Offer& offer) { return offer.until > offer.from + same_time; }

    void drop_lapsed(std::vector<Offer>& offers, double earliest) const {
        std::erase_if(offers, [&](const Offer& o) { return o.until < earliest - same_time; });
        for (Offer& offer : offers) {
            offer.from = std::min(std::max(offer.from, earliest), coupons_.maturity);
            offer.until = std::min(std::max(offer.until, earliest), coupons_.maturity);
        }
    }

    void place_marks(const Offers& offers, ModelView reference) {
        for (const auto& party : offers) {
            for (const Offer& offer : party) {
                marks_.push_back({offer.until, true});
                if (is_window(offer)) {
                    marks_.push_back({offer.from});
                    first_open_ = std::min(first_open_, offer.from);
                    last_open_ = std::max(last_open_, offer.until);
                }
            }
        }
        if (has_window()) {
            const bool puttable = std::ranges::any_of(offers[1], is_window);
            cut_periods(puttable ? put_dates_per_coupon * coupons_.coupon : 0, reference);
            for (const Offer& put : offers[1]) {
                cut_where_waiting_stops_paying(put, reference);
            }
            cut_where_the_boundary_leaps(offers, reference);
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

    void cut(double time, bool reported = false) {
        if (time > first_open_ + same_time && time < last_open_) {
            marks_.push_back({time, reported});
        }
    }

    /// The cuts depend on the coupon periods and not on the windows. So when the end of a window
    /// moves, no other cut does, and the price changes continuously.
    void cut_periods(double least_per_year, ModelView reference) {
        for (const Period& period : periods_) {
            const double length = period.end - period.start;
            const double per_year = std::max(
                least_per_year, reference.window_dates_per_year(std::max(period.start, 0.0)));
            const int count = static_cast<int>(std::ceil(length * per_year));
            for (int k = 0; k < count; ++k) {
                cut(period.end - length * k / count, k == 0);
            }
        }
    }

    /// Marks the top of each arch on today's curve, where the interest that accrues equals the
    /// forward rate on the redemption. Without volatility the holder redeems exactly there.
    void cut_where_waiting_stops_paying(const Offer& put, ModelView reference) {
        auto period = std::ranges::upper_bound(periods_, put.from, {}, &Period::end);
        for (; period != periods_.end() && period->start < put.until; ++period) {
            const double accruing =
                coupons_.coupon * period->accrual / (period->end - period->start);
            const double last = std::min(period->end, put.until);
            double from = std::max(period->start, put.from);
            while (accruing > 0 && from < last - same_time) {
                const auto [forward, end] = reference.stretch_at(from + same_time);
                const double top =
                    forward > 0 ? period->start + 1 / forward - put.price / accruing : from;
                if (top > from && top < std::min(end, last)) {
                    cut(top);
                }
                from = std::max(end, from + same_time);
            }
        }
    }

    void cut_where_the_boundary_leaps(const Offers& offers, ModelView reference) {
        reference.for_each_jump(last_open_, [&](double time, double size) {
            if (std::abs(size) > least_jump) {
                cut(time);
            }
        });
        for (const double knot : reference.volatility().knots()) {
            cut(knot + notice_);
        }
        for (const Delay& delay : coupons_.legs->delays) {
            cut(delay.time);
        }
        // Exercise dies away shortly before a better price.
        for (const auto& party : offers) {
            for (const Offer& offer : party) {
                cut(offer.from - reference.window_gap(0.25));
            }
        }
        // Today's rate may be at the boundary, where the extrapolation needs short steps.
        for (const double lead : {1.0 / 256, 1.0 / 64, 1.0 / 16}) {
            cut(notice_ + reference.window_gap(lead));
        }
    }

    /// Where a party's rights overlap it would only use the best, so that is the price that is
    /// kept.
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

    /// Adds the rights on one date. Exercising a right gives the flows of all later rights too. So
    /// the right before this one first gets the coupons until this date and this redemption, with
    /// their signs reversed.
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
        const double paid = coupons_.paid(time);
        for (std::size_t party = 0; party < prices.size(); ++party) {
            if (prices[party] != closed) {
                const double redemption = prices[party] * balance.principal + balance.accrued;
                if (std::exchange(cursor.open, true)) {
                    claims.add_flow(paid, -redemption);
                }
                claims.add_right(std::max(time - notice_, 0.0), report_date, party == 0 ? -1 : 1);
                claims.add_flow(paid, redemption);
            }
        }
    }

    Coupons coupons_;
    double notice_;
    std::vector<Period> periods_;
    std::vector<double> payments_;
    std::vector<Mark> marks_;
    /// The span of all the windows.
    double first_open_ = max_horizon;
    double last_open_ = 0;
};

}  // namespace karasinski::detail
