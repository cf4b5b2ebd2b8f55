// One number for each path of a block.
#pragma once

#include <array>
#include <cstddef>

#include "karasinski/math/simd.hpp"

namespace karasinski::detail {

/// Small enough that a step's rows stay in the first cache.
inline constexpr std::size_t row_size = 256;

struct alignas(64) Row : std::array<double, row_size> {};

/// `out = f(rows...)`, path by path. `out` may be one of the rows.
template <class V, class F, class... Rows>
KARASINSKI_INLINE void assign(Row& out, F f, const Rows&... rows) {
    for (std::size_t i = 0; i < row_size; i += simd::width<V>) {
        simd::store(&out[i], V(f(simd::load<V>(&rows[i])...)));
    }
}

}  // namespace karasinski::detail
