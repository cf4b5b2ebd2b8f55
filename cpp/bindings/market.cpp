// Curves, and the Black and normal formulas.
#include <cstddef>
#include <utility>

#include "bindings.hpp"
#include "platform.hpp"

namespace karasinski::bindings {
namespace {

auto at_times(double (Curve::*method)(double) const) {
    return [method](const Curve& curve, const Shape& shape, const py::array& times) {
        const auto at = [&](double t) {
            curve.require_reach("t", t);
            return (curve.*method)(t);
        };
        return map_columns(at, shape, times);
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
        .def_static("from_discount_factors", &Curve::from_discount_factors)
        .def_static("from_zero_rates",
                    [](const Numbers& times, const Numbers& rates, int compounding) {
                        return Curve::from_zero_rates(times, rates,
                                                      static_cast<Compounding>(compounding));
                    })
        .def_static("from_par_rates", &Curve::from_par_rates)
        .def_static("flat",
                    [](double rate, int compounding) {
                        return Curve::flat(rate, static_cast<Compounding>(compounding));
                    })
        .def_static("from_log_discounts", &Curve::from_log_discounts)
        .def_static("restore_par", &Curve::restore_par)
        .def_static("restore_par_curve", &Curve::restore_par_curve)
        .def("par_jacobian", &Curve::par_jacobian)
        .def("ending_at", &Curve::ending_at)
        .def("end", &Curve::end)
        .def("times", &Curve::times)
        .def("log_discounts", &Curve::log_discounts)
        .def("par_rates", &Curve::par_rates)
        .def("par_frequency", &Curve::par_frequency)
        .def("equals", [](const Curve& curve, const Curve& other) { return curve == other; })
        .def("discount", at_times(&Curve::discount))
        .def("zero_rate", at_times(&Curve::zero_rate))
        .def("forward", at_times(&Curve::forward));
    module.def("par_curve", [](const NativeBook& in) { return par_curve(*in.book); });
    module.def("survival_curve", survival_curve);
    module.def("black_price", broadcast(black_price));
    module.def("normal_price", broadcast(normal_price));
    module.def("black_vol", broadcast(black_implied_vol));
    module.def("normal_vol", broadcast(normal_implied_vol));
}

}  // namespace karasinski::bindings
