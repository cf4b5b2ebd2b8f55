// Today's survival probabilities, from the spreads of credit default swaps.
#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "karasinski/detail/claims/hazard_bootstrap.hpp"

namespace karasinski {

/// The survival probabilities under which a `Cds` of each tenor, in years, has that par spread. The
/// hazard rate is constant between tenors, and is the result's `forward`.
inline Curve survival_curve(std::vector<double> tenors, const std::vector<double>& spreads,
                            const Curve& discount, double recovery, double frequency = 4) {
    using detail::require;
    const auto count = static_cast<double>(tenors.size());
    require(count >= 1 && count <= 200, "len(tenors)", count, "must be from 1 to 200");
    require(spreads.size() == tenors.size(), "len(spreads)", static_cast<double>(spreads.size()),
            "must be the number of tenors, " + detail::show(count));
    detail::require_recovery(recovery);
    detail::require_frequency("frequency", frequency);
    for (std::size_t i = 0; i < tenors.size(); ++i) {
        detail::require_time("tenors", tenors[i], i);
        require(tenors[i] >= (i > 0 ? tenors[i - 1] : 0) + 1e-3, "tenors", tenors[i],
                "must be after today, and increase by at least 0.001 years; sort the quotes", i);
        detail::require_spread("spreads", spreads[i], i);
    }
    detail::HazardBootstrap bootstrap(discount, recovery, frequency);
    std::vector<double> logs(tenors.size());
    for (std::size_t i = 0; i < tenors.size(); ++i) {
        logs[i] = bootstrap.add(tenors[i], spreads[i]);
    }
    return Curve::from_log_discounts(std::move(tenors), std::move(logs));
}

}  // namespace karasinski
