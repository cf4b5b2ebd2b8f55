// The table reader's loops over cells.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <memory>
#include <span>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

#include "bindings.hpp"
#include "cell_numbers.hpp"
#include "cell_text.hpp"

namespace karasinski::bindings {
namespace {

using Bytes = py::array_t<std::uint8_t, py::array::c_style>;
using Indices = py::array_t<std::uint32_t, py::array::c_style | py::array::forcecast>;
using Head = std::array<std::uint64_t, 2>;

template <class T>
py::array_t<T> hand_over(std::vector<T> values) {
    auto owner = std::make_unique<std::vector<T>>(std::move(values));
    const py::capsule base(owner.get(), [](void* p) {
        const std::unique_ptr<std::vector<T>> freed(static_cast<std::vector<T>*>(p));
    });
    const std::vector<T>* kept = owner.release();
    return py::array_t<T>(static_cast<py::ssize_t>(kept->size()), kept->data(), base);
}

/// Some of the cells of a packed text.
class Selection {
public:
    Selection(const Bytes& text, const Indices& offsets, const Indices& cells)
        : text_(static_cast<const char*>(static_cast<const py::array&>(text).data()),
                static_cast<std::size_t>(text.size())),
          offsets_(offsets.data(), static_cast<std::size_t>(offsets.size())),
          cells_(cells.data(), static_cast<std::size_t>(cells.size())) {}

    [[nodiscard]] std::size_t size() const { return cells_.size(); }
    std::string_view operator[](std::size_t i) const {
        const std::size_t cell = cells_[i];
        if (cell + 1 >= offsets_.size()) {
            throw py::index_error("no such cell");
        }
        return text_.substr(offsets_[cell], offsets_[cell + 1] - offsets_[cell]);
    }
    /// The first 16 bytes of a cell of this text, padded with zeros.
    [[nodiscard]] Head head(std::string_view cell) const {
        static constexpr auto masks = [] {
            std::array<std::uint8_t, 2 * sizeof(Head)> bytes{};
            std::fill_n(bytes.begin(), sizeof(Head), 0xFF);
            return bytes;
        }();
        const std::size_t size = std::min(cell.size(), sizeof(Head));
        Head bytes{};
        // A copy of fixed size and a mask spare a branch on the length, which is hard to predict.
        if (text_.size() - static_cast<std::size_t>(cell.data() - text_.data()) >= sizeof(Head)) {
            std::memcpy(bytes.data(), cell.data(), sizeof(Head));
        } else if (size > 0) {
            std::memcpy(bytes.data(), cell.data(), size);
        }
        Head mask{};
        std::memcpy(mask.data(), &masks[sizeof(Head) - size], sizeof(Head));
        return {bytes[0] & mask[0], bytes[1] & mask[1]};
    }

private:
    std::string_view text_;
    std::span<const std::uint32_t> offsets_;
    std::span<const std::uint32_t> cells_;
};

py::tuple split_cells(Bytes text, char separator, std::size_t max_cells) {
    if (text.size() >= py::ssize_t{std::numeric_limits<std::int32_t>::max()}) {
        throw py::value_error("text must be shorter than 2 GiB");
    }
    const std::span<char> span(static_cast<char*>(static_cast<py::array&>(text).mutable_data()),
                               static_cast<std::size_t>(text.size()));
    SplitText split;
    {
        const py::gil_scoped_release released;
        split = Splitter(span, separator).split(max_cells);
    }
    return py::make_tuple(hand_over(std::move(split.offsets)),
                          hand_over(std::move(split.first_cell)), hand_over(std::move(split.lines)),
                          split.unclosed_quote);
}

/// Correctly rounded, whatever the locale; NaN if it overflows.
double to_double(std::string_view plain) {
    double value = std::numeric_limits<double>::quiet_NaN();
#ifdef __cpp_lib_to_chars
    std::from_chars(plain.data(), plain.data() + plain.size(), value);
#else
    const py::gil_scoped_acquire held;
    value = PyOS_string_to_double(plain.data(), nullptr, nullptr);
#endif
    return std::isfinite(value) ? value : std::numeric_limits<double>::quiet_NaN();
}

std::pair<double, Suffix> parse(std::string_view cell, char decimal) {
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

py::tuple parse_cells(const Bytes& text, const Indices& offsets, const Indices& cells,
                      char decimal) {
    const Selection selection(text, offsets, cells);
    py::array_t<double> values(cells.size());
    Bytes suffixes(cells.size());
    const std::span value_at(values.mutable_data(), selection.size());
    const std::span suffix_at(suffixes.mutable_data(), selection.size());
    {
        const py::gil_scoped_release released;
        for (std::size_t i = 0; i < selection.size(); ++i) {
            const auto [value, suffix] = parse(selection[i], decimal);
            value_at[i] = value;
            suffix_at[i] = static_cast<std::uint8_t>(suffix);
        }
    }
    return py::make_tuple(values, suffixes);
}

struct Recent {
    Head head{};
    std::size_t size = std::string_view::npos;
    std::uint32_t code = 0;
};

/// Fills `codes`, and returns the first position of each.
std::vector<std::uint32_t> encode(const Selection& selection, std::span<std::uint32_t> codes) {
    std::unordered_map<std::string_view, std::uint32_t> seen;
    std::vector<std::uint32_t> examples;
    // A column has few spellings, which a cache finds several times faster than the map.
    const unsigned cache_bits = selection.size() > 10'000 ? 14U : 4U;
    std::vector<Recent> recent(std::size_t{1} << cache_bits);
    for (std::size_t i = 0; i < selection.size(); ++i) {
        constexpr std::uint64_t golden = 0x9E3779B97F4A7C15;
        const std::string_view cell = selection[i];
        const auto [low, high] = selection.head(cell);
        const std::uint64_t hash = (std::rotl(low * golden, 32) ^ high) * golden;
        Recent& slot = recent[hash >> (64 - cache_bits)];
        if (slot.head[0] != low || slot.head[1] != high || slot.size != cell.size() ||
            cell.size() > sizeof(Head)) {
            const auto [entry, is_new] =
                seen.try_emplace(cell, static_cast<std::uint32_t>(seen.size()));
            if (is_new) {
                examples.push_back(static_cast<std::uint32_t>(i));
            }
            slot = {{low, high}, cell.size(), entry->second};
        }
        codes[i] = slot.code;
    }
    return examples;
}

py::tuple distinct_cells(const Bytes& text, const Indices& offsets, const Indices& cells) {
    const Selection selection(text, offsets, cells);
    Indices codes(cells.size());
    const std::span code_at(codes.mutable_data(), selection.size());
    std::vector<std::uint32_t> examples;
    {
        const py::gil_scoped_release released;
        examples = encode(selection, code_at);
    }
    return py::make_tuple(codes, hand_over(std::move(examples)));
}

py::list decode_cells(const Bytes& text, const Indices& offsets, const Indices& cells) {
    const Selection selection(text, offsets, cells);
    py::list texts(selection.size());
    for (std::size_t i = 0; i < selection.size(); ++i) {
        texts[i] = py::str(selection[i]);
    }
    return texts;
}

}  // namespace

void bind_cells(py::module_& module) {
    module.def("split_cells", &split_cells, py::arg("text").noconvert(), py::arg("separator"),
               py::arg("max_cells"));
    module.def("parse_cells", &parse_cells, py::arg("text"), py::arg("offsets"), py::arg("cells"),
               py::arg("decimal"));
    module.def("distinct_cells", &distinct_cells, py::arg("text"), py::arg("offsets"),
               py::arg("cells"));
    module.def("decode_cells", &decode_cells, py::arg("text"), py::arg("offsets"),
               py::arg("cells"));
}

}  // namespace karasinski::bindings
