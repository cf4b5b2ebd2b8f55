// Finds the hazard rates at which credit default swaps have their quoted spreads.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "karasinski/detail/claims/credit_legs.hpp"
#include "karasinski/detail/math/roots.hpp"
#include "karasinski/model/model.hpp"

namespace karasinski::detail {

/// Finds a constant hazard rate up to each tenor in turn.
class HazardBootstrap {
public:
    HazardBootstrap(const Curve& discount, double recovery, double frequency)
        : discount_(&discount), loss_(1 - recovery), frequency_(frequency) {}

    /// Matches one more quote, and returns the log of the probability of surviving to its tenor.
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

    /// The par spread of the last tenor, if `hazard` holds since the tenor before it.
    double par_spread(double hazard) {
        hazards_.back() = hazard;
        const auto stretch_at = [&](double t) {
            const std::size_t i = stretch_of(t);
            return ModelView::Stretch{hazards_[i], times_[i + 1]};
        };
        CreditFlow sum;
        for_each_credit_flow({0, times_.back(), frequency_}, legs_or_plain({}), *discount_,
                             stretch_at, [&](const CreditFlow& flow) {
                                 const double survival =
                                     std::exp(log_survival(stretch_of(flow.time), flow.time));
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

    /// The hazard rate since the tenor before, by the secant method. `before` is the rate until
    /// then.
    double solve(double spread, double before) {
        double last = least;
        double excess = par_spread(last) - spread;
        Root root{least, false};
        if (excess < 0) {
            root =
                find_root(least, most, std::clamp(spread / loss_, 1e-4, most), [&](double hazard) {
                    const double earlier = std::exchange(excess, par_spread(hazard) - spread);
                    const double move = hazard - std::exchange(last, hazard);
                    const bool done = std::abs(excess) <= 1e-15;
                    return Trial{-excess, done ? 0 : excess * move / (earlier - excess), done};
                });
        }
        if (root.found) {
            return root.x;
        }
        // Once default is all but certain, a spread says nothing of the hazard.
        if (std::abs(par_spread(before) - spread) <= slack) {
            return before;
        }
        if (excess > slack) {
            refuse_spread(spread, "a negative hazard rate", "least", spread + excess);
        }
        if (excess < -slack) {
            refuse_spread(spread, "a hazard rate above 1000%", "most", spread + excess);
        }
        return root.x;
    }

    const Curve* discount_;
    double loss_;
    double frequency_;
    /// `hazards_[i]` holds from `times_[i]`, where ln Q is `logs_[i]`.
    std::vector<double> times_{0};
    std::vector<double> logs_{0};
    std::vector<double> hazards_;
};

}  // namespace karasinski::detail
