// NumPy arrays as the C++ side reads them: broadcast in place, never copied.
#pragma once

#include <cstddef>
#include <cstring>
#include <iterator>
#include <span>
#include <tuple>
#include <vector>

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "gil.hpp"
#include "karasinski/detail/math/check.hpp"

/// A vector of doubles is a flat NumPy array in Python, and is copied in both directions.
template <>
struct pybind11::detail::type_caster<std::vector<double>> {
    PYBIND11_TYPE_CASTER(std::vector<double>, const_name("numpy.ndarray"));

    bool load(handle source, bool /*convert*/) {
        auto given = reinterpret_steal<array>(handle());
        // NumPy gives up the GIL while it copies.
        karasinski::bindings::parked_at_exit(
            [&] { given = array_t<double, array::c_style | array::forcecast>::ensure(source); });
        if (given && given.size() > 0) {
            // The array may not be aligned, so its bytes are copied.
            value.resize(static_cast<std::size_t>(given.size()));
            std::memcpy(value.data(), given.data(), value.size() * sizeof(double));
        }
        return static_cast<bool>(given);
    }

    static handle cast(const std::vector<double>& values, return_value_policy /*policy*/,
                       handle /*parent*/) {
        return array_t<double>(std::ssize(values), values.data()).release();
    }
};

namespace karasinski::bindings {

namespace py = pybind11;

using Shape = std::vector<py::ssize_t>;
using Numbers = std::vector<double>;
/// A contiguous float64 array, for an argument whose shape matters or that is too large to copy.
using Doubles = py::array_t<double, py::array::c_style | py::array::forcecast>;

/// For arrays that the library made itself, and that are therefore aligned.
inline std::span<const double> to_span(const Doubles& array) {
    return {array.data(), static_cast<std::size_t>(array.size())};
}

inline Shape shape_of(const py::array& array) {
    return {array.shape(), array.shape() + array.ndim()};
}

/// A read-only view of a float64 array broadcast to a shape, indexed by flat (C order) position.
///
/// Build it with the GIL held. It owns no Python object, so it may then be read and copied on any
/// thread, for as long as the caller keeps the array alive.
class Column {
public:
    Column(py::handle source, const Shape& shape) {
        if (!py::isinstance<py::array_t<double>>(source)) {
            throw py::type_error("a column must be a float64 array");
        }
        const auto array = py::reinterpret_borrow<py::array>(source);
        data_ = static_cast<const char*>(array.data());
        const py::ssize_t missing = std::ssize(shape) - array.ndim();
        if (missing < 0) {
            throw py::value_error("a column has more axes than its shape");
        }
        for (py::ssize_t axis = std::ssize(shape) - 1; axis >= 0; --axis) {
            const py::ssize_t extent = shape[static_cast<std::size_t>(axis)];
            const py::ssize_t own = axis < missing ? 1 : array.shape(axis - missing);
            if (own != 1 && own != extent) {
                throw py::value_error("a column does not broadcast to its shape");
            }
            if (extent > 1) {
                add_axis({extent, own == 1 ? 0 : array.strides(axis - missing)});
            }
        }
        if (!inner_.empty()) {
            stride_ = inner_.back().stride;
            inner_.pop_back();
        }
    }

    double operator[](std::size_t position) const {
        auto rest = static_cast<py::ssize_t>(position);
        py::ssize_t offset = 0;
        for (const Axis& axis : inner_) {
            offset += rest % axis.extent * axis.stride;
            rest /= axis.extent;
        }
        // A field of a packed record array is not aligned.
        double value = 0.0;
        std::memcpy(&value, data_ + offset + rest * stride_, sizeof value);
        return value;
    }

private:
    struct Axis {
        py::ssize_t extent;
        py::ssize_t stride;
    };

    /// Merges axes that step as one, so that scalars and contiguous arrays need no division.
    void add_axis(Axis axis) {
        if (!inner_.empty() && axis.stride == inner_.back().stride * inner_.back().extent) {
            inner_.back().extent *= axis.extent;
        } else {
            inner_.push_back(axis);
        }
    }

    const char* data_ = nullptr;
    py::ssize_t stride_ = 0;   // Of the outermost axis, in bytes.
    std::vector<Axis> inner_;  // The other axes, fastest first.
};

/// `function(double...)` at each position of the arrays broadcast to `shape`, without the GIL.
///
/// An InputError gets the flat position as its index. An empty shape gives a Python float.
template <class Function, class... Arrays>
py::object map_columns(const Function& function, const Shape& shape, const Arrays&... arrays) {
    const std::tuple<decltype(Column(arrays, shape))...> columns{Column(arrays, shape)...};
    const auto at = [&](std::size_t i) {
        return std::apply([&](const auto&... column) { return function(column[i]...); }, columns);
    };
    if (shape.empty()) {
        return py::float_(at(0));
    }
    py::array_t<double> result(shape);
    const std::span<double> values(result.mutable_data(), static_cast<std::size_t>(result.size()));
    std::size_t i = 0;
    try {
        WithoutGil released;
        for (; i < values.size(); ++i) {
            released.pulse(i);
            values[i] = at(i);
        }
    } catch (const InputError& error) {
        throw error.at(i);
    }
    return result;
}

}  // namespace karasinski::bindings
