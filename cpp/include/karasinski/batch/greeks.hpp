// The Greeks of a book. Each trade keeps the engine that priced it in the base case.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "karasinski/batch/valuer.hpp"
#include "karasinski/engines/adjoint/gradient.hpp"

namespace karasinski::detail {

/// Where the results go. In the end the gradients' `forwards` hold the derivatives in the pillars'
/// zero rates, and their `timed_value` the derivative in the shift.
struct Greeks {
    std::span<double> price;
    std::span<double> parallel;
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
        : job_(&job), kernels_(kernels), specification_(&Internals::of(model).specification),
          router_(job.router()), linearised_{job.model, &fitted_curve(model).times()} {
        if (!router_.matches_curve()) {
            throw InputError("engine", ": risk needs 'auto', 'kl' or 'grid'");
        }
        const Steps& volatility = model.volatility();
        if (router_.method() == Method::kl && volatility(0) > 0) {
            linearised_.calmer =
                refit([&](Specification& s) { s.process.volatility = volatility(0) * (1 - 2e-4); });
            linearised_.tighter = refit([](Specification& s) { s.process.mean_reversion += 2e-5; });
        }
        if (gamma) {
            // A forward near minus the shift cannot fall by a basis point.
            const double room = std::ranges::min(model.curve()->forwards()) + model.shift();
            moves_ = room >= 4 * step ? std::array{-step, step} : std::array{step, 2 * step};
            for (const double move : moves_) {
                moved_.push_back(
                    refit([&](Specification& s) { s.level = shifted(*model.curve(), move); }));
            }
        }
    }

    void run(const Greeks& out) const {
        Parallel::run(job_->book->size(), job_->chunking(), job_->execution, [&] {
            return [this, &out, worker = Worker(*this)](std::size_t first, std::size_t last,
                                                        Pulse& pulse) mutable {
                while (first < last) {
                    first = worker.valuer.lower(first, last);
                    work(worker, out, pulse);
                }
            };
        });
    }

private:
    /// Gamma is a second difference over parallel moves of this size.
    static constexpr double step = 1e-4;

    struct Worker {
        Valuer valuer;
        std::unique_ptr<Differentiator> differentiator;
        std::vector<std::unique_ptr<Pricer>> moved;
        std::vector<Valued> values;

        explicit Worker(const RiskRun& run)
            : valuer(*run.job_), differentiator(run.kernels_.make(run.linearised_, run.router_)) {
            for (const Dynamics* dynamics : run.moved_) {
                moved.push_back(run.job_->kernels.make_pricer(
                    *dynamics, run.router_.following(*run.job_->model)));
            }
        }
    };

    static Curve shifted(const Curve& curve, double move) {
        std::vector<double> logs = curve.log_discounts();
        for (std::size_t i = 0; i < logs.size(); ++i) {
            logs[i] -= move * curve.times()[i];
        }
        return Curve::from_log_discounts(curve.times(), std::move(logs));
    }

    template <class Change>
    const Dynamics* refit(const Change& change) {
        Specification specification = *specification_;
        change(specification);
        return fits_.emplace_back(std::make_unique<Dynamics>(job_->kernels.solve(specification)))
            .get();
    }

    void work(Worker& worker, const Greeks& out, Pulse& pulse) const {
        Valuer& valuer = worker.valuer;
        const Claims& claims = valuer.claims();
        for (const auto& fit : fits_) {
            for (std::size_t i = 0; fit->horizon < job_->model->horizon && i < claims.size(); ++i) {
                job_->book->about(claims[i].trade, [&] {
                    fit->require_within_horizon("maturity", claims.maturity(claims[i]));
                });
            }
        }
        valuer.for_each_trade([&](std::size_t trade, std::size_t, std::size_t) {
            const Gradient gradient = out.gradients[trade];
            std::ranges::fill(gradient.forwards, 0);
            std::ranges::fill(gradient.volatility, 0);
            gradient.mean_reversion = gradient.timed_value = 0;
            if (!out.gamma.empty()) {
                out.gamma[trade] = 0;
            }
        });
        worker.differentiator->add(claims, valuer.values(), out.gradients, pulse);
        for (std::size_t k = 0; k < moved_.size(); ++k) {
            worker.values.assign(valuer.values().begin(), valuer.values().end());
            worker.moved[k]->value(claims, worker.values, pulse);
            const double share = 2 / (moves_[k] * (moves_[k] - moves_[1 - k]));
            for (std::size_t i = 0; i < claims.size(); ++i) {
                out.gamma[claims[i].trade] +=
                    share * claims[i].weight * (worker.values[i].value - valuer.values()[i].value);
            }
        }
        valuer.for_each_trade([&](std::size_t trade, std::size_t first, std::size_t last) {
            out.price[trade] = valuer.total(first, last).value;
            const Gradient gradient = out.gradients[trade];
            out.parallel[trade] = to_zero_rates(gradient.forwards);
            gradient.timed_value += out.parallel[trade];
        });
    }

    /// A pillar's zero rate raises the forward before it, and lowers the one after. Returns the
    /// sum.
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
    const Specification* specification_;
    Router router_;
    Linearised linearised_;
    std::vector<std::unique_ptr<const Dynamics>> fits_;
    std::array<double, 2> moves_{};
    std::vector<const Dynamics*> moved_;
};

}  // namespace karasinski::detail
