// The search for the best parameters.
//
// It first goes downhill on an estimator alone. Then the engine prices the quotes, as `implied_vol`
// would. If its errors call for a step that matters, the search goes on with the estimator
// corrected by the difference. So most fits need the engine only once.
#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "karasinski/detail/calibration/guess.hpp"
#include "karasinski/detail/calibration/guide.hpp"

namespace karasinski::detail::calibration {

/// Where a search ended: the engine's vols and errors there, and the estimator's slopes.
struct Optimum {
    Model model;
    Vector vols;
    Linearisation at;
};

class Search {
public:
    Search(const Problem& problem, Guide& guide)
        : problem_(&problem), guide_(&guide), space_(&guide.space) {
        require_enough_quotes();
    }

    Optimum run(const std::optional<Parameters>& start) {
        const Linearisation first = begin(start);
        Linearisation at = first;
        descend(at, precise);
        if (!start && space_->is_free(Space::shift)) {
            try_other_shifts(at);
        }
        try {
            return polish(at);
        } catch (const InputError&) {
            // The estimator has gone where the engine cannot follow, so the engine leads.
            guide_->distrust();
            at = begin_at(first.point);
            descend(at, precise);
            return polish(at);
        }
    }

private:
    static constexpr Precision precise{2e-5, 1e-10};
    /// The engine's errors call for a step that matters if it is longer than this.
    static constexpr Precision settled{1e-3, 2e-9};

    void require_enough_quotes() const {
        const auto moving = space_->free();
        const std::size_t count = by_expiry(problem_->options).size();
        if (count < moving.size() && problem_->settings.start_penalty == 0) {
            throw InputError(
                "quotes",
                ": " + std::to_string(count) + " with weight cannot determine " +
                    std::to_string(moving.size()) + " free parameters (" +
                    joined(space_->names(moving)) +
                    "); add quotes, or fix one by a number, as in " +
                    (space_->is_free(Space::reversion) ? "mean_reversion=0.03" : "shift=0.02"));
        }
    }

    const Guesses& guesses() { return ensure(guesses_, problem_->options, *space_); }

    /// At the start, or at our own guess if the start is far from the quotes.
    Linearisation begin(const std::optional<Parameters>& start) {
        if (start) {
            const Vector point = space_->nearest(space_->coordinates(*start));
            auto found = guide_->begin(point);
            if (found && (length(found->errors) < 0.5 || problem_->settings.start_penalty > 0)) {
                return std::move(*found);
            }
        }
        return begin_at(guesses().best());
    }

    /// If the point gives the quotes no vols, the engine says why.
    Linearisation begin_at(const Vector& point) {
        check(Specification{space_->parameters(point).process, point[Space::shift],
                            problem_->options.curve()});
        auto found = guide_->begin(point);
        if (!found) {
            static_cast<void>(by_engine({point, {}, {}}));
            throw InputError("quotes", ": no model near the first guess gives them all a vol");
        }
        return std::move(*found);
    }

    template <class GoOn>
    void minimise_by_estimator(Linearisation& at, Precision precision, const GoOn& go_on) {
        minimise(
            *space_, at, precision, [&](const Vector& point) { return guide_->errors(point); },
            [&](const Vector& point) { return guide_->slopes(point); }, go_on);
    }

    /// Changes the estimator on the way, as the parameters call for.
    void descend(Linearisation& at, Precision precision) {
        for (int changes = 12;; --changes) {
            const auto suits = [&](const Vector& x) { return changes == 0 || guide_->suits(x); };
            minimise_by_estimator(at, precision, suits);
            auto found = suits(at.point) ? std::nullopt : guide_->begin(at.point);
            if (!found) {
                return;
            }
            at = std::move(*found);
        }
    }

    /// The errors can have several valleys in the shift.
    void try_other_shifts(Linearisation& /*best*/) {}

    Optimum by_engine(Linearisation at) {
        const QuotedOptions& options = problem_->options;
        Model model = options.model(space_->parameters(at.point));
        Vector vols = options.vols(model, options.engine(), guide_->pulse);
        return {std::move(model), std::move(vols), std::move(at)};
    }

    Optimum polish(Linearisation at) {
        std::optional<Optimum> best;
        for (int round = 0;; ++round) {
            Optimum found = by_engine(std::move(at));
            guide_->correct(found.at, found.vols);
            if (best && !(length(found.at.errors) < length(best->at.errors))) {
                return std::move(*best);
            }
            at = found.at;
            if (round == 8 || settled.met_by(LinearModel(*space_, at).step().change, at.errors)) {
                return found;
            }
            minimise_by_estimator(at, precise, [](const Vector&) { return true; });
            if (at.point == found.at.point) {
                return found;
            }
            best = std::move(found);
        }
    }

    const Problem* problem_;
    Guide* guide_;
    const Space* space_;
    std::optional<Guesses> guesses_;
};

}  // namespace karasinski::detail::calibration
