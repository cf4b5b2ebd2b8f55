// Fits the model to a curve and to quotes of options.
#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "karasinski/calibration/options.hpp"
#include "karasinski/calibration/quote.hpp"
#include "karasinski/calibration/result.hpp"
#include "karasinski/detail/calibration/quote_list.hpp"
#include "karasinski/detail/calibration/sensitivity.hpp"

namespace karasinski {

/// The model that reprices `curve`, and minimises the weighted squared errors in the quotes' own
/// vols. The quotes are on swaptions, caps and floors; or on CDS options, with a survival curve.
template <class V = detail::simd::Native>
Calibration calibrate(Curve curve, const std::vector<Quote>& quotes,
                      const CalibrationOptions& options = {}) {
    namespace own = detail::calibration;
    const auto bermudan =
        options.bermudan ? own::owning_book(std::vector{*options.bermudan}, false) : nullptr;
    return own::solve(std::make_shared<own::Problem>(
                          own::pose(std::move(curve), own::listed_and_checked(quotes), options,
                                    bermudan, detail::PricingKernels::on<V>())),
                      {options.threads});
}

/// How the fit would move with each quote. What is fixed or at a bound stays. Times the Greeks of
/// `risk`, it gives a trade's vega to each quote.
inline QuoteSensitivity quote_sensitivity(const Calibration& fit) {
    if (!fit.detail_solution) {
        throw InputError("fit", ": must be the result of calibrate");
    }
    const detail::Execution execution{fit.detail_solution->problem->settings.threads};
    return detail::calibration::OptimumSlopes(*fit.detail_solution, execution).solve();
}

}  // namespace karasinski
