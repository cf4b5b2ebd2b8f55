// Lets the public functions run under Python. detail/exec/platform.hpp explains the idea.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include "books.hpp"
#include "dispatch.hpp"
#include "karasinski/karasinski.hpp"

namespace karasinski::bindings {

/// Every binding passes this to a public function in place of a number type.
struct Python {};

/// Results that NumPy allocates, and so can take over without a copy. They start uninitialised.
class NumPyArray {
public:
    explicit NumPyArray(std::size_t size)
        : NumPyArray(py::array_t<double>(static_cast<py::ssize_t>(size))) {}
    explicit NumPyArray(py::array_t<double> array)
        : array_(std::move(array)),
          values_(array_.mutable_data(), static_cast<std::size_t>(array_.size())) {}

    [[nodiscard]] double* data() const { return values_.data(); }
    [[nodiscard]] std::size_t size() const { return values_.size(); }

    /// The array with these axes and then the `inner` ones, or a Python number if there are none.
    py::object shaped(Shape shape, std::initializer_list<std::size_t> inner = {}) {
        shape.insert(shape.end(), inner.begin(), inner.end());
        if (shape.size() > 1) {
            array_.resize(shape, false);
        }
        return shape.empty() ? py::object(py::float_(values_[0])) : py::object(array_);
    }

private:
    py::array_t<double> array_;
    std::span<double> values_;
};

/// One member of each of `rows`, as an array.
template <class Rows, class Member>
NumPyArray column_of(const Rows& rows, Member member) {
    NumPyArray column(rows.size());
    std::ranges::transform(rows, column.data(), member);
    return column;
}

/// The same members as `Paths`, in NumPy's memory.
struct NativePaths {
    struct Values {
        std::size_t paths = 0;
        std::size_t dates = 0;
        NumPyArray data{std::size_t{0}};
    };

    Model model;
    std::vector<double> times;
    Simulation simulation;
    Values short_rate{};
    Values deflator{};
};

/// Holds the variant, which pybind11 would otherwise convert on every call.
struct NativeEngine {
    Engine engine;
};

}  // namespace karasinski::bindings

template <>
struct karasinski::detail::Platform<karasinski::bindings::Python> {
    template <class T>
    using Array =
        std::conditional_t<std::is_same_v<T, double>, bindings::NumPyArray, std::vector<T>>;
    using Paths = bindings::NativePaths;

    template <class Table>
    static Table kernels() {
        return bindings::kernels<Table>();
    }

    /// They are halves of one block. The allocator then keeps that block for the next call, whereas
    /// it would give two blocks back to the system, and fault their pages in again.
    static std::array<Array<double>, 2> two_arrays(std::size_t size) {
        pybind11::array_t<double> both(bindings::Shape{2, static_cast<pybind11::ssize_t>(size)});
        const auto half = [&](int i) {
            return Array<double>(both[pybind11::int_(i)].cast<pybind11::array_t<double>>());
        };
        return {half(0), half(1)};
    }

    /// Ctrl-C raises KeyboardInterrupt in the work.
    static Execution execution(int threads) {
        return {threads, bindings::WithoutGil::check_signals};
    }

    template <class F>
    static auto run(const F& f) {
        const bindings::WithoutGil released;
        return f();
    }
};
