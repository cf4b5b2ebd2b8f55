// The volatility at which Black's or the normal formula gives a trade's price.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "karasinski/batch/time_values.hpp"
#include "karasinski/batch/valuer.hpp"

namespace karasinski::detail {

/// One thread's share of `implied_vols`.
class VolWorker {
public:
    VolWorker(const Job& job, const Quotation& quotation, std::span<double> out)
        : job_(&job), quotation_(quotation), out_(out), valuer_(job),
          time_values_(*job.model, valuer_.pricer()) {}

    void operator()(std::size_t first, std::size_t last, Pulse& pulse) {
        Claims& claims = valuer_.claims();
        while (first < last) {
            first = valuer_.lower(first, last);
            options_.clear();
            for (std::size_t i = 0; i < claims.size(); ++i) {
                job_->book->about(claims[i].trade,
                                  [&] { options_.emplace_back(*job_->model, claims, claims[i]); });
            }
            turn_outside(claims, valuer_.router(), options_);
            time_values_.value(claims, valuer_.values(), options_, pulse);
            valuer_.for_each_trade([&](std::size_t trade, std::size_t begin, std::size_t end) {
                static_cast<void>(valuer_.total(begin, end));  // Refuses a price that is no number.
                job_->book->about(trade, [&] {
                    out_[trade] =
                        quotation_.flat_vol(std::span(options_).subspan(begin, end - begin));
                });
            });
        }
    }

private:
    const Job* job_;
    Quotation quotation_;
    std::span<double> out_;
    Valuer valuer_;
    TimeValues time_values_;
    std::vector<Quotable> options_;
};

inline void implied_vols(const Job& job, const Quotation& quotation, std::span<double> out) {
    quotation.check();
    Parallel::run(job.book->size(), job.chunking(), job.execution,
                  [&] { return VolWorker(job, quotation, out); });
}

}  // namespace karasinski::detail
