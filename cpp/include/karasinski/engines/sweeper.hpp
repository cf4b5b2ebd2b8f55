// The early exercise kernel of one number type, as code that does not know the type sees it.
#pragma once

#include <vector>

#include "karasinski/engines/grid/early_plan.hpp"
#include "karasinski/math/pulse.hpp"

namespace karasinski {

/// The risk-neutral probabilities that each party exercises on a date.
struct Exercise {
    /// Years from today to when it takes effect, after any notice.
    double time = 0;
    double holder = 0;
    double issuer = 0;
};

namespace detail {

/// Holds one thread's memory. The dynamics must outlive it.
class Sweeper {
public:
    Sweeper() = default;
    Sweeper(const Sweeper&) = delete;
    Sweeper& operator=(const Sweeper&) = delete;
    virtual ~Sweeper() = default;

    /// The claim's value, with `spread` added to the rate that discounts.
    virtual double value(const Program& program, double spread, Pulse& pulse) = 0;

    /// The derivative of the last `value` with respect to its spread.
    virtual double slope(const Program& program, Pulse& pulse) = 0;

    /// Appends one item for each right, under the decisions of the last `value`.
    virtual void exercises(const Program& program, std::vector<Exercise>& out, Pulse& pulse) = 0;
};

}  // namespace detail
}  // namespace karasinski
