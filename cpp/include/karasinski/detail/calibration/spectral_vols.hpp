// The quotes' vols by the spectral solver, with their derivatives.
//
// Far strikes follow the rule of `TimeValues`, whose header explains it: the Black deviation s of
// the distance from the edge continues in x from two anchors. Here the rule is differentiated too.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include "karasinski/detail/calibration/estimator.hpp"

namespace karasinski::detail::calibration {

/// A resolution at which the solver is likely to be accurate, if there is one that is quick.
inline std::optional<spectral::Resolution> resolution_for(const QuotedOptions& options,
                                                          const Parameters& at) {
    const double end = options.maturity();
    const Process& process = at.process;
    double variance = 0;
    double peak = 0;
    double noise = 0;
    for_each_step(process.volatility, 0, end, [&](std::size_t i, double from, double to) {
        variance = variance * std::pow(process.decay(from, to), 2) + process.variance(from, to);
        peak = std::max(peak, variance);
        noise += std::pow(process.volatility.values()[i], 2) * (to - from);
    });
    const double deviation = std::sqrt(peak);
    // How many deviations discounting moves the state by, at most.
    const double rate = at.shift - options.curve().log_discount(end) / end;
    const double pull = rate * deviation * unit_variance(process.mean_reversion / 2, end);
    const double stiffness = std::abs(process.mean_reversion) * (1 + deviation) + noise / end +
                             rate * std::min(deviation, 1.0);
    const double spacing = std::exp2(-std::max(std::ceil(std::log2(stiffness / 0.4 + 1e-9)), 0.0));
    if (!(deviation < 3.5 && end / spacing <= 160)) {
        return {};
    }
    const std::size_t order = deviation < 1.3 && pull < 1.5 ? 16 : deviation < 2.3 ? 32 : 48;
    return spectral::Resolution{order, spacing, at.shift};
}

class SpectralVols final : public Estimator {
public:
    SpectralVols(const QuotedOptions& options, const Space& space,
                 const spectral::Resolution& resolution)
        : options_(&options), space_(&space), moving_(space.free()),
          plan_(options.curve(), options.claims(), resolution),
          solver_(options.kernels().make_spectral(plan_)), valued_(options.options()),
          reach_(TimeValues::reach(method_of(options.engine()))) {}

    [[nodiscard]] const spectral::Resolution& resolution() const { return plan_.resolution; }

    std::optional<Vector> vols(const Vector& point, Pulse& pulse) override {
        const Parameters at = space_->parameters(point, Space::least_volatility);
        shift_ = at.shift;
        directions_.clear();
        for (const std::size_t i : moving_) {
            directions_.push_back(space_->direction(point, i));
        }
        log_slopes_.reset(valued_.size(), moving_.size());
        if (!solver_->sweep(at.process, at.shift, directions_, pulse,
                            [&](const spectral::Underlying& each) { value(each); })) {
            return {};
        }
        Vector out(options_->size());
        slopes_.reset(space_->size(), out.size());
        try {
            for (std::size_t i = 0; i < out.size(); ++i) {
                out[i] = (*options_)[i].quotation.flat_vol(options_->part(valued_, i));
                differentiate_vol(i, out[i]);
            }
        } catch (const InputError&) {
            return {};
        }
        return out;
    }

    Matrix slopes() override { return slopes_; }

private:
    using Anchor = TimeValues::Anchor;

    /// One side of the visited underlying's smile.
    struct Wing {
        TimeValues::Wing line;
        /// The derivatives of the outer anchor's ln s, and of the slope, at a constant x.
        Vector level_slopes;
        Vector tilt_slopes;
    };

    void value(const spectral::Underlying& underlying) {
        flows_ = options_->claims().flows(options_->claims()[underlying.claims[0]]);
        edge_ = edge_of(shift_, flows_);
        wings_ = {};
        for (const std::uint32_t c : underlying.claims) {
            Quotable& q = valued_[c];
            q.time_value = {};
            if (!q.is_live() || (edge_ && (q.strike - *edge_) * (q.forward - *edge_) <= 0)) {
                continue;
            }
            const double own = price(q, q.strike, log_slopes_[c]);
            q.time_value = {own};
            if (edge_ && own < TimeValues::surely_near * std::abs(q.forward - q.strike)) {
                continue_wing(q, *edge_, log_slopes_[c]);
            }
        }
    }

    /// The time value at a strike on the option's side. `log_slopes` are those of its logarithm.
    double price(const Quotable& q, double strike, double* log_slopes) {
        const double value = solver_->option(strike, sign(q.outside()), log_slopes);
        for (std::size_t p = 0; log_slopes != nullptr && p < moving_.size(); ++p) {
            log_slopes[p] = value > 1e-200 ? log_slopes[p] / value : 0;
        }
        return value > 1e-200 ? value / q.annuity : 0;
    }

    /// Partial derivatives of Black's formula on the distance from the edge.
    struct Partials {
        /// Of the time value's logarithm, in ln s and in the shift; and of x in the shift.
        double by_deviation;
        double by_shift;
        double x_by_shift;
    };

    [[nodiscard]] Partials partials(const Quotable& q, double edge, double strike, double s) const {
        const Formula formula = formula_from(edge, q.forward, strike);
        // The formulas are in closed form, so a tiny difference is as good as their derivative.
        const double step = 1e-6 * formula.bound;
        const double other = edge_of(shift_ + step, flows_).value_or(edge);
        const Formula moved = formula_from(other, q.forward, strike);
        const double log = formula.time_value(s).log();
        return {std::exp(formula.vega(s).log() - log), (moved.time_value(s).log() - log) / step,
                (moved.gap - formula.gap) / step};
    }

    Wing find_wing(const Quotable& q, double edge) {
        std::array<Anchor, 2> anchors;
        std::array<Vector, 2> slopes{Vector(moving_.size()), Vector(moving_.size())};
        std::array<double, 2> strikes{};
        Anchor last =
            Anchor::of(formula_from(edge, q.forward, q.forward), price(q, q.forward, nullptr));
        for (std::size_t pass = 0; pass < 6 && last.s > 0; ++pass) {
            // The smile is slow, so a few passes put each anchor at its depth.
            const std::size_t k = pass / 3;
            strikes[k] = strike_from(edge, q, last.x_at(k == 0 ? reach_ - 1 : reach_));
            last = Anchor::of(formula_from(edge, q.forward, strikes[k]),
                              price(q, strikes[k], pass % 3 == 2 ? slopes[k].data() : nullptr));
            anchors[k] = last;
        }
        Wing wing{TimeValues::Wing::through(anchors[0], anchors[1]), {}, {}};
        if (!(anchors[1].s > 0 && anchors[1].x > anchors[0].x)) {
            return {};
        }
        for (std::size_t k = 0; k < 2; ++k) {
            const Partials by = partials(q, edge, strikes[k], anchors[k].s);
            for (std::size_t p = 0; p < moving_.size(); ++p) {
                const double shift = directions_[p].shift;
                slopes[k][p] = (slopes[k][p] - shift * by.by_shift) / by.by_deviation -
                               wing.line.slope * shift * by.x_by_shift;
            }
        }
        wing.level_slopes = slopes[1];
        for (std::size_t p = 0; p < moving_.size(); ++p) {
            wing.tilt_slopes.push_back((slopes[1][p] - slopes[0][p]) /
                                       (anchors[1].x - anchors[0].x));
        }
        return wing;
    }

    void continue_wing(Quotable& q, double edge, double* log_slopes) {
        auto& kept = wings_[q.outside() == Side::payer ? 0 : 1];
        const Wing& wing = kept ? *kept : kept.emplace(find_wing(q, edge));
        const Formula formula = formula_from(edge, q.forward, q.strike);
        const auto [x, s] = wing.line.outer;
        if (!(s > 0 && formula.gap > x)) {
            return;
        }
        const double own = wing.line.s(formula.gap);
        const Partials by = partials(q, edge, q.strike, own);
        const double slope = wing.line.slope;
        const double flattening = 1 - std::pow(std::log(own / s), 2);
        q.time_value = formula.time_value(own);
        for (std::size_t p = 0; p < moving_.size(); ++p) {
            const double shift = directions_[p].shift;
            const double anchor_move = (reach_ + s) * s * wing.level_slopes[p];
            const double along = wing.tilt_slopes[p] * (formula.gap - x) +
                                 slope * (shift * by.x_by_shift - anchor_move);
            log_slopes[p] =
                shift * by.by_shift +
                by.by_deviation * (wing.level_slopes[p] + slope * anchor_move + flattening * along);
        }
    }

    /// The flat vol moves so that the formula's time values change as the model's do.
    void differentiate_vol(std::size_t i, double vol) {
        const auto own = options_->part(valued_, i);
        Scaled vega;
        for (const Quotable& q : own) {
            if (q.is_live() && vol > 0) {
                const Formula formula = (*options_)[i].quotation.formula(q);
                vega += formula.vega(vol * std::sqrt(q.expiry)).times(q.annuity);
            }
        }
        for (std::size_t k = 0; k < own.size() && vega.factor > 0; ++k) {
            const Scaled value = own[k].time_value.times(own[k].annuity);
            if (value.factor > 0) {
                const double share =
                    Scaled{value.factor / vega.factor, value.exponent - vega.exponent}.value();
                for (std::size_t p = 0; p < moving_.size(); ++p) {
                    slopes_[moving_[p]][i] +=
                        vol * share * log_slopes_[options_->first_claim(i) + k][p];
                }
            }
        }
    }

    const QuotedOptions* options_;
    const Space* space_;
    std::vector<std::size_t> moving_;
    spectral::Plan plan_;
    std::unique_ptr<spectral::Solver> solver_;
    std::vector<Quotable> valued_;
    double reach_;

    // At the last point.
    double shift_ = 0;
    std::vector<spectral::Direction> directions_;
    /// For each claim, the derivatives of the logarithm of its time value.
    Matrix log_slopes_;
    Matrix slopes_;

    // For the visited underlying.
    std::span<const Flow> flows_;
    std::optional<double> edge_;
    std::array<std::optional<Wing>, 2> wings_;
};

}  // namespace karasinski::detail::calibration
