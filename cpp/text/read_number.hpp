// Reads the text of a cell as a number, in the ways that people and spreadsheets write one.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <string_view>
#include <utility>

namespace karasinski::text {

/// The value of a cell of at most 15 digits and a decimal mark, and of no other cell. Both the
/// digits and the power of ten are exact doubles, so their quotient is correctly rounded.
inline std::optional<double> short_decimal(std::string_view cell, char decimal) {
    static constexpr std::array powers{1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                       1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
    if (cell.empty() || cell.size() >= powers.size()) {
        return {};
    }
    std::int64_t digits = 0;
    std::size_t places = 0;
    for (std::size_t i = 0; i < cell.size(); ++i) {
        if (cell[i] >= '0' && cell[i] <= '9') {
            digits = 10 * digits + (cell[i] - '0');
        } else if (cell[i] == decimal && places == 0 && i + 1 < cell.size()) {
            places = cell.size() - i - 1;
        } else {
            return {};
        }
    }
    return static_cast<double>(digits) / powers[places];
}

/// Rules out labels such as 5Y at a glance.
inline bool may_be_number(std::string_view cell) {
    if (cell.empty()) {
        return false;
    }
    const char last = cell.back();
    return (last >= '0' && last <= '9') || last == '.' || last == ',' || last == '%' ||
           last == 'p' || last == 's';
}

enum class Suffix : std::uint8_t { none, percent, basis_points };

/// Rewrites a number as people type it (1,234.5 or 1 234,5 or +25bp) in the form of the C locale.
class NumberSpelling {
public:
    NumberSpelling(std::string_view cell, char decimal) : rest_(cell) {
        valid_ = cell.size() < plain_.size() && read(decimal);
        if (valid_) {
            plain_[size_] = '\0';
        }
    }

    [[nodiscard]] bool valid() const { return valid_; }
    /// Followed by a null character.
    [[nodiscard]] std::string_view plain() const { return {plain_.data(), size_}; }
    [[nodiscard]] Suffix suffix() const { return suffix_; }

private:
    bool take(std::string_view prefix) {
        const bool found = rest_.starts_with(prefix);
        rest_.remove_prefix(found ? prefix.size() : 0);
        return found;
    }
    void copy_sign() {
        if (take("-")) {
            plain_[size_++] = '-';
        } else {
            take("+");
        }
    }
    std::size_t copy_digits() {
        std::size_t count = 0;
        for (; count < rest_.size() && rest_[count] >= '0' && rest_[count] <= '9'; ++count) {
            plain_[size_ + count] = rest_[count];
        }
        size_ += count;
        rest_.remove_prefix(count);
        return count;
    }
    bool copy_thousands(char decimal) {
        const std::array<std::string_view, 5> marks{decimal == '.' ? "," : ".", " ", "'",
                                                    "\xC2\xA0", "\xE2\x80\xAF"};
        for (const std::string_view mark : marks) {
            if (rest_.size() >= mark.size() + 3 && rest_.starts_with(mark) &&
                rest_[mark.size()] >= '0' && rest_[mark.size()] <= '9') {
                while (take(mark)) {
                    if (copy_digits() != 3) {
                        return false;
                    }
                }
                break;
            }
        }
        return true;
    }
    bool read(char decimal) {
        copy_sign();
        const bool leading_zero = rest_.starts_with('0');
        std::size_t digits = copy_digits();
        if (digits >= 1 && digits <= 3 && !leading_zero && !copy_thousands(decimal)) {
            return false;
        }
        if (take({&decimal, 1})) {
            plain_[size_++] = '.';
            digits += copy_digits();
        }
        if (take("e") || take("E")) {
            plain_[size_++] = 'e';
            copy_sign();
            if (copy_digits() == 0) {
                return false;
            }
        }
        take(" ");
        if (take("%")) {
            suffix_ = Suffix::percent;
        } else if (take("bps") || take("bp")) {
            suffix_ = Suffix::basis_points;
        }
        return digits > 0 && rest_.empty();
    }

    std::string_view rest_;
    std::array<char, 96> plain_{};
    std::size_t size_ = 0;
    Suffix suffix_ = Suffix::none;
    bool valid_ = false;
};

/// The value of a cell, or NaN if it is not a number, and the unit that follows it. `to_double`
/// converts a number in the form of the C locale, which not every standard library can do.
template <class ToDouble>
std::pair<double, Suffix> read_number(std::string_view cell, char decimal, ToDouble to_double) {
    if (const auto value = short_decimal(cell, decimal)) {
        return {*value, Suffix::none};
    }
    if (may_be_number(cell)) {
        if (const NumberSpelling number(cell, decimal); number.valid()) {
            return {to_double(number.plain()), number.suffix()};
        }
    }
    return {std::numeric_limits<double>::quiet_NaN(), Suffix::none};
}

}  // namespace karasinski::text
