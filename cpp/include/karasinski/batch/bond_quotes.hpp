// Quoted prices, option-adjusted spreads and effective risk, for each bond of a book.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "karasinski/batch/analyst.hpp"

namespace karasinski {

/// A clean price leaves out the accrued interest.
enum class PriceType : std::uint8_t { clean, dirty };

/// With P the dirty price, and P₊ and P₋ the same with every continuous zero rate bumped up and
/// down, the model refitted and the spread held.
struct EffectiveRisk {
    /// (P₋ - P₊) / (2 P bump), in years.
    double duration = 0;
    /// (P₊ - 2 P + P₋) / (P bump²), in years squared.
    double convexity = 0;
};

namespace detail {

/// One number for each trade, or one for all.
class PerTrade {
public:
    PerTrade(double value) : values_{value} {}
    PerTrade(std::vector<double> values) : values_(std::move(values)) {}

    void require_size(const std::string& argument, std::size_t size) const {
        require(values_.size() == 1 || values_.size() == size, "len(" + argument + ")",
                static_cast<double>(values_.size()), "must be 1, or the number of trades");
    }

    double operator[](std::size_t i) const { return values_[values_.size() == 1 ? 0 : i]; }

private:
    std::vector<double> values_;
};

inline void accrued_interests(const Book& book, std::span<double> out) {
    Claims none;
    for (std::size_t i = 0; i < book.size(); ++i) {
        book.add(i, nullptr, none);
        book.about(i, [&] { out[i] = book.settlement(i).accrued; });
    }
}

inline void quoted_prices(const Job& job, const PerTrade& spreads, PriceType type,
                          std::span<double> out) {
    spreads.require_size("oas", out.size());
    analyse_each(job, [&](Analyst& analyst, std::size_t i, Pulse& pulse) {
        const Settlement settlement = job.book->settlement(i);
        analyst.check_spread(spreads[i]);
        out[i] = analyst.quote(settlement, spreads[i], false, pulse).dirty -
                 (type == PriceType::clean ? settlement.accrued : 0);
    });
}

/// The log of a bond's dirty price and its slope, at a sequence of spreads. A replay for the slope
/// costs as much as the price, so after a short step a parabola through the last points gives it.
class LogPrice {
public:
    LogPrice(Analyst& analyst, const Settlement& settlement)
        : analyst_(&analyst), settlement_(settlement) {}

    [[nodiscard]] double value() const { return value_; }
    [[nodiscard]] double slope() const { return slope_; }

    void move_to(double spread, Pulse& pulse) {
        const double step = spread - spread_;
        if (std::abs(step) < 0.01 && slope_ < 0) {
            const double value = log(analyst_->quote(settlement_, spread, false, pulse));
            const double secant = (value - value_) / step;
            const double slope = secant + step * (secant - secant_) / (spread - before_);
            if (slope < slope_ / 2 && slope > 2 * slope_) {
                before_ = std::exchange(spread_, spread);
                value_ = value;
                secant_ = secant;
                slope_ = slope;
                return;
            }
        }
        const Analyst::Quote quote = analyst_->quote(settlement_, spread, true, pulse);
        before_ = spread_ = spread;
        value_ = log(quote);
        secant_ = slope_ = quote.dirty > 0 ? quote.slope / quote.dirty : 0;
    }

private:
    static double log(const Analyst::Quote& quote) {
        return std::log(std::max(quote.dirty, 1e-300));
    }

    Analyst* analyst_;
    Settlement settlement_;
    double spread_ = 0;
    double value_ = 0;
    double slope_ = 0;
    /// The spread before this one, and the secant from there.
    double before_ = 0;
    double secant_ = 0;
};

/// Newton's method on the log of the dirty price, which falls with the spread, within a bracket.
inline double solve_spread(Analyst& analyst, const Settlement& settlement, double price,
                           PriceType type, Pulse& pulse) {
    const double accrued = type == PriceType::clean ? settlement.accrued : 0;
    require_bond_price("price", price);
    require(price + accrued > 0, "price", price, "the dirty price must be above 0");
    const double lowest = analyst.lowest_spread();
    LogPrice log_price(analyst, settlement);
    double low = -no_limit;
    double high = no_limit;
    double spread = 0;
    for (int iteration = 0; high - low > 1e-12; ++iteration) {
        log_price.move_to(spread, pulse);
        const double excess = log_price.value() - std::log(price + accrued);
        // A duration of under a minute.
        const bool flat = !(log_price.slope() < -1e-6);
        require(!flat || std::abs(excess) > 1e-7, "price", price,
                "the bond is redeemed at once at this price, which many spreads give");
        const double step = flat ? std::copysign(1, excess) : -excess / log_price.slope();
        if (std::abs(step) < 2e-7) {
            return spread + step;
        }
        if (spread == (excess > 0 ? Analyst::highest_spread : lowest)) {
            refuse("price", price,
                   std::string("no spread gives it; the ") + (excess > 0 ? "least" : "most") +
                       " that this bond can be worth is " +
                       show(std::exp(log_price.value()) - accrued, 5) + ", at a spread of " +
                       show(spread, 3));
        }
        (excess > 0 ? low : high) = spread;
        const double reach = 0.03 + std::abs(spread);
        const double move = std::clamp(step, -reach, reach);
        // A step to near the bracket's far end could cycle.
        const bool bisect = std::abs(move) > (iteration < 20 ? 0.9 : 1e-9) * (high - low);
        spread =
            std::clamp(bisect ? (low + high) / 2 : spread + move, lowest, Analyst::highest_spread);
    }
    return spread;
}

inline void option_adjusted_spreads(const Job& job, const PerTrade& prices, PriceType type,
                                    std::span<double> out) {
    prices.require_size("price", out.size());
    analyse_each(job, [&](Analyst& analyst, std::size_t i, Pulse& pulse) {
        out[i] = solve_spread(analyst, job.book->settlement(i), prices[i], type, pulse);
    });
}

/// The model refitted to its curve with `bump` added to every continuous zero rate.
inline Dynamics bumped_dynamics(Specification specification, double bump, SolveFunction solve) {
    auto* curve = std::get_if<Curve>(&specification.level);
    if (curve == nullptr) {
        throw InputError("model", ": has no curve to bump; build it with Model.fit");
    }
    const double room = std::ranges::min(curve->forwards()) + specification.shift;
    require(room + bump >= 2e-10, "bump", std::abs(bump),
            "would take a forward rate below minus the shift; use less than " + show(room, 3) +
                ", or a model with a larger shift");
    std::vector<double> logs = curve->log_discounts();
    for (std::size_t i = 0; i < logs.size(); ++i) {
        logs[i] -= bump * curve->times()[i];
    }
    *curve = Curve::from_log_discounts(curve->times(), std::move(logs));
    return solve(specification);
}

inline void effective_risks(Job job, const Model& model, const PerTrade& spreads, double bump,
                            std::span<EffectiveRisk> out) {
    require(bump >= 1e-4 && bump <= 0.03, "bump", bump,
            "must be a decimal from 0.0001 to 0.03: write 25 bp as 0.0025");
    const Specification& specification = Internals::of(model).specification;
    const Dynamics lower = bumped_dynamics(specification, -bump, job.kernels.solve);
    const Dynamics higher = bumped_dynamics(specification, bump, job.kernels.solve);
    const auto prices_on = [&](const Dynamics& dynamics) {
        std::vector<double> prices(out.size());
        job.model = &dynamics;
        quoted_prices(job, spreads, PriceType::dirty, prices);
        return prices;
    };
    const std::vector<double> base = prices_on(dynamics_of(model));
    const std::vector<double> down = prices_on(lower);
    const std::vector<double> up = prices_on(higher);
    for (std::size_t i = 0; i < out.size(); ++i) {
        job.book->about(i, [&] {
            require(base[i] > 0, "price", base[i], "a bond that is worth nothing has no duration");
        });
        out[i] = {(down[i] - up[i]) / (2 * bump * base[i]),
                  (down[i] - 2 * base[i] + up[i]) / (bump * bump * base[i])};
    }
}

inline void exercise_tables(const Job& job, const PerTrade& spreads,
                            std::span<std::vector<Exercise>> out) {
    spreads.require_size("oas", out.size());
    analyse_each(job, [&](Analyst& analyst, std::size_t i, Pulse& pulse) {
        analyst.check_spread(spreads[i]);
        out[i] = analyst.exercises(spreads[i], pulse);
    });
}

}  // namespace detail
}  // namespace karasinski
