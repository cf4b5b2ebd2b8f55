// Differentiates a calibration's optimum in the market's vols, which gives vega to each quote.
//
// As a vol moves, the point must stay optimal: in the coordinates that no bound holds, the gradient
// stays balanced by the multipliers of any limits on the variance, and those limits stay met. The
// derivative of these conditions is a linear system. It needs the whole Hessian: the Gauss-Newton
// term, and the errors and the multipliers times their own curvatures.
#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "karasinski/detail/calibration/solve.hpp"

namespace karasinski::detail::calibration {

class OptimumSlopes {
public:
    OptimumSlopes(const Solution& solution, const Execution& execution)
        : guide_(*solution.problem, execution, true), inner_(guide_.space.inner(solution.point)),
          limit_times_(guide_.space.times_at_limit(solution.point)),
          scale_(guide_.space.scale(solution.point)) {
        const QuotedOptions& options = solution.problem->options;
        at_ = guide_.begin(solution.point).value_or(Linearisation());
        if (at_.point.empty()) {
            throw InputError("model", ": has no derivatives in its quotes at these parameters");
        }
        const Model model = options.model(guide_.space.parameters(solution.point));
        guide_.correct(at_, options.vols(model, options.engine(), guide_.pulse));
        // In a curved valley, the little gradient that a search leaves would pass for curvature.
        if (auto last = LinearModel(guide_.space, at_).step(1e-6); last.size < 0.05) {
            at_.errors = std::move(last.errors);
        }
    }

    QuoteSensitivity solve() {
        const Space& space = guide_.space;
        const std::size_t count = guide_.objective.shares().size();
        Matrix moves = market_pulls();
        solve_linear(conditions(), moves);
        std::vector<Vector> rows(space.size(), Vector(count));
        for (std::size_t i = 0; i < inner_.size(); ++i) {
            const std::size_t p = inner_[i];
            const double unit = p < Space::first_group ? 1 : space.sigma_slope(at_.point[p]);
            add_scaled<double>(rows[p].data(), unit * scale_[p], moves[i], count);
        }
        QuoteSensitivity out{rows[Space::reversion], {}, rows[Space::shift]};
        for (std::size_t k = 0; k < space.step_count(); ++k) {
            out.volatility.push_back(rows[space.coordinate_of_step(k)]);
        }
        return out;
    }

private:
    // Below, the unknowns are the inner coordinates in their scales, and then the multipliers.

    /// For each quote, minus the derivative of the gradient in its market vol.
    [[nodiscard]] Matrix market_pulls() const {
        const Objective& objective = guide_.objective;
        const std::size_t count = objective.shares().size();
        Matrix pulls(inner_.size() + limit_times_.size(), count);
        for (std::size_t i = 0; i < inner_.size(); ++i) {
            const double* slopes = at_.slopes[inner_[i]];
            // The mean quote sets how much the quotes count against the penalties.
            const double by_mean =
                2 * sum_of_products(slopes, at_.errors.data(), count) / objective.mean_vol();
            for (std::size_t q = 0; q < count; ++q) {
                pulls[i][q] = scale_[inner_[i]] *
                              (slopes[q] * objective.unit(q) + by_mean * objective.shares()[q]);
            }
        }
        return pulls;
    }

    /// The gradient of each limit that is met, with one row for each.
    [[nodiscard]] Matrix normals(const Vector& point) const {
        Matrix rows(limit_times_.size(), inner_.size());
        for (std::size_t k = 0; k < rows.rows(); ++k) {
            const Vector normal = guide_.space.variance_limit(point, limit_times_[k]).normal;
            for (std::size_t i = 0; i < inner_.size(); ++i) {
                rows[k][i] = normal[inner_[i]] * scale_[inner_[i]];
            }
        }
        return rows;
    }

    /// The Lagrangian's gradient, with `other`'s slopes but the optimum's errors and multipliers.
    [[nodiscard]] Vector gradient(const Linearisation& other, const Matrix& multipliers) const {
        Vector sum;
        for (const std::size_t p : inner_) {
            sum.push_back(scale_[p] *
                          sum_of_products(other.slopes[p], at_.errors.data(), at_.errors.size()));
        }
        const Matrix rows = normals(other.point);
        for (std::size_t k = 0; k < multipliers.rows(); ++k) {
            add_scaled<double>(sum.data(), multipliers[k][0], rows[k], sum.size());
        }
        return sum;
    }

    /// The multipliers with which the limits' `rows` cancel as much of the gradient as they can.
    [[nodiscard]] Matrix multipliers(const Matrix& rows) const {
        const Vector alone = gradient(at_, {});
        Matrix products(rows.rows(), rows.rows());
        Matrix out(rows.rows(), 1);
        for (std::size_t k = 0; k < rows.rows(); ++k) {
            out[k][0] = -sum_of_products(rows[k], alone.data(), alone.size());
            for (std::size_t m = 0; m < rows.rows(); ++m) {
                products[k][m] = sum_of_products(rows[k], rows[m], alone.size());
            }
            products[k][k] += 1e-12;
        }
        solve_linear(std::move(products), out);
        return out;
    }

    Linearisation moved(std::size_t p, double step) {
        Vector point = at_.point;
        point[p] = std::clamp(point[p] + step, guide_.space.low()[p], guide_.space.high()[p]);
        return guide_.linearise(point).value_or(at_);
    }

    /// The linear system's matrix. Its curvature terms are central differences of `gradient`.
    Matrix conditions() {
        const std::size_t size = inner_.size();
        const Matrix rows = normals(at_.point);
        const Matrix held = multipliers(rows);
        const Matrix curvature = at_.curvature(inner_, scale_, at_.errors.size());
        Matrix system(size + rows.rows(), size + rows.rows());
        for (std::size_t i = 0; i < size; ++i) {
            const std::size_t p = inner_[i];
            std::copy_n(curvature[i], size, system[i]);
            // The ridge shares a move among parameters that the quotes cannot tell apart.
            system[i][i] += 1e-10 * system[i][i] + 1e-20;
            if (length(at_.errors) > 1e-7) {
                const double step = (guide_.is_spectral() ? 1e-4 : 3e-3) * scale_[p];
                const Linearisation up = moved(p, step);
                const Linearisation down = moved(p, -step);
                const double per_step = scale_[p] / std::max(up.point[p] - down.point[p], 1e-100);
                Vector change = gradient(up, held);
                add_scaled<double>(change.data(), -1, gradient(down, held).data(), size);
                add_scaled<double>(system[i], per_step, change.data(), size);
            }
            for (std::size_t k = 0; k < rows.rows(); ++k) {
                system[i][size + k] = system[size + k][i] = rows[k][i];
            }
        }
        for (std::size_t k = size; k < system.rows(); ++k) {
            system[k][k] = -1e-12;
        }
        return system;
    }

    Guide guide_;
    std::vector<std::size_t> inner_;
    Vector limit_times_;
    Vector scale_;
    Linearisation at_;
};

}  // namespace karasinski::detail::calibration
