// The choice of instruction set, at run time.
//
// Each file under kernels/ is compiled once for each instruction set, and defines `kernels_on` for
// one table of function pointers. No other file may instantiate a kernel.
#pragma once

#include <cstdint>

namespace karasinski::bindings {

enum class Path : std::uint8_t { scalar, baseline, avx2, avx512 };

Path current_path();

template <class Table, Path On>
Table kernels_on();

/// The table for the current path.
template <class Table>
Table kernels() {
    switch (current_path()) {
#ifdef KARASINSKI_PATH_AVX512
    case Path::avx512:
        return kernels_on<Table, Path::avx512>();
#endif
#ifdef KARASINSKI_PATH_AVX2
    case Path::avx2:
        return kernels_on<Table, Path::avx2>();
#endif
#ifdef KARASINSKI_PATH_BASELINE
    case Path::baseline:
        return kernels_on<Table, Path::baseline>();
#endif
#ifdef KARASINSKI_PATH_SCALAR
    case Path::scalar:
        return kernels_on<Table, Path::scalar>();
#endif
    default:
        return {};
    }
}

}  // namespace karasinski::bindings
