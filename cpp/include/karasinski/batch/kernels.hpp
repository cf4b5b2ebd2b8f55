// The pricing code of one number type, behind plain function pointers.
#pragma once

#include <memory>

#include "karasinski/engines/pricer.hpp"
#include "karasinski/model/model.hpp"

namespace karasinski::detail {

struct PricingKernels {
    SolveFunction solve;
    std::unique_ptr<Pricer> (*make_pricer)(const Dynamics&, const Engine&);

    template <class V>
    static PricingKernels on() {
        return {detail::solve<V>, [](const Dynamics& dynamics, const Engine& engine) -> std::unique_ptr<Pricer> {
                    return std::make_unique<PricerOn<V>>(dynamics, engine);
                }};
    }
};

}  // namespace karasinski::detail
