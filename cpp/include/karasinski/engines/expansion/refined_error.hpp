// Whether a price of the refined expansion can be trusted.
#pragma once

#include <span>

#include "karasinski/engines/expansion/refined_discount.hpp"

namespace karasinski::detail::refined {

/// Trusts none.
template <class V>
class ErrorEstimate {
public:
    ErrorEstimate(const Dynamics&, V, V, const Discount<V>&, V) {}
    void add(const Discount<V>&, V, V, V, V) {}
    void add_root(V, V) {}
    V finish(std::span<const V, states>) { return V(1.0); }
};

}  // namespace karasinski::detail::refined
