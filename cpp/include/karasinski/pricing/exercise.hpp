// How likely a trade is to be exercised early.
#pragma once

namespace karasinski {

/// The risk-neutral probabilities that each party exercises on a date.
struct Exercise {
    /// Years from today to when it takes effect, after any notice.
    double time = 0;
    double holder = 0;
    double issuer = 0;
};

}  // namespace karasinski
