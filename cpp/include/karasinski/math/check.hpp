// Argument checks, and the one exception that they raise.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdio>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

namespace karasinski {

/// A refused input. The message reads "argument[index] = value: rule".
class InputError : public std::invalid_argument {
public:
    /// `detail` is all that follows the argument and its index.
    InputError(std::string argument, std::string detail, std::optional<std::size_t> index = {})
        : std::invalid_argument((index ? argument + '[' + std::to_string(*index) + ']' : argument) +
                                detail),
          argument_(std::move(argument)), detail_(std::move(detail)), index_(index) {}

    [[nodiscard]] const std::string& argument() const { return argument_; }
    [[nodiscard]] const std::string& detail() const { return detail_; }
    /// The position in the array or the book, where there is one.
    [[nodiscard]] std::optional<std::size_t> index() const { return index_; }
    /// The same error, placed at `index`.
    [[nodiscard]] InputError at(std::size_t index) const { return {argument_, detail_, index}; }

private:
    std::string argument_;
    std::string detail_;
    std::optional<std::size_t> index_;
};

namespace detail {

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

/// Write `holds` so that NaN fails it.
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

}  // namespace detail
}  // namespace karasinski
