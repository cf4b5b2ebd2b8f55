// What engines know of a model: r(t) + shift = r̄(t) exp(y(t)), tabulated on a mesh of cells.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "karasinski/math/check.hpp"
#include "karasinski/math/elementary.hpp"
#include "karasinski/math/field.hpp"
#include "karasinski/model/process.hpp"

namespace karasinski::detail {

/// No date may be later, in years.
inline constexpr double max_horizon = 100;
/// No date may be later than the time at which the variance of ln(r + shift) passes this.
inline constexpr double max_variance = 100;

/// A stretch of time in which nothing jumps. Polynomials are in the time since `start`.
/// All members are doubles, so that vector kernels can gather them.
struct Cell {
    double start = 0;
    double end = 0;
    /// r̄(t) = base exp(c(t)). The base takes every jump of the forward, and c is continuous.
    double base = 1;
    double log_base = 0;
    std::array<double, 4> c{};
    /// ln P(0, t), without the shift.
    std::array<double, 5> log_discount{};
    /// The position in `Dynamics::jump_times` of the first jump after `start`.
    double next_jump = 0;
    /// The next pillar or knot: where a time step must end.
    double next_break = 0;
    double volatility = 0;
    /// The variance of y(start).
    double variance = 0;
    /// The fastest rate of change that a time step must resolve, per year.
    double stiffness = 0;
    /// How many deviations below zero y can be on paths that discounting has spared.
    double depth = 0;

    [[nodiscard]] double log_level(double t) const {
        return log_base + simd::polynomial(c, t - start);
    }

    [[nodiscard]] double variance_at(double b, double t) const {
        return variance +
               (volatility * volatility - 2 * b * variance) * unit_variance(b, t - start);
    }
};

inline constexpr int cell_stride = sizeof(Cell) / sizeof(double);

struct Dynamics {
    Process process;
    double shift = 0;
    /// Divides every step of the lattice, in space and time. Convergence is measured by raising it.
    double refinement = 1;
    /// The last time that can be priced, and why it is no later.
    double horizon = 0;
    std::string horizon_reason;

    std::vector<Cell> cells;
    /// Where `Cell::base` jumps and by how much, ending with one that is never reached.
    std::vector<double> jump_times;
    std::vector<double> jump_sizes;

    /// The law of y at each cell's start, under that date's forward measure.
    struct Density {
        Window window;
        std::size_t offset = 0;
    };
    std::vector<Density> densities;
    std::vector<double> masses;

    static constexpr double buckets_per_year = 16;
    /// The cell that holds the start of each bucket.
    std::vector<double> buckets;

    /// The position of the cell that holds `t`, for 0 ≤ t ≤ `horizon`.
    [[nodiscard]] std::size_t locate(double t) const {
        auto i = static_cast<std::size_t>(buckets[static_cast<std::size_t>(t * buckets_per_year)]);
        while (t >= cells[i].end) {
            ++i;
        }
        return i;
    }

    [[nodiscard]] const Cell& cell(double t) const { return cells[locate(t)]; }

    [[nodiscard]] double log_discount(double t) const {
        const Cell& at = cell(t);
        return simd::polynomial(at.log_discount, t - at.start);
    }

    [[nodiscard]] double discount(double t) const { return std::exp(log_discount(t)); }

    /// What a flow at `t` is multiplied by, so that it can be discounted at r + shift.
    [[nodiscard]] double shift_factor(double t) const {
        return shift == 0 ? 1 : std::exp(shift * t);
    }

    void require_within_horizon(const char* argument, double t) const {
        if (!(t <= horizon)) [[unlikely]] {
            refuse(argument, t,
                   "this model ends at " + show(horizon, 4) + " years, " + horizon_reason);
        }
    }
};

/// The cells that hold a vector of times.
template <class V>
class CellLanes {
public:
    KARASINSKI_INLINE CellLanes(const Dynamics& dynamics, V time) : cells_(dynamics.cells.data()) {
        const V stride(static_cast<double>(cell_stride));
        offset_ = stride * simd::gather(dynamics.buckets.data(),
                                        simd::floor(time * V(Dynamics::buckets_per_year)));
        for (auto late = time >= get(cells_->end); simd::any(late);
             late = time >= get(cells_->end)) {
            offset_ += simd::select(late, stride, V(0.0));
        }
        elapsed_ = time - get(cells_->start);
    }

    [[nodiscard]] V base() const { return get(cells_->base); }
    [[nodiscard]] V next_jump() const { return get(cells_->next_jump); }
    [[nodiscard]] V stiffness() const { return get(cells_->stiffness); }
    [[nodiscard]] KARASINSKI_INLINE V c() const { return evaluate(cells_->c); }
    [[nodiscard]] KARASINSKI_INLINE V log_discount() const {
        return evaluate(cells_->log_discount);
    }

private:
    /// `member` belongs to the first cell.
    [[nodiscard]] KARASINSKI_INLINE V get(const double& member) const {
        return simd::gather(&member, offset_);
    }

    template <std::size_t N>
    [[nodiscard]] KARASINSKI_INLINE V evaluate(const std::array<double, N>& coefficients) const {
        V total = get(coefficients[N - 1]);
        KARASINSKI_UNROLL
        for (std::size_t i = 2; i <= N; ++i) {
            total = simd::fma(total, elapsed_, get(coefficients[N - i]));
        }
        return total;
    }

    const Cell* cells_;
    V offset_;
    V elapsed_;
};

}  // namespace karasinski::detail
