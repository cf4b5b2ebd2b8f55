// Finds the root of a function of one variable.
//
// Callers know their own best step, which may be Newton's, the secant's or one of higher order. The
// code here makes any of them safe: it keeps a bracket around the root, halves the bracket when a
// step would leave it, and says so when it finds no root.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <string>

#include "karasinski/detail/math/check.hpp"
#include "karasinski/detail/math/simd.hpp"

namespace karasinski::detail {

/// What a caller learns by trying one point.
struct Trial {
    /// Positive if the root lies above the point. Only the sign is used.
    double side;
    /// The move that should reach the root. The default asks for the bracket to be halved.
    double step = std::numeric_limits<double>::quiet_NaN();
    /// Whether the point plus the step is accurate enough.
    bool done = false;
};

struct Root {
    /// The root, or the last point that was tried if none was found.
    double x;
    bool found;

    /// The root. If there is none, it refuses `argument` and says what could not be solved for.
    [[nodiscard]] double or_refuse(const char* argument, const char* unknown) const {
        if (!found) [[unlikely]] {
            throw InputError(argument, std::string(": no solution was found for ") + unknown);
        }
        return x;
    }
};

/// Searches from `x` for a root between `low` and `high`, which may be infinite. `try_at(x)`
/// returns a `Trial`. An end is only tried if a step leads beyond it, and the search fails if the
/// root proves to lie outside, if a side is NaN, or after `most_trials`.
template <class F>
Root find_root(double low, double high, double x, F&& try_at, int most_trials = 200) {
    bool low_tried = false;
    bool high_tried = false;
    for (int count = 1;; ++count) {
        const Trial trial = try_at(x);
        if (trial.done) {
            return {std::isnan(trial.step) ? x : x + trial.step, true};
        }
        const bool above = trial.side > 0;
        if (std::isnan(trial.side) || count == most_trials) {
            return {x, false};
        }
        (above ? low : high) = x;
        (above ? low_tried : high_tried) = true;
        const bool closed = low_tried && high_tried;
        const double middle = (low + high) / 2;
        if (std::isfinite(middle) && (middle == low || middle == high)) {
            return {closed ? middle : x, closed};  // No double lies between the ends.
        }
        double next = std::clamp(x + trial.step, low, high);
        // Steps from one end of the bracket to near the other could go on for ever.
        const double longest = closed ? (count <= 20 ? 0.9 : 0) * (high - low) : no_limit;
        if (!((above ? next > x : next < x) && std::abs(next - x) <= longest)) {
            next = middle;
        }
        if (!std::isfinite(next)) {
            return {x, false};
        }
        x = next;
    }
}

/// The same search in vector lanes, for smooth functions that are known to rise through zero
/// between `low` and `high`. `value_and_slope(x)` returns a pair. Every lane takes exactly `steps`
/// of Newton's steps, because a trade's price must not depend on the trades in the other lanes.
template <class V, class F>
KARASINSKI_INLINE V polish_roots(V low, V high, V x, int steps, const F& value_and_slope) {
    for (int i = 0; i < steps; ++i) {
        const auto [value, slope] = value_and_slope(x);
        low = simd::select(value > V(0.0), low, x);
        high = simd::select(value > V(0.0), x, high);
        const V next = x - value / slope;
        x = simd::select((next >= low) && (next <= high), next, V(0.5) * (low + high));
    }
    return x;
}

}  // namespace karasinski::detail
