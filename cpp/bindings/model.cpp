// Steps and the model.
#include "karasinski/model/model.hpp"

#include <pybind11/stl.h>

#include "bindings.hpp"
#include "columns.hpp"
#include "dispatch.hpp"
#include "karasinski/engines/pricer.hpp"

namespace karasinski::bindings {
namespace {

Model make(detail::Specification specification) {
    const py::gil_scoped_release released;
    return detail::Internals::make(std::move(specification),
                                   kernels<detail::PricingKernels>().solve);
}

}  // namespace

void bind_model(py::module_& module) {
    py::class_<Steps>(module, "Steps")
        .def(py::init<double>())
        .def(py::init([](const Doubles& knots, const Doubles& values) {
            return Steps(to_vector(knots), to_vector(values));
        }));
    py::class_<Model>(module, "Model")
        .def_static("fit",
                    [](const Curve& curve, double b, const Steps& volatility, double shift,
                       double refinement) {
                        return make(
                            {{b, volatility}, shift, curve, detail::max_horizon, refinement});
                    })
        .def_static(
            "from_drift",
            [](double r0, double b, const Steps& volatility, const Steps& drift, double shift) {
                return make({{b, volatility}, shift, detail::Drift{r0, drift}});
            })
        .def_static("drift_towards",
                    [](double rate, double b, const Steps& volatility, double shift) {
                        return detail::drift_towards(rate, {b, volatility}, shift);
                    })
        .def("r0", &Model::r0)
        .def("horizon", &Model::horizon)
        .def("discount", [](const Model& model, const Shape& shape, const py::array& times) {
            return map_columns([&](double t) { return model.discount(t); }, shape, times);
        });
}

}  // namespace karasinski::bindings
