// The direction of an option on a rate.
#pragma once

#include <cstdint>

namespace karasinski {

/// A payer is a call on the rate, a receiver a put. The values are the sign of the payoff's slope.
enum class Side : std::int8_t { payer = 1, receiver = -1 };

namespace detail {

/// +1 for a payer, -1 for a receiver.
constexpr double sign(Side side) { return static_cast<double>(side); }

}  // namespace detail
}  // namespace karasinski
