// What the public functions need from the program that calls them.
//
// A public function that runs kernels has a last template parameter `V`, which a C++ user leaves at
// the widest number type that the compiler's flags allow. The Python extension passes a type of its
// own, and specialises `Platform` for it. It thereby calls the very same functions, but with
// kernels that are chosen at run time, with results in NumPy's memory, and with Ctrl-C able to stop
// the work.
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "karasinski/detail/exec/parallel.hpp"
#include "karasinski/detail/math/simd.hpp"

namespace karasinski {
struct Paths;
}

namespace karasinski::detail {

template <class V>
struct Platform {
    /// Holds results. It is built from a size, and has `data()` and `size()`.
    template <class T>
    using Array = std::vector<T>;
    using Paths = karasinski::Paths;

    /// A table of pointers to the functions that depend on the number type.
    template <class Table>
    static Table kernels() {
        return Table::template on<V>();
    }

    /// Two arrays of one size, which will be kept and dropped together.
    static std::array<Array<double>, 2> two_arrays(std::size_t size) {
        return {Array<double>(size), Array<double>(size)};
    }

    static Execution execution(int threads) { return {threads}; }

    /// Does the long part of a call. No `Array` may be made or destroyed in it.
    template <class F>
    static auto run(const F& f) {
        return f();
    }
};

template <class V, class T = double>
using ArrayOn = typename Platform<V>::template Array<T>;

template <class Array>
auto span_of(Array& array) {
    return std::span(array.data(), array.size());
}

}  // namespace karasinski::detail
