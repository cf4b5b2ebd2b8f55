// Paths are simulated in blocks, so that each operation is one tight vector loop. A `Row` holds one
// number for each path of a block, and the functions here work on whole rows.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>

#include "karasinski/detail/math/elementary.hpp"
#include "karasinski/detail/math/matrix.hpp"

namespace karasinski::detail {

/// The paths in a block. They are few enough for a time step's rows to stay in the first cache.
inline constexpr std::size_t row_size = 256;

struct alignas(64) Row : std::array<double, row_size> {};

/// `out = f(rows...)`, path by path. `out` may be one of the rows.
template <class V, class F, class... Rows>
KARASINSKI_INLINE void assign(Row& out, F f, const Rows&... rows) {
    transform<V>(out.data(), row_size, f, rows.data()...);
}

/// Sets `out = finish(p(argument(x)), x)` for each x of `in`, where p has the coefficients `c`.
/// Each step of Horner's rule waits for the last, so several polynomials run side by side. The
/// memory is idle meanwhile, so the row at `needed`, if that is not null, is prefetched.
template <class V, class Coefficients, class Argument, class Finish>
KARASINSKI_INLINE void assign_polynomial(Row& out, const Coefficients& c, const Row& in,
                                         const double* needed, Argument argument, Finish finish) {
    constexpr std::size_t w = simd::width<V>;
    constexpr std::size_t ways = w == simd::max_width ? 8 : 4;
    for (std::size_t i = 0; i < row_size; i += ways * w) {
        for (std::size_t k = 0; needed != nullptr && k < ways * w; k += simd::max_width) {
            simd::prefetch(needed + i + k);
        }
        std::array<V, ways> x;
        std::array<V, ways> sum;
        KARASINSKI_UNROLL
        for (std::size_t k = 0; k < ways; ++k) {
            x[k] = argument(simd::load<V>(&in[i + k * w]));
            sum[k] = V(c.back());
        }
        for (std::size_t p = c.size() - 1; p-- > 0;) {
            KARASINSKI_UNROLL
            for (std::size_t k = 0; k < ways; ++k) {
                sum[k] = simd::fma(sum[k], x[k], V(c[p]));
            }
        }
        KARASINSKI_UNROLL
        for (std::size_t k = 0; k < ways; ++k) {
            simd::store(&out[i + k * w], V(finish(sum[k], simd::load<V>(&in[i + k * w]))));
        }
    }
}

/// `simd::exp` of a row, to 1e-14. `out` may be `in`.
template <class V>
void exponentiate(const Row& in, Row& out, const double* needed = nullptr) {
    if constexpr (std::same_as<V, double>) {
        assign<V>(out, [](V x) { return simd::exp(x); }, in);
    } else {
        static constexpr auto taylor = simd::inverse_factorials<12>(0);
        const auto reduce = [](V x) {
            return simd::Reduced<11, V>(simd::clamp(x, -simd::exp_limit, simd::exp_limit));
        };
        assign_polynomial<V>(
            out, taylor, in, needed, [=](V x) { return reduce(x).r; },
            [=](V p, V x) { return simd::from_bits(simd::to_bits(p) + reduce(x).exponent); });
    }
}

}  // namespace karasinski::detail
