// Values a book in chunks, so that memory does not grow with it.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "karasinski/batch/parallel.hpp"
#include "karasinski/engines/pricer.hpp"
#include "karasinski/instruments/book.hpp"

namespace karasinski::detail {

/// A book, and how to value it.
struct Job {
    const Book* book;
    const Dynamics* model;
    /// The model that trades are lowered on: `model`, or the base case of a scenario.
    const Dynamics* reference;
    Engine engine;
    PricingKernels kernels;
    Execution execution;

    [[nodiscard]] Router router() const { return {*model, engine}; }

    /// Larger chunks let the grid share more, and smaller ones keep the other methods in the cache.
    [[nodiscard]] Chunking chunking() const {
        const Method method = router().method();
        return method == Method::monte_carlo
                   ? Chunking{1, 16}
                   : Chunking{32, method == Method::grid ? 16384U : 1024U};
    }
};

/// One thread's share of a job: it lowers runs of trades, and values their claims.
class Valuer {
public:
    explicit Valuer(const Job& job)
        : job_(&job), router_(job.router()),
          most_flows_(router_.method() == Method::grid ? 100'000 : 12'000),
          pricer_(job.kernels.make_pricer(*job.model, router_)) {}

    [[nodiscard]] const Claims& claims() const { return claims_; }
    [[nodiscard]] Claims& claims() { return claims_; }
    /// One for each claim.
    [[nodiscard]] std::span<Valued> values() { return values_; }
    [[nodiscard]] const Router& router() const { return router_; }
    [[nodiscard]] Pricer& pricer() { return *pricer_; }

    /// Lowers and routes trades from `first`, up to `last` if they fit. Returns where it stopped.
    std::size_t lower(std::size_t first, std::size_t last) {
        claims_.clear();
        values_.clear();
        for (; first < last && claims_.flow_count() < most_flows_; ++first) {
            claims_.begin_trade(first);
            job_->book->about(first, [&] {
                job_->book->visit(first, job_->reference, claims_);
                for (std::size_t i = values_.size(); i < claims_.size(); ++i) {
                    if (job_->model != job_->reference) {
                        job_->model->require_within_horizon("maturity",
                                                            claims_.maturity(claims_[i]));
                    }
                    values_.emplace_back().method = router_(claims_[i]);
                }
            });
        }
        return first;
    }

    /// Calls `f(trade, first_claim, last_claim)` for each trade that was lowered.
    template <class F>
    void for_each_trade(F&& f) const {
        for (std::size_t first = 0, last = 0; first < claims_.size(); first = last) {
            while (last < claims_.size() && claims_[last].trade == claims_[first].trade) {
                ++last;
            }
            f(claims_[first].trade, first, last);
        }
    }

    /// The weighted sum of a trade's claims. Errors add as if they were perfectly correlated.
    [[nodiscard]] Valued total(std::size_t first, std::size_t last) const {
        Valued sum;
        for (std::size_t i = first; i < last; ++i) {
            sum.value += claims_[i].weight * values_[i].value;
            sum.standard_error += std::abs(claims_[i].weight) * values_[i].standard_error;
            sum.method = reported(sum.method, values_[i].method);
        }
        if (!std::isfinite(sum.value)) [[unlikely]] {
            job_->book->about(claims_[first].trade, [] {
                throw InputError("engine",
                                 ": the expansion breaks down on this trade; use 'auto' or 'grid'");
            });
        }
        return sum;
    }

    /// Values the trades, and calls `f` as `for_each_trade` does.
    template <class F>
    void run(std::size_t first, std::size_t last, Pulse& pulse, F&& f) {
        while (first < last) {
            first = lower(first, last);
            pricer_->value(claims_, values_, pulse);
            for_each_trade(f);
        }
    }

private:
    const Job* job_;
    Router router_;
    /// No more trades are lowered once their claims have this many flows.
    std::size_t most_flows_;
    std::unique_ptr<Pricer> pricer_;
    Claims claims_;
    std::vector<Valued> values_;
};

/// Calls `f(valuer, trade, first_claim, last_claim)` once for each trade, on any thread.
template <class F>
void value_each(const Job& job, const F& f) {
    Parallel::run(job.book->size(), job.chunking(), job.execution, [&] {
        return
            [&f, valuer = Valuer(job)](std::size_t first, std::size_t last, Pulse& pulse) mutable {
                valuer.run(first, last, pulse,
                           [&](std::size_t trade, std::size_t begin, std::size_t end) {
                               f(valuer, trade, begin, end);
                           });
            };
    });
}

}  // namespace karasinski::detail
