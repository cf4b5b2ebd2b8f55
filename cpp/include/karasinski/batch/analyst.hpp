// One trade at a time under a spread, which is added to the rate that discounts.
//
// The model is never refitted to a spread: that would change a lognormal model's volatility in
// basis points. A trade's sweeps are planned once, and serve every spread.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <vector>

#include "karasinski/batch/valuer.hpp"
#include "karasinski/engines/sweeper.hpp"

namespace karasinski::detail {

class Analyst {
public:
    explicit Analyst(const Job& job)
        : job_(&job), planner_(*job.model), sweeper_(job.kernels.make_sweeper(*job.model)) {}

    void load(std::size_t trade) {
        claims_.clear();
        job_->book->visit(trade, job_->reference, claims_);
        programs_.resize(std::max(programs_.size(), claims_.size()));
        maturity_ = 0;
        for (std::size_t c = 0; c < claims_.size(); ++c) {
            maturity_ = std::max(maturity_, claims_.maturity(claims_[c]));
            job_->model->require_within_horizon("maturity", maturity_);
            if (claims_[c].right_count > 0) {
                planner_.plan(claims_, claims_[c], programs_[c]);
            }
        }
    }

    /// Below this, late flows grow so large that a call no longer cancels them to the grid's
    /// accuracy.
    [[nodiscard]] double lowest_spread() const { return -4 / std::max(maturity_, 4.0); }
    static constexpr double highest_spread = 1;

    void check_spread(double spread) const {
        if (!(spread >= lowest_spread() && spread <= highest_spread)) {
            refuse("oas", spread,
                   "must be a decimal from " + show(lowest_spread(), 3) +
                       " to 1 at this maturity: write 50 bp as 0.005");
        }
    }

    struct Quote {
        /// At settlement, per unit of principal.
        double dirty = 0;
        /// Its derivative with respect to the spread, if that was asked for.
        double slope = 0;
    };

    Quote quote(const Settlement& settlement, double spread, bool with_slope, Pulse& pulse) {
        require(settlement.principal != 0, "notional", 0, "a quote is per unit of it");
        Quote sum;
        for (std::size_t c = 0; c < claims_.size(); ++c) {
            const Claim& claim = claims_[c];
            if (claim.right_count > 0) {
                sum.dirty += claim.weight * sweeper_->value(programs_[c], spread, pulse);
                sum.slope += with_slope ? claim.weight * sweeper_->slope(programs_[c], pulse) : 0;
                continue;
            }
            for (const Flow& flow : claims_.flows(claim)) {
                const double value = claim.weight * flow.amount * discount(flow.offset, spread);
                sum.dirty += value;
                sum.slope -= flow.offset * value;
            }
        }
        const double unit = settlement.principal * discount(settlement.time, spread);
        return {sum.dirty / unit, (sum.slope + settlement.time * sum.dirty) / unit};
    }

    /// By date. Weighted claims share their dates, and their probabilities combine as prices do.
    std::vector<Exercise> exercises(double spread, Pulse& pulse) {
        std::vector<Exercise> dates;
        double total_weight = 0;
        for (std::size_t c = 0; c < claims_.size(); ++c) {
            if (claims_[c].kind == Kind::european) {
                throw InputError("book", ": a European option has no early exercise; write it as a "
                                         "BermudanSwaption or a CallableBond with one date");
            }
            if (claims_[c].right_count > 0) {
                require(claims_[c].weight != 0, "notional", 0, "leaves nothing to exercise");
                sweeper_->value(programs_[c], spread, pulse);
                rights_.clear();
                sweeper_->exercises(programs_[c], rights_, pulse);
                gather(claims_[c].weight, dates);
                total_weight += claims_[c].weight;
            }
        }
        // Cumulative probabilities are the accurate ones, so an overshoot is taken from later
        // dates.
        Exercise raw;
        Exercise shown;
        for (Exercise& date : dates) {
            for (const auto party : {&Exercise::holder, &Exercise::issuer}) {
                raw.*party += date.*party / total_weight;
                const double left = std::max(1 - shown.holder - shown.issuer, 0.0);
                date.*party = std::clamp(raw.*party - shown.*party, 0.0, left);
                shown.*party += date.*party;
            }
        }
        return dates;
    }

private:
    [[nodiscard]] double discount(double time, double spread) const {
        return std::exp(job_->model->log_discount(time) - spread * time);
    }

    void gather(double weight, std::vector<Exercise>& dates) const {
        for (const Exercise& right : rights_) {
            auto date = std::ranges::lower_bound(dates, right.time, {}, &Exercise::time);
            if (date == dates.end() || date->time != right.time) {
                date = dates.insert(date, {right.time});
            }
            date->holder += weight * right.holder;
            date->issuer += weight * right.issuer;
        }
    }

    const Job* job_;
    SweepPlanner planner_;
    std::unique_ptr<Sweeper> sweeper_;
    Claims claims_;
    std::vector<Program> programs_;
    std::vector<Exercise> rights_;
    double maturity_ = 0;
};

/// Calls `f(analyst, trade, pulse)` once for each trade, loaded, on any thread.
template <class F>
void analyse_each(const Job& job, const F& f) {
    Parallel::run(job.book->size(), {1, 256}, job.execution, [&] {
        return
            [&, analyst = Analyst(job)](std::size_t first, std::size_t last, Pulse& pulse) mutable {
                for (std::size_t i = first; i < last; ++i) {
                    job.book->about(i, [&] {
                        analyst.load(i);
                        f(analyst, i, pulse);
                    });
                }
            };
    });
}

}  // namespace karasinski::detail
