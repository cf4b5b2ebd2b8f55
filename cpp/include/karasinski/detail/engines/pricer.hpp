// The pricing code of one number type, as code that does not know the type sees it.
#pragma once

#include <memory>
#include <span>

#include "karasinski/detail/engines/early/pricer.hpp"
#include "karasinski/detail/engines/router.hpp"
#include "karasinski/detail/engines/spectral/solver.hpp"
#include "karasinski/detail/exec/interface.hpp"
#include "karasinski/detail/exec/pulse.hpp"
#include "karasinski/model/model.hpp"

namespace karasinski::detail {

/// Holds one thread's kernels and their memory. The dynamics must outlive it.
class Pricer : public Interface {
public:
    /// Values each claim by the method that `out` holds for it, from a `Router` or an earlier call.
    /// A claim on which the tables miss the router's tolerance goes to the grid.
    virtual void value(const Claims& claims, std::span<Valued> out, Pulse& pulse) = 0;
};

struct PricingKernels {
    FitKernel fit;
    std::unique_ptr<Pricer> (*make_pricer)(const Dynamics&, const Router&);
    std::unique_ptr<EarlyPricer> (*make_early_pricer)(const Dynamics&);
    std::unique_ptr<spectral::Solver> (*make_spectral)(const spectral::Plan&);

    /// Defined in pricing_kernels.hpp.
    template <class V>
    static PricingKernels on();
};

}  // namespace karasinski::detail
