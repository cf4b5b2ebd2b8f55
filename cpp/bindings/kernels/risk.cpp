// The adjoints.
#include "karasinski/detail/engines/risk_kernels.hpp"
#include "path.hpp"

namespace karasinski::bindings {
template detail::RiskKernels kernels_on<detail::RiskKernels, this_path>();
}
