// The Greeks of a book. First derivatives come from the engines' adjoints, and gamma from repricing
// on two moved curves, with each claim keeping the method that priced it in the base case.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "karasinski/detail/engines/job.hpp"
#include "karasinski/detail/engines/risk_kernels.hpp"
#include "karasinski/detail/risk/moves.hpp"

namespace karasinski::detail {

/// Where the results go. To save memory the gradients are converted in place: in the end their
/// `forwards` hold the derivatives in the pillars' zero rates, and `timed_value` that in the shift.
struct Greeks {
    std::span<double> price;
    std::span<double> dv01;
    /// Empty if it is not wanted.
    std::span<double> gamma;
    Gradients gradients;
};

inline const Curve& fitted_curve(const Model& model) {
    if (model.curve() == nullptr) {
        throw InputError(
            "model", ": risk refits the curve, so it needs a model from Model.fit or calibrate");
    }
    return *model.curve();
}

/// Fits the model's neighbours once, and then differentiates any book.
class RiskRun {
public:
    RiskRun(const Job& job, const Model& model, RiskKernels kernels, bool gamma)
        : job_(&job), kernels_(kernels), linearised_{job.model, &fitted_curve(model).times()} {
        if (!job.router.matches_curve()) {
            throw InputError("engine", ": risk needs 'auto', 'kl' or 'grid'");
        }
        const double sigma = model.volatility()(0);
        if (job.router.method() == Method::kl && sigma > 0) {
            Specification calmer = Internals::of(model).specification;
            Specification tighter = calmer;
            calmer.process.volatility = sigma * (1 - 2e-4);
            tighter.process.mean_reversion += 2e-5;
            linearised_.calmer = refit(calmer);
            linearised_.tighter = refit(tighter);
        }
        if (gamma) {
            // A forward near minus the shift cannot fall by a basis point, so both moves are
            // upward.
            moves_ = room_to_fall(model) >= 4 * step ? std::array{-step, step}
                                                     : std::array{step, 2 * step};
            moved_ = {refit(bumped(model, moves_[0])), refit(bumped(model, moves_[1]))};
        }
    }

    void run(const Greeks& out) const {
        for_each_thread(*job_, [&](Chunk& chunk) {
            const auto differentiator = kernels_.make(linearised_, job_->router);
            std::vector<std::unique_ptr<Pricer>> pricers(moved_.size());
            std::ranges::transform(moved_, pricers.begin(), [&](const Dynamics* moved) {
                return job_->kernels.make_pricer(*moved, job_->router.following(*job_->model));
            });
            while (chunk.next()) {
                prepare(chunk, out);
                differentiator->add(chunk.claims, chunk.values, out.gradients, chunk.pulse());
                for (std::size_t k = 0; k < pricers.size(); ++k) {
                    add_to_gamma(chunk, *pricers[k], k, out.gamma);
                }
                for (const TradeClaims& own : chunk.trades) {
                    const Gradient gradient = out.gradients[own.trade];
                    const double parallel = to_zero_rates(gradient.forwards);
                    out.price[own.trade] = chunk.total(own).value;
                    out.dv01[own.trade] = 1e-4 * parallel;
                    gradient.timed_value += parallel;
                }
            }
        });
    }

private:
    /// Gamma is a second difference over parallel moves of this size.
    static constexpr double step = 1e-4;

    const Dynamics* refit(const Specification& specification) {
        return fits_
            .emplace_back(std::make_unique<Dynamics>(job_->kernels.fit.solve(specification)))
            .get();
    }

    /// Checks that the refitted models reach the chunk's trades, and sets their results to zero.
    void prepare(const Chunk& chunk, const Greeks& out) const {
        const Claims& claims = chunk.claims;
        for (const auto& fit : fits_) {
            for (std::size_t i = 0; fit->horizon < job_->model->horizon && i < claims.size(); ++i) {
                job_->book->about(claims[i].trade, [&] {
                    fit->require_within_horizon("maturity", claims.maturity(claims[i]));
                });
            }
        }
        for (const TradeClaims& own : chunk.trades) {
            const Gradient gradient = out.gradients[own.trade];
            std::ranges::fill(gradient.forwards, 0);
            std::ranges::fill(gradient.volatility, 0);
            gradient.mean_reversion = gradient.timed_value = 0;
            if (!out.gamma.empty()) {
                out.gamma[own.trade] = 0;
            }
        }
    }

    /// Adds the part of the second difference that comes from move `k`, which `pricer` prices on.
    void add_to_gamma(const Chunk& chunk, Pricer& pricer, std::size_t k,
                      std::span<double> gamma) const {
        std::vector<Valued> moved = chunk.values;
        pricer.value(chunk.claims, moved, chunk.pulse());
        const double share = 2 / (moves_[k] * (moves_[k] - moves_[1 - k]));
        for (std::size_t i = 0; i < moved.size(); ++i) {
            const Claim& claim = chunk.claims[i];
            gamma[claim.trade] += share * claim.weight * (moved[i].value - chunk.values[i].value);
        }
    }

    /// Turns derivatives in the forward rates into those in the zero rates, and returns their sum.
    /// A pillar's zero rate raises the forward before it, and lowers the one after.
    [[nodiscard]] double to_zero_rates(std::span<double> row) const {
        const std::vector<double>& times = *linearised_.pillars;
        double sum = 0;
        double after = 0;
        for (std::size_t j = row.size(); j-- > 0;) {
            const double before =
                row[j] == 0 ? 0 : row[j] / (times[j] - (j > 0 ? times[j - 1] : 0));
            sum += row[j];
            row[j] = times[j] * (before - after);
            after = before;
        }
        return sum;
    }

    const Job* job_;
    RiskKernels kernels_;
    Linearised linearised_;
    std::vector<std::unique_ptr<const Dynamics>> fits_;
    std::array<double, 2> moves_{};
    std::vector<const Dynamics*> moved_;
};

}  // namespace karasinski::detail
