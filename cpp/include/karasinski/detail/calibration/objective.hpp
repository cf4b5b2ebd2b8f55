// What a fit minimises: the squares of the quotes' errors, and then of the penalties.
//
// A quote's error is a share of the mean quote, times the root of its share of the weight.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "karasinski/detail/calibration/space.hpp"

namespace karasinski::detail::calibration {

class Objective {
public:
    Objective(const Problem& problem, const Space& space)
        : options_(&problem.options), space_(&space),
          roughness_(std::sqrt(problem.settings.roughness_penalty)),
          tether_(std::sqrt(problem.settings.start_penalty)) {
        const auto& terms = options_->quotes().terms;
        const double heaviest = std::ranges::max(terms, {}, &QuoteTerms::weight).weight;
        double total = 0;
        for (const QuoteTerms& quote : terms) {
            shares_.push_back(quote.weight / heaviest);
            total += shares_.back();
        }
        for (std::size_t i = 0; i < terms.size(); ++i) {
            shares_[i] /= total;
            mean_vol_ += shares_[i] * terms[i].vol;
        }
        if (tether_ > 0 && problem.settings.start) {
            start_ = space.coordinates(Parameters::of(*problem.settings.start));
        }
    }

    /// Each quote's share of the weight, and the weighted mean of the market's vols.
    [[nodiscard]] const Vector& shares() const { return shares_; }
    [[nodiscard]] double mean_vol() const { return mean_vol_; }
    /// A quote's error, per unit of its vol.
    [[nodiscard]] double unit(std::size_t i) const { return std::sqrt(shares_[i]) / mean_vol_; }

    [[nodiscard]] Vector errors(const Vector& point, Vector vols) const {
        for (std::size_t i = 0; i < vols.size(); ++i) {
            vols[i] = unit(i) * (vols[i] - (*options_)[i].vol);
        }
        for_each_penalty(point, [&](double error, const Vector&) { vols.push_back(error); });
        return vols;
    }

    /// From a row of the vols' derivatives for each coordinate.
    [[nodiscard]] Matrix slopes(const Vector& point, const Matrix& of_vols) const {
        std::vector<Vector> penalties;
        for_each_penalty(point, [&](double, const Vector& row) { penalties.push_back(row); });
        Matrix out(space_->size(), shares_.size() + penalties.size());
        for (const std::size_t p : space_->free()) {
            for (std::size_t i = 0; i < shares_.size(); ++i) {
                out[p][i] = unit(i) * of_vols[p][i];
            }
            for (std::size_t k = 0; k < penalties.size(); ++k) {
                out[p][shares_.size() + k] = penalties[k][p];
            }
        }
        return out;
    }

private:
    [[nodiscard]] double sigma(const Vector& point, std::size_t i) const {
        return space_->sigma_of(point[i]);
    }

    [[nodiscard]] double height_count() const {
        return static_cast<double>(space_->size() - Space::first_height);
    }

    [[nodiscard]] double mean_sigma(const Vector& point) const {
        double sum = 0;
        for (std::size_t i = Space::first_height; i < point.size(); ++i) {
            sum += sigma(point, i);
        }
        return sum / height_count() + Space::least_volatility;
    }

    /// Calls `f(error, its derivatives)`.
    template <class F>
    void for_each_penalty(const Vector& point, const F& f) const {
        const std::size_t size = point.size();
        const double mean = mean_sigma(point);
        for (std::size_t i = Space::first_height + 1; roughness_ > 0 && i < size; ++i) {
            const double jump = (sigma(point, i) - sigma(point, i - 1)) / mean;
            Vector row(size);
            for (std::size_t j = Space::first_height; j < size; ++j) {
                const double direct = (j == i ? 1 : 0) - (j + 1 == i ? 1 : 0);
                row[j] = roughness_ * (direct - jump / height_count()) / mean *
                         space_->sigma_slope(point[j]);
            }
            f(roughness_ * jump, row);
        }
        for (std::size_t i = 0; i < start_.size(); ++i) {
            if (!space_->is_free(i)) {
                continue;
            }
            Vector row(size);
            if (i < Space::first_height) {
                row[i] = tether_ / (i == Space::reversion ? 0.1 : 0.05);
                f(row[i] * (point[i] - start_[i]), row);
            } else {
                // All the steps together count as one parameter.
                const double factor = tether_ / (mean_sigma(start_) * std::sqrt(height_count()));
                row[i] = factor * space_->sigma_slope(point[i]);
                f(factor * (sigma(point, i) - sigma(start_, i)), row);
            }
        }
    }

    const QuotedOptions* options_;
    const Space* space_;
    /// The roots of the two penalties.
    double roughness_;
    double tether_;
    /// Empty without a penalty on the distance from it.
    Vector start_;
    Vector shares_;
    double mean_vol_ = 0;
};

}  // namespace karasinski::detail::calibration
