// Curves, and the Black and normal formulas.
#include <cstddef>
#include <utility>

#include <pybind11/stl.h>

#include "bindings.hpp"
#include "platform.hpp"

namespace karasinski::bindings {
namespace {

auto at_times(double (Curve::*method)(double) const) {
    return [method](const Curve& curve, const Shape& shape, const py::array& times) {
        return map_columns([&](double t) { return (curve.*method)(t); }, shape, times);
    };
}

/// Binds a formula of four numbers, a side given as +1 or -1, and then any `Extra` numbers.
template <class... Extra>
auto broadcast(double (*formula)(double, double, double, double, Side, Extra...)) {
    return [formula](const Shape& shape, const py::args& arrays) {
        const auto scalar = [formula](double a, double b, double c, double d, double sign,
                                      Extra... extra) {
            return formula(a, b, c, d, sign > 0.0 ? Side::payer : Side::receiver, extra...);
        };
        return [&]<std::size_t... I>(std::index_sequence<I...>) {
            return map_columns(scalar, shape, py::object(arrays[I])...);
        }(std::make_index_sequence<5 + sizeof...(Extra)>());
    };
}

}  // namespace

void bind_market(py::module_& module) {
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
    module.def("survival_curve", [](const Doubles& tenors, const Doubles& spreads,
                                    const Curve& discount, double recovery, double frequency) {
        return survival_curve(to_vector(tenors), to_vector(spreads), discount, recovery, frequency);
    });
    module.def("black_price", broadcast(black_price));
    module.def("normal_price", broadcast(normal_price));
    module.def("black_vol", broadcast(black_implied_vol));
    module.def("normal_vol", broadcast(normal_implied_vol));
}

}  // namespace karasinski::bindings
