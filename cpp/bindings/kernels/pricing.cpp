// The curve fit and the pricing engines.
#include "karasinski/detail/engines/pricing_kernels.hpp"
#include "path.hpp"

namespace karasinski::bindings {
template detail::FitKernel kernels_on<detail::FitKernel, this_path>();
template detail::PricingKernels kernels_on<detail::PricingKernels, this_path>();
}  // namespace karasinski::bindings
