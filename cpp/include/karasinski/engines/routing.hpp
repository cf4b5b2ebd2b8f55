// Which method values a claim under each engine.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "karasinski/engines/engine.hpp"
#include "karasinski/instruments/claims.hpp"
#include "karasinski/model/dynamics.hpp"

namespace karasinski::detail {

/// A claim's value, before its weight.
struct Valued {
    double value = 0;
    /// Zero but for Monte Carlo.
    double standard_error = 0;
    Method method = Method::curve;
};

class Router {
public:
    Router(const Dynamics& dynamics, const Engine& engine)
        : constant_(is_constant(dynamics.process.volatility)),
          method_(std::holds_alternative<Classic>(engine)             ? Method::classic
                  : std::holds_alternative<MonteCarlo>(engine)        ? Method::monte_carlo
                  : std::holds_alternative<Kl>(engine)                ? Method::kl
                  : std::holds_alternative<Auto>(engine) && constant_ ? Method::kl
                                                                      : Method::grid),
          choosing_(std::holds_alternative<Auto>(engine)) {
        check(engine);
        if (!constant_ && (method_ == Method::kl || method_ == Method::classic)) {
            throw InputError("engine", ": the expansions need a constant volatility; "
                                       "use 'auto' or 'grid' for a stepped one");
        }
        for_each_step(dynamics.process.volatility, 0, max_horizon,
                      [&](std::size_t i, double from, double to) {
                          const double sigma = dynamics.process.volatility.values()[i];
                          if (certain_until_ == from) {
                              certain_until_ = sigma * sigma * (to - from) <= negligible
                                                   ? to
                                                   : from + negligible / (sigma * sigma);
                          }
                      });
    }

    /// Whether options go to the grid from the start, where they share work.
    [[nodiscard]] bool uses_grid() const { return method_ == Method::grid; }

    [[nodiscard]] Method operator()(const Claim& claim) const {
        if (claim.flow_count == 0) {
            return Method::curve;
        }
        switch (claim.kind) {
        case Kind::european:
            return claim.origin <= certain_until_ ? Method::curve : method_;
        case Kind::fixed:
            return method_ == Method::kl || method_ == Method::grid ? Method::curve : method_;
        case Kind::bond:
            return choosing_ ? Method::grid : method_;
        case Kind::early:
            break;
        }
        if (!choosing_ && method_ != Method::grid) {
            throw InputError("engine", ": only 'auto' and 'grid' can price early exercise");
        }
        return Method::grid;
    }

private:
    /// An option is worth its intrinsic value if y has no more variance than this at its expiry.
    static constexpr double negligible = 1e-26;

    bool constant_;
    Method method_;
    bool choosing_;
    double certain_until_ = 0;
};

/// The positions of claims, by their method and kind.
class Queues {
public:
    std::vector<std::uint32_t> curve;

    std::vector<std::uint32_t>& of(Method method, Kind kind) {
        return method == Method::curve
                   ? curve
                   : others_[static_cast<std::size_t>(method) - 1][static_cast<std::size_t>(kind)];
    }

    void sort(const Claims& claims, std::span<const Valued> routed) {
        curve.clear();
        for (auto& row : others_) {
            for (auto& queue : row) {
                queue.clear();
            }
        }
        for (std::uint32_t i = 0; i < claims.size(); ++i) {
            of(routed[i].method, claims[i].kind).push_back(i);
        }
    }

private:
    std::array<std::array<std::vector<std::uint32_t>, 4>, 4> others_;
};

template <class Key>
void sort_by(std::vector<std::uint32_t>& queue, const Key& key) {
    std::ranges::sort(queue, [&](std::uint32_t a, std::uint32_t b) {
        return std::pair(key(a), a) < std::pair(key(b), b);
    });
}

/// The kernel, built when it is first needed.
template <class Kernel, class From>
Kernel& ensure(std::optional<Kernel>& kernel, const From& model) {
    return kernel ? *kernel : kernel.emplace(model);
}

}  // namespace karasinski::detail
