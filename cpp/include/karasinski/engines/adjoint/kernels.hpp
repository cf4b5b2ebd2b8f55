// Sends each claim to the kernel that should differentiate it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "karasinski/engines/adjoint/gradient.hpp"
#include "karasinski/engines/adjoint/grid.hpp"
#include "karasinski/engines/adjoint/refined.hpp"

namespace karasinski::detail {

template <class V>
class DifferentiatorOn final : public Differentiator {
public:
    DifferentiatorOn(const Linearised& model, bool choosing) : model_(model), choosing_(choosing) {}

    void add(const Claims& claims, std::span<const Valued> valued, const Gradients& out,
             Pulse& pulse) override {
        expanded_.clear();
        on_grid_.assign(claims.size(), false);
        for (std::uint32_t i = 0; i < claims.size(); ++i) {
            const Claim& claim = claims[i];
            if (valued[i].method == Method::kl && model_.calmer != nullptr) {
                expanded_.push_back(i);
            } else if (valued[i].method != Method::curve) {
                on_grid_[i] = true;
            } else if (claim.kind == Kind::fixed || valued[i].value > 0) {
                add_certain(*model_.base, *model_.pillars, claims, claim, out[claim.trade]);
            }
        }
        for_each_block<V>(claims, expanded_, pulse, [&](auto part) {
            auto& adjoint = ensure(refined_, model_);
            const refined::Result<V> result = adjoint.run(Block<V>(claims, part));
            const auto doubts =
                simd::lanes(result.error / adjoint.kernel().estimate().volatility());
            for (std::size_t lane = 0; lane < part.size(); ++lane) {
                const Claim& claim = claims[part[lane]];
                if (choosing_ && !(doubts[lane] <= trust)) {
                    on_grid_[part[lane]] = true;
                } else {
                    adjoint.add(lane, claim.weight, out[claim.trade]);
                }
            }
        });
        for (std::uint32_t i = 0; i < claims.size(); ++i) {
            if (on_grid_[i]) {
                ensure(grid_, model_).add(claims, claims[i], out[claims[i].trade], pulse);
            }
        }
    }

private:
    /// The most relative error in the volatility at which the expansion's derivatives are kept.
    static constexpr double trust = 5e-4;

    Linearised model_;
    bool choosing_;
    std::vector<std::uint32_t> expanded_;
    std::vector<bool> on_grid_;
    std::optional<refined::Adjoint<V>> refined_;
    std::optional<GridAdjoint<V>> grid_;
};

template <class V>
RiskKernels RiskKernels::on() {
    return {[](const Linearised& model, bool choosing) -> std::unique_ptr<Differentiator> {
        return std::make_unique<DifferentiatorOn<V>>(model, choosing);
    }};
}

}  // namespace karasinski::detail
