// Writes a number as Python does: in the shortest text that reads back to the same bits.
#pragma once

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdint>

namespace karasinski::text {

/// The room that `write_number` needs. It returns the end of what it wrote.
inline constexpr int widest_number = 24;

inline char* write_number(char* to, std::int64_t x) {
    return std::to_chars(to, to + widest_number, x).ptr;
}

inline char* write_number(char* to, double x) {
    const bool fixed = x == 0 || (std::abs(x) >= 1e-4 && std::abs(x) < 1e16);
    const auto format = fixed ? std::chars_format::fixed : std::chars_format::scientific;
    char* end = std::to_chars(to, to + widest_number, x, format).ptr;
    return fixed && x == std::floor(x) ? std::copy_n(".0", 2, end) : end;
}

}  // namespace karasinski::text
