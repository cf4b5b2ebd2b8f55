// Checks Bermudan swaptions, and lowers each to one claim with a right on each exercise date.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "karasinski/detail/claims/swaps.hpp"
#include "karasinski/instruments/bermudan.hpp"

namespace karasinski::detail {

inline void require_schedule(std::string_view argument, const std::vector<double>& times) {
    constexpr std::size_t most = 20'000;
    if (times.size() > most) {
        refuse("len(" + std::string(argument) + ")", static_cast<double>(times.size()),
               "must be at most 20000");
    }
    for (const double time : times) {
        require_time(argument, time);
    }
}

inline void require_notice(double notice) {
    require(notice >= 0 && notice <= 2, "notice", notice,
            "must be from 0 to 2 years, not days: write 30 days as 30 / 365");
}

inline SwapLegs legs_of(const BermudanSwaption& option) {
    return {{option.expiry, option.tenor, option.frequency}, &legs_or_plain(option.legs), 0};
}

inline void check(const BermudanSwaption& option) {
    require_time("expiry", option.expiry);
    check_swap_terms(option);
    require_fee(option.exercise_fee);
    require(option.exercise_fee == 0 || !legs_or_plain(option.legs).exercise_fee, "exercise_fee",
            option.exercise_fee, "the legs have a fee that steps; give only one of the two");
    require_notice(option.notice);
    require_schedule("exercise_times", option.exercise_times);
    if (!option.exercise_times.empty()) {
        double last_start = 0;
        legs_of(option).for_each_fixed([&](const Period& period) { last_start = period.start; });
        const double latest = std::ranges::max(option.exercise_times);
        if (latest > last_start + same_time) {
            refuse("exercise_times", latest,
                   "nothing is left to enter: the last fixed period starts at " + show(last_start));
        }
    }
}

/// The swaps that a Bermudan's exercise dates lead into.
class Entries {
public:
    explicit Entries(const BermudanSwaption& option)
        : legs_(&legs_or_plain(option.legs)), side_(option.side) {
        const SwapLegs both = legs_of(option);
        both.for_each_fixed([&](const Period& period) { fixed_.push_back(period); });
        both.for_each_floating([&](const Period& period) { floating_.push_back(period); });
        std::vector<double> dates = option.exercise_times;
        for (std::size_t i = 0; option.exercise_times.empty() && i < fixed_.size(); ++i) {
            dates.push_back(fixed_[i].start);
        }
        std::ranges::sort(dates);
        for (const double date : dates) {
            if (date >= option.notice - same_time &&
                (entries_.empty() || date > entries_.back().date + same_time)) {
                Entry& entry = entries_.emplace_back(enter(date, option.notice));
                const auto& fees = legs_->exercise_fee;
                entry.fee =
                    fees ? both.step(*fees, fixed_[entry.first_fixed]) : option.exercise_fee;
            }
        }
    }

    /// Exercising a right gives its own flows and those of all later rights. So each right gets the
    /// flows of its swap that the next date's swap does not have, and undoes that date's fee.
    void add_rights(FixedSide& fixed, ModelView reference, Claims& claims) const {
        const Entry none{no_end, no_end, fixed_.size(), no_end};
        for (std::size_t i = 0; i < entries_.size(); ++i) {
            const Entry& entry = entries_[i];
            const Entry& next = i + 1 < entries_.size() ? entries_[i + 1] : none;
            claims.add_right(entry.decision, entry.date);
            fixed.add_fee(entry.date, entry.fee, side_);
            fixed.add_fee(next.date, -next.fee, side_);
            for (std::size_t k = entry.first_fixed; k < next.first_fixed; ++k) {
                fixed.add_period(fixed_[k]);
            }
            auto period = std::ranges::upper_bound(floating_, entry.floating_start + same_time, {},
                                                   &Period::end);
            for (; period != floating_.end() && period->start < next.floating_start - same_time;
                 ++period) {
                add_floating_from(entry.floating_start, *period, 1, reference, claims);
                if (period->end > next.floating_start + same_time) {
                    add_floating_from(next.floating_start, *period, -1, reference, claims);
                }
            }
        }
    }

private:
    static constexpr double no_end = 2 * max_horizon;
    /// The two legs may roll one date of the contract to different business days. Dates that are
    /// within this many years of each other are taken to be such a pair.
    static constexpr double roll = 7.5 / 365;

    struct Entry {
        double date;
        double decision;
        std::size_t first_fixed;
        double floating_start;
        double fee = 0;
    };

    [[nodiscard]] Entry enter(double date, double notice) const {
        const auto first = std::ranges::lower_bound(fixed_, date - same_time, {}, &Period::start);
        const double decision = std::max(date - notice, 0.0);
        double start = first->start;
        double nearest = roll;
        for (const Period& period : legs_->floating) {
            if (std::abs(period.start - first->start) < nearest) {
                nearest = std::abs(period.start - first->start);
                start = std::max(period.start, decision);
            }
        }
        return {date, decision, static_cast<std::size_t>(first - fixed_.begin()), start};
    }

    void add_floating_from(double start, Period period, double sign, ModelView reference,
                           Claims& claims) const {
        if (start > period.start + same_time) {
            period.accrual *= (period.end - start) / (period.end - period.start);
            period.start = start;
        }
        period.start = std::max(period.start, 0.0);
        period.notional *= sign;
        add_floating_flows(period, *legs_, 0, reference, claims);
    }

    const Legs* legs_;
    Side side_;
    std::vector<Period> fixed_;
    std::vector<Period> floating_;
    std::vector<Entry> entries_;
};

inline void lower(const BermudanSwaption& option, ModelView reference, Claims& claims) {
    reference.require_within_horizon("expiry + tenor", legs_of(option).maturity());
    claims.open(Kind::early, 0, option.notional, sign(option.side));
    FixedSide fixed(legs_of(option), reference, claims);
    Entries(option).add_rights(fixed, reference, claims);
    fixed.close(option.strike);
}

}  // namespace karasinski::detail
