// What every call that values a book has in common.
#pragma once

#include <cstddef>
#include <span>

#include "books.hpp"
#include "dispatch.hpp"
#include "karasinski/batch/valuer.hpp"

namespace karasinski::bindings {

/// Holds the variant, which pybind11 would otherwise convert on every call.
struct NativeEngine {
    Engine engine;
};

/// For work done without the GIL: Ctrl-C raises KeyboardInterrupt in it.
inline detail::Execution interruptible(int threads) {
    return {threads, [] {
                const py::gil_scoped_acquire held;
                if (PyErr_CheckSignals() != 0) {
                    throw py::error_already_set();
                }
            }};
}

inline detail::Job job_of(const NativeBook& book, const Model& model, const NativeEngine& engine,
                          int threads) {
    const detail::Dynamics& dynamics = detail::dynamics_of(model);
    return {book.book.get(),
            &dynamics,
            &dynamics,
            engine.engine,
            kernels<detail::PricingKernels>(),
            interruptible(threads)};
}

/// A result of a given shape. Its `values` may be written without the GIL.
template <class T>
struct Output {
    py::array_t<T> array;
    std::span<T> values;

    explicit Output(const Shape& shape)
        : array(shape), values(array.mutable_data(), static_cast<std::size_t>(array.size())) {}

    /// The array, or a Python number if it has no axes.
    [[nodiscard]] py::object result() const {
        return array.ndim() == 0 ? py::cast(values[0]) : py::object(array);
    }
};

}  // namespace karasinski::bindings
