// The discount curve.
#include "karasinski/market/curve.hpp"

#include <pybind11/stl.h>

#include "bindings.hpp"
#include "columns.hpp"

namespace karasinski::bindings {
namespace {

auto at_times(double (Curve::*method)(double) const) {
    return [method](const Curve& curve, const Shape& shape, const py::array& times) {
        return map_columns([&](double t) { return (curve.*method)(t); }, shape, times);
    };
}

}  // namespace

void bind_curve(py::module_& module) {
    py::class_<Curve>(module, "Curve")
        .def_static("from_discount_factors",
                    [](const Doubles& times, const Doubles& factors) {
                        return Curve::from_discount_factors(to_vector(times), to_vector(factors));
                    })
        .def_static("from_zero_rates",
                    [](const Doubles& times, const Doubles& rates, int compounding) {
                        return Curve::from_zero_rates(to_vector(times), to_vector(rates),
                                                      static_cast<Compounding>(compounding));
                    })
        .def_static("from_par_rates",
                    [](const Doubles& times, const Doubles& rates, int frequency) {
                        return Curve::from_par_rates(to_vector(times), to_vector(rates), frequency);
                    })
        .def_static("flat",
                    [](double rate, int compounding) {
                        return Curve::flat(rate, static_cast<Compounding>(compounding));
                    })
        .def_static("from_log_discounts",
                    [](const Doubles& times, const Doubles& logs) {
                        return Curve::from_log_discounts(to_vector(times), to_vector(logs));
                    })
        .def_static(
            "restore_par",
            [](const Doubles& times, const Doubles& logs, const Doubles& rates, int frequency) {
                return Curve::restore_par(to_vector(times), to_vector(logs), to_vector(rates),
                                          frequency);
            })
        .def("times", [](const Curve& curve) { return to_array(curve.times()); })
        .def("log_discounts", [](const Curve& curve) { return to_array(curve.log_discounts()); })
        .def("par_rates", [](const Curve& curve) { return to_array(curve.par_rates()); })
        .def("par_frequency", &Curve::par_frequency)
        .def("par_jacobian", [](const Curve& curve) { return to_array(curve.par_jacobian()); })
        .def("equals", [](const Curve& curve, const Curve& other) { return curve == other; })
        .def("discount", at_times(&Curve::discount))
        .def("zero_rate", at_times(&Curve::zero_rate))
        .def("forward", at_times(&Curve::forward));
}

}  // namespace karasinski::bindings
