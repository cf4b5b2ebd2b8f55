// The Greeks of one trade, or of a range of them.
#pragma once

#include <cstddef>
#include <vector>

#include "karasinski/batch/greeks.hpp"
#include "karasinski/batch/price.hpp"
#include "karasinski/engines/adjoint/kernels.hpp"

namespace karasinski {

/// Derivatives of the price, each with the curve refitted. At-the-money strikes and the basis to a
/// projection curve stay as they are in the base case.
struct Risk {
    double price = 0;
    /// Per unit of each pillar's continuously compounded zero rate.
    std::vector<double> delta;
    /// The change in price when all zero rates rise by a basis point, to first order.
    double dv01 = 0;
    /// The second derivative in that parallel move, per unit of rate squared.
    double gamma = 0;
    /// Per unit of each step of the volatility.
    std::vector<double> vega;
    /// Per unit of mean reversion.
    double mean_reversion = 0;
};

/// The model must come from `Model::fit`, and the engine must be `Auto`, `Kl` or `Grid`.
template <class Trades, class V = detail::simd::Native>
auto risk(const Trades& trades, const Model& model, const Engine& engine = Auto{},
          int threads = 0) {
    return detail::results_of<Risk, V>(
        trades, model, engine, threads, [&](const detail::Job& job, auto& out) {
            const std::size_t count = out.size();
            const std::size_t pillars = detail::fitted_curve(model).times().size();
            const std::size_t steps = model.volatility().values().size();
            std::vector<double> price(count);
            std::vector<double> parallel(count);
            std::vector<double> gamma(count);
            std::vector<double> delta(count * pillars);
            std::vector<double> vega(count * steps);
            std::vector<double> reversion(count);
            std::vector<double> shift(count);
            const detail::Gradients gradients{pillars, steps, delta, vega, reversion, shift};
            detail::RiskRun(job, model, detail::RiskKernels::on<V>(), true)
                .run({price, parallel, gamma, gradients});
            for (std::size_t i = 0; i < count; ++i) {
                const detail::Gradient row = gradients[i];
                out[i] = {
                    price[i], {row.forwards.begin(), row.forwards.end()},     1e-4 * parallel[i],
                    gamma[i], {row.volatility.begin(), row.volatility.end()}, reversion[i]};
            }
        });
}

}  // namespace karasinski
