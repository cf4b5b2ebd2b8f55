// A bond's effective duration and convexity, for one bond or for a range.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include "karasinski/detail/pricing/oas_pricer.hpp"
#include "karasinski/detail/risk/moves.hpp"

namespace karasinski {

/// With P the dirty price, and P₊ and P₋ the same with every continuous zero rate bumped up and
/// down, the model refitted and the spread held.
struct EffectiveRisk {
    /// (P₋ - P₊) / (2 P bump), in years.
    double duration = 0;
    /// (P₊ - 2 P + P₋) / (P bump²), in years squared.
    double convexity = 0;
};

/// A bump that suits the model: 10 bp, or a twentieth of the distance from the lowest forward to
/// minus the shift if that is under 40 bp. It is at least 0.01 bp.
inline double effective_bump(const Model& model) {
    if (model.curve() == nullptr) {
        throw InputError("model", ": has no curve to bump; build it with Model.fit");
    }
    const double room = detail::room_to_fall(model);
    return room < detail::near_floor ? std::max(room / 20, 1e-6) : 0.001;
}

namespace detail {

inline void effective_risks(const Job& job, const Model& model, const PerTrade& oas, double bump,
                            std::span<EffectiveRisk> out) {
    const double suited = effective_bump(model);
    const double least = std::min(suited, 1e-4);
    require(bump >= least && bump <= 0.03, "bump", bump,
            "must be a decimal from " + show(least) + " to 0.03: write 25 bp as 0.0025");
    const double room = room_to_fall(model);
    require(room - bump >= 2e-10, "bump", bump,
            "would take a forward rate below minus the shift; use " +
                (room > 2 * suited ? "less than " + show(room, 3) + " (bump=None chooses one), or "
                                   : "") +
                "a model with a larger shift");
    const auto prices_on = [&](const Dynamics& dynamics) {
        std::vector<double> prices(out.size());
        Job moved = job;
        moved.model = &dynamics;
        analyse_each(moved, "oas", oas, std::span(prices),
                     [](OasPricer& bond, double own) { return bond.price(own, false); });
        return prices;
    };
    const std::vector<double> base = prices_on(*job.model);
    const std::vector<double> down = prices_on(job.kernels.fit.solve(bumped(model, -bump)));
    const std::vector<double> up = prices_on(job.kernels.fit.solve(bumped(model, bump)));
    for (std::size_t i = 0; i < out.size(); ++i) {
        job.book->about(i, [&] {
            require(base[i] > 0, "price", base[i], "a bond that is worth nothing has no duration");
        });
        out[i] = {(down[i] - up[i]) / (2 * bump * base[i]),
                  (down[i] - 2 * base[i] + up[i]) / (bump * bump * base[i])};
    }
}

}  // namespace detail

/// `oas` is as for `clean_price`, and `bump` is a decimal. Near the floor, pass `effective_bump`.
template <class Bonds, class V = detail::simd::Native>
auto effective_risk(const Bonds& bonds, const Model& model, const detail::PerTrade& oas = 0.0,
                    double bump = 0.001, int threads = 0) {
    return detail::results_of<EffectiveRisk, V>(bonds, [&](const detail::Book& book, auto out) {
        effective_risks(detail::Job::on<V>(book, model, Grid{}, threads), model, oas, bump, out);
    });
}

}  // namespace karasinski
