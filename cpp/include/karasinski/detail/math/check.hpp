// Checks of arguments, which throw `InputError`.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdio>
#include <limits>
#include <optional>
#include <string>
#include <string_view>

#include "karasinski/input_error.hpp"

namespace karasinski::detail {

inline constexpr double no_limit = std::numeric_limits<double>::infinity();

/// A number as messages show it.
inline std::string show(double value, int digits = 6) {
    std::array<char, 32> text{};
    const int length = std::snprintf(text.data(), text.size(), "%.*g", digits, value);
    return {text.data(), static_cast<std::size_t>(length)};
}

[[noreturn]] inline void refuse(std::string_view argument, double value, std::string_view rule,
                                std::optional<std::size_t> index = {}) {
    throw InputError(std::string(argument), " = " + show(value, 10) + ": " + std::string(rule),
                     index);
}

/// Refuses the argument unless `holds`. Write that as a condition that NaN fails, such as `x >= 0`.
inline void require(bool holds, std::string_view argument, double value, std::string_view rule,
                    std::optional<std::size_t> index = {}) {
    if (!holds) [[unlikely]] {
        refuse(argument, value, rule, index);
    }
}

inline void require_finite(std::string_view argument, double value,
                           std::optional<std::size_t> index = {}) {
    require(std::isfinite(value), argument, value, "must be finite", index);
}

}  // namespace karasinski::detail
