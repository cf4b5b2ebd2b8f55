// What the engines know of a fitted model, in which r(t) + shift = r̄(t) exp(y(t)). The level r̄
// has no closed form, so fit.hpp tabulates it. Time is cut into "cells": short intervals that end
// at every pillar of the curve and every knot of the volatility, so that nothing jumps inside one.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <tuple>
#include <vector>

#include "karasinski/detail/exec/lazy.hpp"
#include "karasinski/detail/lattice/field.hpp"
#include "karasinski/detail/lattice/process.hpp"
#include "karasinski/detail/math/check.hpp"
#include "karasinski/detail/math/elementary.hpp"

namespace karasinski::detail {

/// The latest date that any model reaches, in years.
inline constexpr double max_horizon = 100;
/// No date may be later than the time at which the variance of ln(r + shift) passes this.
inline constexpr double max_variance = 100;
/// No date may be later than the time at which -ln of the discount factor at r + shift passes this.
inline constexpr double max_discounting = 40;

/// Its polynomials are in the time since `start`, with the constant first.
struct Cell {
    double start = 0;
    double end = 0;
    /// r̄(t) = base exp(c(t)). The base takes every jump of the forward, and c is continuous.
    double base = 1;
    double log_base = 0;
    std::array<double, 4> c{};
    /// ln P(0, t), without the shift.
    std::array<double, 5> log_discount{};
    /// The position in `Dynamics::jump_times` of the first jump after `start`. It is a double so
    /// that it can be read into vector lanes.
    double next_jump = 0;
    /// The next pillar or knot. A time step may cross the end of a cell, but not this.
    double next_break = 0;
    double volatility = 0;
    /// The variance of y(start).
    double variance = 0;
    /// The fastest rate of change per year in the cell. The higher it is, the shorter the steps.
    double stiffness = 0;
    /// How many deviations below zero the grid must reach, since discounting favours low paths.
    double depth = 0;

    [[nodiscard]] double log_level(double t) const {
        return log_base + simd::polynomial(c, t - start);
    }

    [[nodiscard]] double variance_at(double b, double t) const {
        return variance +
               (volatility * volatility - 2 * b * variance) * unit_variance(b, t - start);
    }

    /// The first cell from this one on that does not end before `t`.
    [[nodiscard]] const Cell& reaching(double t) const {
        const Cell* cell = this;
        while (t > cell->end) {
            ++cell;
        }
        return *cell;
    }
};

struct Dynamics {
    Process process;
    double shift = 0;
    /// Divides every step of the lattice, in space and time. Convergence is measured by raising it.
    double refinement = 1;
    /// A negative mean reversion pulls paths apart, so values change over a short distance in y.
    /// That distance is at least `blur`, over which later noise smooths them. It is also at least
    /// the gap that grows to one by year 65, and `critical_gap` is that gap today.
    double blur = std::numeric_limits<double>::infinity();
    double critical_gap = 0;
    /// The last time that can be priced, and why it is no later.
    double horizon = 0;
    std::string horizon_reason;

    std::vector<Cell> cells;
    /// When `Cell::base` jumps, and by how much. The last jump is at infinity, to end searches.
    std::vector<double> jump_times;
    std::vector<double> jump_sizes;

    /// The distribution of y at each cell's start, under that date's forward measure. It saves
    /// sweeping back to today. Its masses start at `offset` in `masses`.
    struct Density {
        Window window;
        std::size_t offset = 0;
    };
    std::vector<Density> densities;
    std::vector<double> masses;

    /// The tables that `Auto` prices from, built as they are needed. Instruction sets round
    /// differently, so there is one set for each number of lanes.
    std::array<Lazy<Opaque>, simd::max_width + 1> tables;

    static constexpr double buckets_per_year = 16;
    /// For `locate`, time is cut into equal buckets. This holds the cell at each bucket's start.
    std::vector<std::uint32_t> buckets;

    /// The position of the cell that holds `t`, for 0 ≤ t ≤ `horizon`.
    [[nodiscard]] std::size_t locate(double t) const {
        std::size_t i = buckets[static_cast<std::uint32_t>(t * buckets_per_year)];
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

    /// The variance of y(t).
    [[nodiscard]] double variance(double t) const {
        return cell(t).variance_at(process.mean_reversion, t);
    }

    /// What a flow at `t` is multiplied by, so that it can be discounted at r + shift.
    [[nodiscard]] double shift_factor(double t) const {
        return shift == 0 ? 1 : std::exp(shift * t);
    }

    void require_within_horizon(const char* argument, double t,
                                std::optional<std::size_t> index = {}) const {
        if (!(t <= horizon)) [[unlikely]] {
            refuse(argument, t,
                   "this model ends at " + show(horizon, 4) + " years, " + horizon_reason, index);
        }
    }
};

/// Returns `read(cell)`, an array of numbers, for the cell that holds each lane's time. It is
/// quickest if every time is in the first lane's cell or the next.
template <class V, class Read>
KARASINSKI_INLINE auto read_cells(const Dynamics& dynamics, V time, Read read) {
    constexpr std::size_t count = std::tuple_size_v<decltype(read(Cell()))>;
    std::array<V, count> out;
    const auto take = [&](auto which, const Cell& cell) {
        const auto values = read(cell);
        KARASINSKI_UNROLL
        for (std::size_t i = 0; i < count; ++i) {
            out[i] = simd::select(which, V(values[i]), out[i]);
        }
    };
    const Cell& first = dynamics.cell(simd::first(time));
    std::ranges::transform(read(first), out.begin(), [](double x) { return V(x); });
    if constexpr (simd::width<V> > 1) {
        const Cell& next = &first == &dynamics.cells.back() ? first : (&first)[1];
        take(time >= V(first.end), next);
        if (simd::any((time < V(first.start)) || (time >= V(next.end)))) [[unlikely]] {
            for (const double t : simd::lanes(time)) {
                take(time == V(t), dynamics.cell(t));
            }
        }
    }
    return out;
}

/// One of the cells' polynomials, at each lane's time.
template <class V, std::size_t N>
KARASINSKI_INLINE V evaluate_at(const Dynamics& dynamics, std::array<double, N> Cell::* polynomial,
                                V time) {
    const auto terms = read_cells(dynamics, time, [polynomial](const Cell& cell) {
        std::array<double, N + 1> out;
        KARASINSKI_UNROLL
        for (std::size_t i = 0; i < N; ++i) {
            out[i] = (cell.*polynomial)[i];
        }
        out[N] = cell.start;
        return out;
    });
    const V elapsed = time - terms[N];
    V total = terms[N - 1];
    KARASINSKI_UNROLL
    for (std::size_t i = 2; i <= N; ++i) {
        total = simd::fma(total, elapsed, terms[N - i]);
    }
    return total;
}

template <class V>
KARASINSKI_INLINE V log_discount_at(const Dynamics& dynamics, V time) {
    return evaluate_at(dynamics, &Cell::log_discount, time);
}

}  // namespace karasinski::detail
