// Solves the small dense systems of linear equations that arise in fits and their derivatives.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "karasinski/detail/math/matrix.hpp"

namespace karasinski::detail {

/// Replaces `sides` by the x for which `square` x = `sides`, by Gaussian elimination with partial
/// pivoting. A singular matrix gives numbers that are not finite.
inline void solve_linear(Matrix square, Matrix& sides) {
    const std::size_t size = square.rows();
    const auto subtract = [&](std::size_t row, double factor, std::size_t from) {
        add_scaled<double>(sides[row], -factor, sides[from], sides.columns());
    };
    for (std::size_t k = 0; k < size; ++k) {
        std::size_t pivot = k;
        for (std::size_t i = k + 1; i < size; ++i) {
            pivot = std::abs(square[i][k]) > std::abs(square[pivot][k]) ? i : pivot;
        }
        if (pivot != k) {
            std::swap_ranges(square[k], square[k] + size, square[pivot]);
            std::swap_ranges(sides[k], sides[k] + sides.columns(), sides[pivot]);
        }
        for (std::size_t i = k + 1; i < size; ++i) {
            const double factor = square[i][k] / square[k][k];
            add_scaled<double>(square[i] + k, -factor, square[k] + k, size - k);
            subtract(i, factor, k);
        }
    }
    for (std::size_t k = size; k-- > 0;) {
        for (std::size_t j = k + 1; j < size; ++j) {
            subtract(k, square[k][j], j);
        }
        for (std::size_t c = 0; c < sides.columns(); ++c) {
            sides[k][c] /= square[k][k];
        }
    }
}

}  // namespace karasinski::detail
