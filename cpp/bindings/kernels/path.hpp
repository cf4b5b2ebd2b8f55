// The instruction set that this unit is compiled for, and its number type.
#pragma once

#include <type_traits>

#include "../dispatch.hpp"
#include "karasinski/detail/math/simd.hpp"

namespace karasinski::bindings {

constexpr Path this_path = Path::KARASINSKI_THIS_PATH;

using Number = std::conditional_t<this_path == Path::scalar, double, detail::simd::Native>;

/// Each unit instantiates it for its own table and `this_path`, and for no other.
template <class Table, Path On>
Table kernels_on() {
    static_assert(On == this_path);
    return Table::template on<Number>();
}

}  // namespace karasinski::bindings
