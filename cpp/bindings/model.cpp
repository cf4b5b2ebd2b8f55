// Steps, the model, and the Karhunen-Loève modes.
#include <memory>

#include "bindings.hpp"
#include "platform.hpp"

namespace karasinski::bindings {
namespace {

/// A `refinement` other than 1 is for the tests, which measure convergence with a finer lattice.
Model fit_model(const Curve& curve, double b, const Steps& volatility, double shift,
                double refinement) {
    return refinement == 1 ? Model::fit<Python>(curve, b, volatility, shift)
                           : detail::Internals::make({{b, volatility},
                                                      shift,
                                                      std::make_shared<Curve>(curve),
                                                      detail::max_horizon,
                                                      refinement},
                                                     kernels<detail::FitKernel>());
}

}  // namespace

void bind_model(py::module_& module) {
    py::class_<Steps>(module, "Steps").def(py::init<double>()).def(py::init<Numbers, Numbers>());
    py::class_<Model>(module, "Model")
        .def_static("fit", fit_model)
        .def_static("from_drift", &Model::from_drift<Python>)
        .def_static("drift_towards",
                    [](double rate, double b, const Steps& volatility, double shift) {
                        return detail::drift_towards(rate, {b, volatility}, shift);
                    })
        .def("r0", &Model::r0)
        .def("horizon", &Model::horizon)
        .def("discount", [](const Model& model, const Shape& shape, const py::array& times) {
            return map_columns([&](double t) { return model.discount(t); }, shape, times);
        });
    py::class_<Mode>(module, "Mode")
        .def_static("process", &Mode::process)
        .def_static("bridge", &Mode::bridge)
        .def("frequency_squared", &Mode::frequency_squared)
        .def("eigenvalue", &Mode::eigenvalue)
        .def("values", [](const Mode& mode, const Shape& shape, const py::array& times) {
            return map_columns(mode, shape, times);
        });
}

}  // namespace karasinski::bindings
