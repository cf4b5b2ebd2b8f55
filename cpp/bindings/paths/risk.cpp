// The adjoints.
#include "karasinski/engines/adjoint/kernels.hpp"
#include "path.hpp"

namespace karasinski::bindings {
template detail::RiskKernels kernels_on<detail::RiskKernels, this_path>();
}
