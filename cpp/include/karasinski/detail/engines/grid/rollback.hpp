// Fixed flows, carried back in time on the grid.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "karasinski/detail/lattice/stepper.hpp"

namespace karasinski::detail {

/// Carries `Columns` sets of fixed flows back in time together.
template <class V, std::size_t Columns>
class Rollback {
public:
    /// Starts with nothing, at `time`.
    void restart(double time) {
        time_ = time;
        pending_.fill(0);
        flat_ = true;
    }

    [[nodiscard]] double time() const { return time_; }

    /// Adds a flow at the present time, already multiplied by its shift factor.
    void pay(std::size_t column, double amount) { pending_[column] += amount; }

    void back_to(const Lattice& lattice, double time) {
        points_.clear();
        lattice.plan(time, time_, points_);
        for (std::size_t i = points_.size(); i-- > 0;) {
            const Point& point = points_[i];
            // A constant is the same wherever it is added between two discounting points.
            if (flat_) {
                for (Field& field : fields_) {
                    field.fill(point.window, Content::values, 0);
                }
            } else {
                stepper_.move(fields_, at_, point);
            }
            const Field& factors = stepper_.discount_factors(point);
            for (std::size_t c = 0; c < Columns; ++c) {
                Stepper<V>::discount(fields_[c], factors, pending_[c]);
            }
            at_ = point;
            pending_.fill(0);
            flat_ = false;
        }
        time_ = time;
    }

    /// The values at `point`, which is at the present time. The sweep can go on afterwards.
    void read(const Point& point, std::array<Field, Columns>& out) {
        if (!flat_) {
            stepper_.aim(at_, point);
        }
        for (std::size_t c = 0; c < Columns; ++c) {
            if (flat_) {
                out[c].fill(point.window, Content::values, pending_[c]);
            } else {
                stepper_.move(fields_[c], out[c]);
                add<V>(out[c], pending_[c]);
            }
        }
    }

    /// Restarts, and sets `out` to ln B at `point` for the zero bond that pays 1 at `maturity`.
    void log_bond(const Lattice& lattice, const Point& point, double maturity,
                  std::array<Field, 1>& out) {
        restart(maturity);
        pay(0, 1);
        back_to(lattice, point.time);
        read(point, out);
        update<V>(out[0], [](V x) { return simd::log(simd::max(x, V(1e-100))); });
    }

private:
    Stepper<V> stepper_;
    std::vector<Point> points_;
    std::array<Field, Columns> fields_;
    std::array<double, Columns> pending_{};
    Point at_;
    double time_ = 0;
    bool flat_ = true;
};

}  // namespace karasinski::detail
