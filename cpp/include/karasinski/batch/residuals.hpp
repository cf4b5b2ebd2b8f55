// The objective of a calibration, for any least-squares solver.
#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "karasinski/batch/price.hpp"
#include "karasinski/batch/quoted_options.hpp"

namespace karasinski {

/// A European option and its market volatility, as a decimal.
struct Quote {
    Instrument option;
    double vol = 0;
    VolType type = VolType::normal;
    /// Makes a Black volatility shifted. It is separate from the model's shift.
    double shift = 0;
};

/// Model minus market, in each quote's own volatility, with the model refitted to the curve.
/// The parameters are those of `Model::fit`.
class Residuals {
public:
    template <class V = detail::simd::Native>
    Residuals(Curve curve, const std::vector<Quote>& quotes, const Engine& engine = Auto{})
        : options_(lowered(std::move(curve), quotes, engine, detail::PricingKernels::on<V>())) {
        for (const Quote& quote : quotes) {
            detail::require(quote.vol > 0 && quote.vol < 5, "vol", quote.vol,
                            "must be a positive decimal: write 25% as 0.25", market_.size());
            market_.push_back(quote.vol);
        }
    }

    /// The residuals by `implied_vol`. Later calls keep the methods that the engine chooses here,
    /// so they are smooth in the parameters. Freeze again at the optimum.
    std::vector<double> freeze(double mean_reversion, Steps volatility, double shift = 0) {
        std::vector<double> vols(market_.size());
        detail::Pulse pulse;
        methods_ = options_.choose({{mean_reversion, std::move(volatility)}, shift}, vols, pulse);
        return less_market(std::move(vols));
    }

    /// All are NaN where the parameters give no model that reaches the quotes: solvers take that as
    /// a step too far. Several threads may call this at once.
    std::vector<double> operator()(double mean_reversion, Steps volatility,
                                   double shift = 0) const {
        std::vector<double> vols(market_.size());
        const detail::Parameters point{{mean_reversion, std::move(volatility)}, shift};
        options_.evaluate({&point, 1}, methods_, vols, {});
        return less_market(std::move(vols));
    }

private:
    static detail::QuotedOptions lowered(Curve curve, const std::vector<Quote>& quotes,
                                         const Engine& engine, detail::PricingKernels kernels) {
        detail::require(!quotes.empty(), "len(quotes)", 0, "must be at least 1");
        std::vector<Instrument> options;
        std::vector<detail::QuoteTerms> terms;
        for (const Quote& quote : quotes) {
            options.push_back(quote.option);
            terms.push_back({{quote.type, quote.shift}});
        }
        return {std::move(curve), detail::book_of(options), std::move(terms), engine, kernels};
    }

    [[nodiscard]] std::vector<double> less_market(std::vector<double> vols) const {
        for (std::size_t i = 0; i < vols.size(); ++i) {
            vols[i] -= market_[i];
        }
        return vols;
    }

    detail::QuotedOptions options_;
    std::vector<double> market_;
    std::vector<Method> methods_;
};

}  // namespace karasinski
