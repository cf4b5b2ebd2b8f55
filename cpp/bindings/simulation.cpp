// Simulated paths. Each result has the paths along its last axis.
#include <cstddef>
#include <cstdint>
#include <vector>

#include "bindings.hpp"
#include "jobs.hpp"
#include "karasinski/batch/scenarios.hpp"

namespace karasinski::bindings {
namespace {

using detail::Scenarios;
using detail::SimulationKernels;

/// All that defines a set of paths.
struct NativePaths {
    Model model;
    std::vector<double> times;
    Simulation simulation;

    /// An array of `layers` by dates by paths, from `fill(scenarios, kernels, data)`. `held` more
    /// layers must fit in memory beside it.
    template <class Fill>
    [[nodiscard]] py::array result(std::size_t layers, std::size_t held, int threads,
                                   const Fill& fill) const {
        const Scenarios scenarios(detail::dynamics_of(model), times, simulation,
                                  interruptible(threads));
        static_cast<void>(scenarios.size(layers, held));
        const Output<double> out({static_cast<py::ssize_t>(layers), std::ssize(times),
                                  static_cast<py::ssize_t>(simulation.paths)});
        {
            const py::gil_scoped_release released;
            fill(scenarios, kernels<SimulationKernels>(), out.values);
        }
        return out.array;
    }
};

py::array path_rates(const NativePaths& paths, int threads) {
    return paths.result(2, 0, threads, [](const Scenarios& on, auto table, auto out) {
        (on.*table.rates)(out.data(), out.data() + out.size() / 2);
    });
}

py::array path_bonds(const NativePaths& paths, const Doubles& tenors, bool prices, int threads) {
    const std::vector<double> years = to_vector(tenors);
    return paths.result(years.size(), 2, threads, [&](const Scenarios& on, auto table, auto out) {
        (on.*table.bonds)(years, prices, out.data());
    });
}

py::array path_values(const NativePaths& paths, const NativeBook& book, int threads) {
    return paths.result(1, 2, threads, [&](const Scenarios& on, auto table, auto out) {
        (on.*table.values)(*book.book, out.data());
    });
}

}  // namespace

void bind_simulation(py::module_& module) {
    py::class_<NativePaths>(module, "Paths")
        .def(py::init([](const Model& model, const Doubles& times, std::size_t paths,
                         std::uint64_t seed, bool antithetic, std::uint64_t first_path) {
            return NativePaths{model, to_vector(times), {paths, seed, antithetic, first_path}};
        }))
        .def("rates", path_rates)
        .def("bonds", path_bonds)
        .def("values", path_values);
}

}  // namespace karasinski::bindings
