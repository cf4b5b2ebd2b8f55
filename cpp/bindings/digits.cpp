// Numbers as the shortest text that reads back to the same bits.
#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdint>

#include "bindings.hpp"
#include "columns.hpp"

namespace karasinski::bindings {
namespace {

constexpr py::ssize_t widest_number = 24;

char* write_number(char* to, std::int64_t x) {
    return std::to_chars(to, to + widest_number, x).ptr;
}

char* write_number(char* to, double x) {
    const bool fixed = x == 0 || (std::abs(x) >= 1e-4 && std::abs(x) < 1e16);
    const auto format = fixed ? std::chars_format::fixed : std::chars_format::scientific;
    char* end = std::to_chars(to, to + widest_number, x, format).ptr;
    return fixed && x == std::floor(x) ? std::copy_n(".0", 2, end) : end;
}

/// A row of ASCII for each number, as Python writes it, padded with bytes of 0.
template <class Number>
py::array_t<std::uint8_t>
spell(const py::array_t<Number, py::array::c_style | py::array::forcecast>& numbers) {
    py::array_t<std::uint8_t> rows(Shape{numbers.size(), widest_number});
    char* row = reinterpret_cast<char*>(rows.mutable_data());
    for (py::ssize_t i = 0; i < numbers.size(); ++i, row += widest_number) {
        std::fill(write_number(row, numbers.data()[i]), row + widest_number, 0);
    }
    return rows;
}

}  // namespace

void bind_digits(py::module_& module) {
    module.def("spell_floats", spell<double>);
    module.def("spell_integers", spell<std::int64_t>);
}

}  // namespace karasinski::bindings
