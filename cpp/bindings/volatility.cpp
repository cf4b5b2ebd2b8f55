// The Black and normal formulas.
#include "karasinski/market/volatility.hpp"

#include <cstddef>
#include <utility>

#include <pybind11/stl.h>

#include "bindings.hpp"
#include "columns.hpp"

namespace karasinski::bindings {
namespace {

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

void bind_volatility(py::module_& module) {
    module.def("black_price", broadcast(black_price));
    module.def("normal_price", broadcast(normal_price));
    module.def("black_vol", broadcast(black_implied_vol));
    module.def("normal_vol", broadcast(normal_implied_vol));
}

}  // namespace karasinski::bindings
