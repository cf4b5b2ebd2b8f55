// The Karhunen-Loève modes.
#include "karasinski/model/modes.hpp"

#include <pybind11/stl.h>

#include "bindings.hpp"
#include "columns.hpp"

namespace karasinski::bindings {

void bind_modes(py::module_& module) {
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
