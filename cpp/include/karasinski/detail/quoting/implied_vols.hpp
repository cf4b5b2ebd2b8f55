// The volatility at which Black's or the normal formula gives a trade's price.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "karasinski/detail/engines/job.hpp"
#include "karasinski/detail/quoting/time_values.hpp"

namespace karasinski::detail {

inline void implied_vols(const Job& job, const Quotation& quotation, std::span<double> out) {
    quotation.check();
    for_each_thread(job, [&](Chunk& chunk) {
        const auto pricer = job.kernels.make_pricer(*job.model, job.router);
        TimeValues time_values(*job.model, *pricer);
        std::vector<Quotable> options;
        Claims& claims = chunk.claims;
        while (chunk.next()) {
            options.clear();
            for (std::size_t i = 0; i < claims.size(); ++i) {
                job.book->about(claims[i].trade,
                                [&] { options.emplace_back(*job.model, claims, claims[i]); });
            }
            turn_outside(claims, job.router, options);
            time_values.value(claims, chunk.values, options, chunk.pulse());
            for (const TradeClaims& own : chunk.trades) {
                static_cast<void>(chunk.total(own));  // This refuses a price that is no number.
                job.book->about(own.trade, [&] {
                    out[own.trade] = quotation.flat_vol(
                        std::span(options).subspan(own.first, own.last - own.first));
                });
            }
        }
    });
}

}  // namespace karasinski::detail
