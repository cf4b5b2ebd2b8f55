// Survival probabilities: today's from CDS spreads, and later ones given the intensity.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "karasinski/instruments/conditional_bond.hpp"
#include "karasinski/instruments/credit_legs.hpp"
#include "karasinski/model/model.hpp"

namespace karasinski {
namespace detail {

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

inline void lower(const ConditionalSurvival& survival, const Dynamics& reference, Claims& claims) {
    require(survival.intensity + reference.shift >= 1e-30, "intensity", survival.intensity,
            "must be above minus the model's shift");
    lower(ConditionalBond{survival.start, survival.maturity, survival.intensity}, reference,
          claims);
}

/// Finds a constant hazard rate up to each tenor in turn.
class HazardBootstrap {
public:
    HazardBootstrap(const Curve& discount, double recovery, double frequency)
        : discount_(&discount), loss_(1 - recovery), frequency_(frequency) {}

    /// Returns ln Q(`tenor`).
    double add(double tenor, double spread) {
        const double before = hazards_.empty() ? least : hazards_.back();
        times_.push_back(tenor);
        hazards_.push_back(least);
        hazards_.back() = solve(spread, before);
        logs_.push_back(log_survival(hazards_.size() - 1, tenor));
        return logs_.back();
    }

private:
    /// A model can be fitted to any hazard between these. The least stands in for zero.
    static constexpr double least = 1e-9;
    static constexpr double most = 0.999 * max_short_rate;
    /// A spread this close to what can be reached counts as matched.
    static constexpr double slack = 1e-8;

    [[nodiscard]] double log_survival(std::size_t stretch, double t) const {
        return logs_[stretch] - hazards_[stretch] * (t - times_[stretch]);
    }

    [[nodiscard]] std::size_t stretch_of(double t) const {
        return static_cast<std::size_t>(std::upper_bound(times_.begin() + 1, times_.end() - 1, t) -
                                        times_.begin() - 1);
    }

    /// Of the last tenor, if `hazard` holds since the one before.
    double par_spread(double hazard) {
        hazards_.back() = hazard;
        const auto stretch_at = [&](double t) {
            const std::size_t i = stretch_of(t);
            return HazardStretch{hazards_[i], times_[i + 1]};
        };
        CreditFlow sum;
        for_each_credit_flow(
            {0, times_.back(), frequency_}, *discount_, stretch_at, [&](const CreditFlow& flow) {
                const double survival = std::exp(log_survival(stretch_of(flow.time), flow.time));
                sum.protection += survival * flow.protection;
                sum.premium += survival * flow.premium;
            });
        return loss_ * sum.protection / sum.premium;
    }

    [[noreturn]] void refuse_spread(double spread, const char* hazard, const char* bound,
                                    double limit) const {
        const std::string tenor = show(times_.back(), 4);
        refuse("spreads", spread,
               "the " + tenor + " year spread implies " + hazard + " from " +
                   show(times_[times_.size() - 2], 4) + " to " + tenor +
                   " years. Given the spreads before it and the recovery, it must be at " + bound +
                   " " + show(limit) + "; correct it or leave it out",
               hazards_.size() - 1);
    }

    double solve(double spread, double before) {
        double low = least;
        double below = par_spread(low) - spread;
        double high = std::clamp(spread / loss_, 1e-4, most);
        double above = par_spread(high) - spread;
        while (above < 0 && high < most) {
            low = std::exchange(high, std::min(3 * high, most));
            below = std::exchange(above, par_spread(high) - spread);
        }
        if (below >= 0 || above < 0) {
            // Once default is all but certain, a spread says nothing of the hazard.
            if (std::abs(par_spread(before) - spread) <= slack) {
                return before;
            }
            if (below > slack) {
                refuse_spread(spread, "a negative hazard rate", "least", spread + below);
            }
            if (above < -slack) {
                refuse_spread(spread, "a hazard rate above 1000%", "most", spread + above);
            }
            return below >= 0 ? low : high;
        }
        // The Illinois method: false position, in which an end that stays loses half its weight.
        for (int i = 0; i < 100 && std::abs(above) > 1e-15 && std::abs(high - low) > 1e-14; ++i) {
            const double next = high - above * (high - low) / (above - below);
            const double error = par_spread(next) - spread;
            if ((error > 0) == (above > 0)) {
                below /= 2;
            } else {
                low = high;
                below = above;
            }
            high = next;
            above = error;
        }
        return high;
    }

    const Curve* discount_;
    double loss_;
    double frequency_;
    /// `hazards_[i]` holds from `times_[i]`, where ln Q is `logs_[i]`.
    std::vector<double> times_{0};
    std::vector<double> logs_{0};
    std::vector<double> hazards_;
};

}  // namespace detail

/// The survival probabilities under which a `Cds` of each tenor, in years, has that par spread. The
/// hazard rate is constant between tenors, and is the result's `forward`.
inline Curve survival_curve(std::vector<double> tenors, const std::vector<double>& spreads,
                            const Curve& discount, double recovery, double frequency = 4) {
    using detail::require;
    const auto count = static_cast<double>(tenors.size());
    require(count >= 1 && count <= 200, "len(tenors)", count, "must be from 1 to 200");
    require(spreads.size() == tenors.size(), "len(spreads)", static_cast<double>(spreads.size()),
            "must be the number of tenors, " + detail::show(count));
    detail::require_recovery(recovery);
    detail::require_frequency("frequency", frequency);
    for (std::size_t i = 0; i < tenors.size(); ++i) {
        detail::require_time("tenors", tenors[i], i);
        require(tenors[i] >= (i > 0 ? tenors[i - 1] : 0) + 1e-3, "tenors", tenors[i],
                "must be after today, and increase by at least 0.001 years; sort the quotes", i);
        detail::require_spread("spreads", spreads[i], i);
    }
    detail::HazardBootstrap bootstrap(discount, recovery, frequency);
    std::vector<double> logs(tenors.size());
    for (std::size_t i = 0; i < tenors.size(); ++i) {
        logs[i] = bootstrap.add(tenors[i], spreads[i]);
    }
    return Curve::from_log_discounts(std::move(tenors), std::move(logs));
}

}  // namespace karasinski
