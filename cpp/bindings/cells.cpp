// The table reader's loops over cells.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <charconv>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <span>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

#include "bindings.hpp"
#include "cell_text.hpp"

namespace karasinski::bindings {
namespace {

using Bytes = py::array_t<std::uint8_t, py::array::c_style>;
using Indices = py::array_t<std::uint32_t, py::array::c_style | py::array::forcecast>;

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
    value = PyOS_string_to_double(plain.data(), nullptr, nullptr);
#endif
    return std::isfinite(value) ? value : std::numeric_limits<double>::quiet_NaN();
}

py::tuple parse_cells(const Bytes& text, const Indices& offsets, const Indices& cells,
                      char decimal) {
    const Selection selection(text, offsets, cells);
    std::vector<double> values(selection.size(), std::numeric_limits<double>::quiet_NaN());
    std::vector<std::uint8_t> suffixes(selection.size());
    for (std::size_t i = 0; i < selection.size(); ++i) {
        if (const NumberSpelling number(selection[i], decimal); number.valid()) {
            values[i] = to_double(number.plain());
            suffixes[i] = static_cast<std::uint8_t>(number.suffix());
        }
    }
    return py::make_tuple(hand_over(std::move(values)), hand_over(std::move(suffixes)));
}

py::tuple distinct_cells(const Bytes& text, const Indices& offsets, const Indices& cells) {
    const Selection selection(text, offsets, cells);
    std::unordered_map<std::string_view, std::uint32_t> seen;
    std::vector<std::uint32_t> codes(selection.size());
    std::vector<std::uint32_t> examples;
    for (std::size_t i = 0; i < selection.size(); ++i) {
        const auto [entry, is_new] =
            seen.try_emplace(selection[i], static_cast<std::uint32_t>(seen.size()));
        codes[i] = entry->second;
        if (is_new) {
            examples.push_back(static_cast<std::uint32_t>(i));
        }
    }
    return py::make_tuple(hand_over(std::move(codes)), hand_over(std::move(examples)));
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
