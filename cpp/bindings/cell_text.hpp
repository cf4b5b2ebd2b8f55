// Delimited text to cells, and a cell to a number. No Python here.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

namespace karasinski::bindings {

/// Cell i is text[offsets[i], offsets[i + 1]). Cell 0 is a blank that belongs to no row.
struct SplitText {
    std::vector<std::uint32_t> offsets{0, 0};
    std::vector<std::uint32_t> first_cell{1};  ///< Of each row, then one past the last.
    std::vector<std::uint32_t> lines;          ///< Where each row starts, from 1.
    std::uint32_t unclosed_quote = 0;          ///< Its line, or 0.
};

/// Packs the unquoted, trimmed cells at the front of the text, and drops empty rows.
/// A space as the separator stands for any run of spaces and tabs.
class Splitter {
public:
    Splitter(std::span<char> text, char separator) : text_(text), separator_(separator) {
        for (const char c : {separator, '\n', '\r', separator == ' ' ? '\t' : separator}) {
            ends_cell_[static_cast<unsigned char>(c)] = true;
        }
    }

    /// Stops early, with more than `max_cells` cells, if the text has too many.
    SplitText split(std::size_t max_cells) && {
        while (more() && result_.offsets.size() <= max_cells + 2) {
            const std::size_t row_start = write_;
            const std::uint32_t row_line = line_;
            do {
                copy_cell();
            } while (take_separator() && result_.offsets.size() <= max_cells + 2);
            if (write_ == row_start && result_.offsets.size() <= max_cells + 2) {
                result_.offsets.resize(std::size_t{result_.first_cell.back()} + 1);
            } else {
                result_.first_cell.push_back(
                    static_cast<std::uint32_t>(result_.offsets.size() - 1));
                result_.lines.push_back(row_line);
            }
            take('\r');
            take('\n');
            ++line_;
        }
        return std::move(result_);
    }

private:
    [[nodiscard]] bool more() const { return read_ < text_.size(); }
    [[nodiscard]] bool at(char c) const { return more() && text_[read_] == c; }
    [[nodiscard]] bool is_padding(char c) const {
        return c == ' ' || (c == '\t' && separator_ != '\t');
    }
    bool take(char c) {
        const bool found = at(c);
        read_ += found ? 1 : 0;
        return found;
    }
    void skip_padding() {
        while (more() && is_padding(text_[read_])) {
            ++read_;
        }
    }
    bool take_separator() {
        if (separator_ != ' ') {
            return take(separator_);
        }
        skip_padding();
        return more() && !at('\r') && !at('\n');
    }

    void copy_quoted() {
        const std::uint32_t opened = line_;
        skip_padding();
        while (more()) {
            const char c = text_[read_++];
            if (c == '"' && !take('"')) {
                if (separator_ != ' ') {
                    skip_padding();
                }
                // Text after the closing quote keeps it, so that "1"2 is not read as 12.
                if (more() && !ends_cell_[static_cast<unsigned char>(text_[read_])]) {
                    text_[write_++] = c;
                }
                return;
            }
            line_ += c == '\n' || (c == '\r' && !at('\n')) ? 1U : 0U;
            text_[write_++] = c;
        }
        result_.unclosed_quote = opened;
    }

    void copy_cell() {
        const std::size_t start = write_;
        skip_padding();
        if (take('"')) {
            copy_quoted();
        }
        // Locals, because a store through char* would force the members to be reloaded.
        const std::span<char> text = text_;
        std::size_t read = read_;
        std::size_t write = write_;
        while (read < text.size() && !ends_cell_[static_cast<unsigned char>(text[read])]) {
            text[write++] = text[read++];
        }
        while (write > start && is_padding(text[write - 1])) {
            --write;
        }
        read_ = read;
        write_ = write;
        result_.offsets.push_back(static_cast<std::uint32_t>(write));
    }

    std::span<char> text_;
    char separator_;
    std::array<bool, 256> ends_cell_{};
    std::size_t read_ = 0;
    std::size_t write_ = 0;
    std::uint32_t line_ = 1;
    SplitText result_;
};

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

}  // namespace karasinski::bindings
