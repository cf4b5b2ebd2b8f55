// A calibration's options: lowered once on its curve, and valued under many parameters.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "karasinski/batch/parallel.hpp"
#include "karasinski/batch/time_values.hpp"
#include "karasinski/instruments/book.hpp"

namespace karasinski::detail {

/// All that defines a fitted model but its curve.
struct Parameters {
    Process process;
    double shift = 0;
};

struct QuoteTerms {
    Quotation quotation;
    /// Added to the option's strike.
    double strike_offset = 0;
};

/// A model to lower trades on, which reads nothing of it but its discount factors.
inline Dynamics reference_on(const Curve& curve, const PricingKernels& kernels) {
    return kernels.solve({{}, std::max(0.0, 0.01 - std::ranges::min(curve.forwards())), curve});
}

/// Immutable, so any thread may use it.
class QuotedOptions {
public:
    /// `terms` has an item for each trade of the book.
    QuotedOptions(Curve curve, const Book& book, std::vector<QuoteTerms> terms, Engine engine,
                  PricingKernels kernels)
        : curve_(std::move(curve)), terms_(std::move(terms)), engine_(engine), kernels_(kernels) {
        if (std::holds_alternative<MonteCarlo>(engine)) {
            throw InputError("engine", ": Monte Carlo is too noisy to calibrate with; use 'auto'");
        }
        const Dynamics reference = reference_on(curve_, kernels_);
        for (std::size_t trade = 0; trade < book.size(); ++trade) {
            book.add(trade, &reference, claims_);
            book.about(trade, [&] { add_options(trade, reference); });
            starts_.push_back(claims_.size());
        }
        turn_outside(claims_, Router(reference, engine), options_);
    }

    [[nodiscard]] std::size_t size() const { return terms_.size(); }
    [[nodiscard]] std::size_t claim_count() const { return claims_.size(); }

    /// The options that make up quote `i`: one, or a cap's caplets.
    [[nodiscard]] std::span<const Quotable> options(std::size_t i) const {
        return part(options_, i);
    }

    /// The volatility at which quote `i` is worth `price` per unit of notional.
    [[nodiscard]] double vol_at_price(std::size_t i, double price, Side side) const {
        std::vector<Quotable> own(options(i).begin(), options(i).end());
        double intrinsic = 0;
        double annuity = 0;
        for (const Quotable& q : own) {
            intrinsic += q.intrinsic(sign(side));
            annuity += q.is_live() ? q.annuity : 0;
        }
        require(price > intrinsic, "price", price,
                "must be above the intrinsic value, " + show(intrinsic) +
                    "; check the side and the strike");
        for (Quotable& q : own) {
            q.time_value = {q.is_live() ? (price - intrinsic) / annuity : 0};
        }
        return terms_[i].quotation.flat_vol(own);
    }

    /// The volatilities that `implied_vols` gives. Returns the method that it chose for each claim.
    std::vector<Method> choose(const Parameters& parameters, std::span<double> vols,
                               Pulse& pulse) const {
        std::vector<Method> methods;
        for (const Valued& valued : value(parameters, {}, vols, pulse)) {
            methods.push_back(valued.method);
        }
        return methods;
    }

    /// A row of volatilities for each of `points`, by methods from `choose`, so that they are
    /// smooth in the parameters. A row is NaN if its model does not exist, or gives a quote no
    /// volatility.
    void evaluate(std::span<const Parameters> points, std::span<const Method> methods,
                  std::span<double> vols, Execution execution) const {
        // Counting in claims lets `Parallel` see how much work there is.
        const std::size_t count = claims_.size();
        if (points.size() <= 2 && count < 512) {
            execution.threads = 1;
        }
        Parallel::run(points.size() * count, {count, count}, execution, [&] {
            return [&](std::size_t first, std::size_t /*last*/, Pulse& pulse) {
                const auto row = vols.subspan(first / count * size(), size());
                try {
                    value(points[first / count], methods, row, pulse);
                } catch (const InputError&) {
                    std::ranges::fill(row, std::numeric_limits<double>::quiet_NaN());
                }
            };
        });
    }

private:
    [[nodiscard]] std::span<const Quotable> part(std::span<const Quotable> all,
                                                 std::size_t i) const {
        return all.subspan(starts_[i], starts_[i + 1] - starts_[i]);
    }

    void add_options(std::size_t trade, const Dynamics& reference) {
        const auto& [quotation, offset] = terms_[trade];
        quotation.check();
        const std::size_t first = options_.size();
        if (offset != 0) {
            claims_.set_strikes(first, claims_[first].strike + offset);
        }
        for (std::size_t i = first; i < claims_.size(); ++i) {
            options_.emplace_back(reference, claims_, claims_[i]);
            maturity_ = std::max(maturity_, claims_.maturity(claims_[i]));
        }
        // Refuses a strike or an expiry that has no volatility under any model.
        static_cast<void>(quotation.flat_vol(std::span(options_).subspan(first)));
    }

    /// With no `frozen` methods, the engine chooses.
    std::vector<Valued> value(const Parameters& parameters, std::span<const Method> frozen,
                              std::span<double> vols, Pulse& pulse) const {
        const Specification specification{parameters.process, parameters.shift, curve_};
        check(specification);
        const Dynamics dynamics = kernels_.solve(specification);
        dynamics.require_within_horizon("maturity", maturity_);
        const Router router(dynamics, engine_);
        std::vector<Valued> values(claims_.size());
        for (std::size_t i = 0; i < values.size(); ++i) {
            const Method routed = router(claims_[i]);
            const bool on_grid = !frozen.empty() && frozen[i] == Method::grid;
            values[i].method = routed == Method::tables && on_grid ? Method::grid : routed;
        }
        const auto pricer = kernels_.make_pricer(dynamics, router);
        std::vector<Quotable> options = options_;
        TimeValues(dynamics, *pricer).value(claims_, values, options, pulse);
        for (std::size_t i = 0; i < size(); ++i) {
            try {
                vols[i] = terms_[i].quotation.flat_vol(part(options, i));
            } catch (const InputError& error) {
                throw error.at(i);
            }
        }
        return values;
    }

    Curve curve_;
    std::vector<QuoteTerms> terms_;
    Engine engine_;
    PricingKernels kernels_;
    Claims claims_;
    std::vector<Quotable> options_;
    /// Quote i has the claims from `starts_[i]` to `starts_[i + 1]`.
    std::vector<std::size_t> starts_{0};
    double maturity_ = 0;
};

}  // namespace karasinski::detail
