// Paths, and the yields and values along them.
#include "karasinski/detail/simulation/simulator.hpp"
#include "path.hpp"

namespace karasinski::bindings {
template detail::SimulationKernels kernels_on<detail::SimulationKernels, this_path>();
}
