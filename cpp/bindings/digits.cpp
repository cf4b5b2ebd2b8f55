// Numbers as the shortest text that reads back to the same bits.
#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdint>

#include "bindings.hpp"
#include "columns.hpp"

namespace karasinski::bindings {
namespace {

/// A row of ASCII for each number, as Python writes it, padded with bytes of 0.
py::array_t<std::uint8_t> spell(const Doubles& numbers, bool integers) {
    constexpr py::ssize_t width = 24;
    py::array_t<std::uint8_t> rows(Shape{numbers.size(), width});
    char* row = reinterpret_cast<char*>(rows.mutable_data());
    for (const double x : to_vector(numbers)) {
        const bool fixed = x == 0 || (std::abs(x) >= 1e-4 && std::abs(x) < 1e16);
        const auto format = fixed ? std::chars_format::fixed : std::chars_format::scientific;
        char* end = std::to_chars(row, row + width, x, format).ptr;
        if (fixed && !integers && x == std::floor(x)) {
            end = std::copy_n(".0", 2, end);
        }
        std::fill(end, row + width, 0);
        row += width;
    }
    return rows;
}

}  // namespace

void bind_digits(py::module_& module) { module.def("spell", spell); }

}  // namespace karasinski::bindings
