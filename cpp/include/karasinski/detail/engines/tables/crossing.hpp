// The lattice's points across one panel, and fields carried over them.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "karasinski/detail/engines/tables/panels.hpp"
#include "karasinski/detail/lattice/stepper.hpp"
#include "karasinski/detail/math/matrix.hpp"

namespace karasinski::detail::tables {

inline Lattice lattice_of(const Dynamics& dynamics, const Panel& panel) {
    // Values near the lattice's edge are poor, and the outermost states must keep clear of them.
    return Lattice(dynamics).relaxed(panel.stiffness, 1);
}

/// The points that discount between each of a panel's nodes and the next.
class Route {
public:
    void plan(const Lattice& lattice, const Panel& panel) {
        points_.clear();
        for (std::size_t node = 0; node + 1 < node_count; ++node) {
            lattice.plan(panel.times[node], panel.times[node + 1], points_);
            starts_[node + 1] = points_.size();
        }
    }

    /// Earliest first.
    [[nodiscard]] std::span<const Point> points() const { return points_; }
    [[nodiscard]] std::span<const Point> after(std::size_t node) const {
        return points().subspan(starts_[node], starts_[node + 1] - starts_[node]);
    }

private:
    std::vector<Point> points_;
    std::array<std::size_t, node_count> starts_{};
};

/// Fields that share a point of the lattice. Their memory is kept for reuse.
template <class V>
class Bundle {
public:
    /// Starts at `point`, with no fields.
    void restart(const Point& point) {
        at_ = point;
        size_ = 0;
    }

    [[nodiscard]] const Point& point() const { return at_; }
    [[nodiscard]] std::size_t size() const { return size_; }
    [[nodiscard]] std::span<Field> fields() { return {fields_.data(), size_}; }
    Field& operator[](std::size_t i) { return fields_[i]; }
    Stepper<V>& stepper() { return stepper_; }

    void add(double constant) { append().fill(at_.window, Content::values, constant); }
    void add(const double* values) { append().assign(at_.window, Content::values, values); }

    /// Moves to `point`, and discounts there if it does that.
    void step(const Point& point) { stepper_.step(fields(), at_, point); }

    /// Moves to `point`, and leaves the discounting to the caller.
    void move(const Point& point) {
        Point plain = point;
        plain.weight = 0;
        step(plain);
    }

    /// One row for each field.
    [[nodiscard]] Matrix values() const {
        Matrix out(size_, static_cast<std::size_t>(at_.window.size()));
        for (std::size_t i = 0; i < size_; ++i) {
            std::ranges::copy(fields_[i].span(), out[i]);
        }
        return out;
    }

private:
    Field& append() {
        fields_.resize(std::max(fields_.size(), size_ + 1));
        return fields_[size_++];
    }

    Stepper<V> stepper_;
    std::vector<Field> fields_;
    std::size_t size_ = 0;
    Point at_;
};

/// `divide_differences` on rows of numbers, which `row(i)` points to.
template <class V, class Row>
void divide_rows(const Nodes& nodes, std::size_t count, std::size_t size, const Row& row) {
    divide_differences(nodes, count, [&](std::size_t i, double factor) {
        const double* before = row(i - 1);
        const double* own = row(i);
        transform<V>(row(i), size, [factor](V a, V b) { return (a - b) * V(factor); }, own, before);
    });
}

}  // namespace karasinski::detail::tables
