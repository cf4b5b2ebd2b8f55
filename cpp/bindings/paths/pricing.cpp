// The curve fit and the pricing engines.
#include "karasinski/engines/kernels.hpp"
#include "path.hpp"

namespace karasinski::bindings {
template detail::PricingKernels kernels_on<detail::PricingKernels, this_path>();
}
