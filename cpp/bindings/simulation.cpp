// Simulated paths, and statistics over them. Values have the paths along their last axis.
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include "bindings.hpp"
#include "platform.hpp"

namespace karasinski::bindings {
namespace {

py::object to_numpy(NativePaths::Values values, Shape layers = {}) {
    return values.data.shaped(std::move(layers), {values.dates, values.paths});
}

}  // namespace

void bind_simulation(py::module_& module) {
    py::class_<NativePaths>(module, "Paths")
        .def(py::init([](const Model& model, const Numbers& times, std::size_t paths,
                         std::uint64_t seed, bool antithetic, std::uint64_t first_path,
                         int threads) {
            return simulate<Python>(model, times, {paths, seed, antithetic, first_path}, threads);
        }))
        .def("short_rate", [](const NativePaths& paths) { return to_numpy(paths.short_rate); })
        .def("deflator", [](const NativePaths& paths) { return to_numpy(paths.deflator); })
        .def("share_above", share_above<Python>)
        .def("yields",
             [](const NativePaths& paths, const Doubles& tenors, int threads) {
                 return to_numpy(yields<Python>(paths, tenors.cast<Numbers>(), threads),
                                 shape_of(tenors));
             })
        .def("bond_prices",
             [](const NativePaths& paths, const Doubles& tenors, int threads) {
                 return to_numpy(bond_prices<Python>(paths, tenors.cast<Numbers>(), threads),
                                 shape_of(tenors));
             })
        .def("values",
             [](const NativePaths& paths, const NativeBook& in, int threads) {
                 return to_numpy(values<Book, Python>(paths, *in.book, threads));
             })
        .def("exposure",
             [](const NativePaths& paths, const NativeBook& in, const Numbers& quantiles,
                int threads) {
                 const Exposure found = exposure<Book, Python>(paths, *in.book, quantiles, threads);
                 return py::make_tuple(found.expected, found.discounted, found.standard_error,
                                       found.quantiles);
             })
        .def("martingale_test",
             [](const NativePaths& paths, const Doubles& tenors, int threads) {
                 const MartingaleTest test =
                     martingale_test<Python>(paths, tenors.cast<Numbers>(), threads);
                 return py::make_tuple(test.expected, test.mean, test.standard_error);
             })
        .def("means", [](const NativePaths& paths, const Doubles& rows, bool deflated) {
            return PathMeans(to_span(rows), paths.simulation,
                             deflated ? detail::span_of(paths.deflator.data) : std::span<double>());
        });
    py::class_<PathMeans>(module, "PathMeans")
        .def("add", [](PathMeans& means, const PathMeans& more) { means += more; })
        .def("count", &PathMeans::count)
        .def("mean", &PathMeans::mean)
        .def("standard_error", &PathMeans::standard_error);
    module.def("probability_above", probability_above);
    module.def("z_scores", [](const Numbers& expected, const Numbers& mean, const Numbers& errors) {
        return MartingaleTest{expected, mean, errors}.z_scores();
    });
}

}  // namespace karasinski::bindings
