// The volatility at which Black's or the normal formula gives a trade's price.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "karasinski/batch/valuer.hpp"
#include "karasinski/market/volatility.hpp"

namespace karasinski::detail {

/// A European claim as the formulas see it.
struct Quotable {
    double forward;
    double strike;
    double expiry;
    double annuity;
    Side side;

    Quotable(const Dynamics& dynamics, const Claims& claims, const Claim& claim)
        : strike(claim.strike), expiry(claim.origin),
          side(claim.sign > 0 ? Side::payer : Side::receiver) {
        if (claim.kind != Kind::european) {
            throw InputError("book", ": only European options have an implied volatility");
        }
        const Flow value = present_value(dynamics, claim.origin, claims.flows(claim));
        forward = par_rate(value);
        annuity = -value.per_strike;
    }

    [[nodiscard]] double intrinsic() const {
        return annuity * intrinsic_value(forward, strike, side);
    }
};

/// How volatilities are quoted.
struct Quotation {
    VolType type = VolType::normal;
    double shift = 0;

    /// The side that is out of the money has the same time value, and no cancellation.
    static Side outside(const Quotable& q) {
        return q.strike >= q.forward ? Side::payer : Side::receiver;
    }

    [[nodiscard]] double time_value(const Quotable& q, double vol) const {
        return q.annuity *
               (type == VolType::normal
                    ? normal_price(q.forward, q.strike, q.expiry, vol, outside(q))
                    : black_price(q.forward, q.strike, q.expiry, vol, outside(q), shift));
    }

    [[nodiscard]] double vega(const Quotable& q, double vol) const {
        return q.annuity * (type == VolType::normal
                                ? normal_vega(q.forward, q.strike, q.expiry, vol)
                                : black_vega(q.forward, q.strike, q.expiry, vol, shift));
    }

    [[nodiscard]] double vol(const Quotable& q, double time_value) const {
        const double price =
            q.annuity > 0 && q.expiry > 0 ? std::max(time_value, 0.0) / q.annuity : 0;
        return type == VolType::normal
                   ? normal_implied_vol(price, q.forward, q.strike, q.expiry, outside(q))
                   : black_implied_vol(price, q.forward, q.strike, q.expiry, outside(q), shift);
    }

    /// The one volatility at which the options' time values add up to the sum of `time_values`.
    [[nodiscard]] double flat_vol(std::span<const Quotable> options,
                                  std::span<const double> time_values) const {
        // It lies between the least and the greatest of their own.
        double low = no_limit;
        double high = 0;
        double target = 0;
        for (std::size_t i = 0; i < options.size(); ++i) {
            const double own = vol(options[i], time_values[i]);
            low = std::min(low, own);
            high = std::max(high, own);
            target += std::max(time_values[i], 0.0);
        }
        double x = high;
        for (int iteration = 0; iteration < 100 && high - low > 1e-15 * high; ++iteration) {
            double value = 0;
            double slope = 0;
            for (const Quotable& option : options) {
                value += time_value(option, x);
                slope += vega(option, x);
            }
            (value > target ? high : low) = x;
            const double next = x - std::log(value / target) * value / slope;
            if (std::abs(next - x) < 1e-10 * x) {
                return next;
            }
            x = low < next && next < high ? next : (low + high) / 2;
        }
        return x;
    }
};

inline void implied_vols(const Job& job, const Quotation& quotation, std::span<double> out) {
    require(quotation.type == VolType::black || quotation.shift == 0, "shift", quotation.shift,
            "a normal volatility has no shift");
    value_each(job, [&](Valuer& valuer, std::size_t trade, std::size_t first, std::size_t last) {
        job.book->about(trade, [&] {
            std::vector<Quotable> options;
            std::vector<double> time_values;
            for (std::size_t i = first; i < last; ++i) {
                const Quotable& option =
                    options.emplace_back(*job.model, valuer.claims(), valuer.claims()[i]);
                time_values.push_back(valuer.values()[i].value - option.intrinsic());
            }
            require(options.back().expiry > 0, "expiry", 0,
                    "an option that expires today has no volatility");
            out[trade] = quotation.flat_vol(options, time_values);
        });
    });
}

}  // namespace karasinski::detail
