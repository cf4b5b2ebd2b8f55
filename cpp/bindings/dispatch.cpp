// Which instruction sets this build and this processor have, and which is in use.
#include "dispatch.hpp"

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <string>
#include <vector>

#include <pybind11/stl.h>

#include "bindings.hpp"

namespace karasinski::bindings {
namespace {

struct NamedPath {
    const char* name;
    Path path;
};

/// Slowest first.
std::vector<NamedPath> usable_paths() {
    std::vector<NamedPath> paths;
#ifdef KARASINSKI_PATH_SCALAR
    paths.push_back({"scalar", Path::scalar});
#endif
#if defined(KARASINSKI_PATH_BASELINE) && defined(__x86_64__)
    paths.push_back({"sse2", Path::baseline});
#elif defined(KARASINSKI_PATH_BASELINE)
    paths.push_back({"neon", Path::baseline});
#endif
#ifdef KARASINSKI_PATH_AVX2
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        paths.push_back({"avx2", Path::avx2});
    }
#endif
#ifdef KARASINSKI_PATH_AVX512
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512cd") && __builtin_cpu_supports("avx512bw") &&
        __builtin_cpu_supports("avx512vl")) {
        paths.push_back({"avx512", Path::avx512});
    }
#endif
    return paths;
}

std::atomic<Path> chosen;

}  // namespace

Path current_path() { return chosen.load(std::memory_order_relaxed); }

void bind_dispatch(py::module_& module) {
    const std::vector<NamedPath> paths = usable_paths();
    if (paths.empty()) {
        throw py::import_error("this build of karasinski has no path that this processor can run");
    }
    chosen = paths.back().path;
    module.def("instruction_sets", [paths] {
        std::vector<std::string> names;
        names.reserve(paths.size());
        for (const NamedPath& usable : paths) {
            names.emplace_back(usable.name);
        }
        return names;
    });
    module.def("instruction_set", [paths] {
        return std::ranges::find(paths, current_path(), &NamedPath::path)->name;
    });
    module.def("use_instruction_set",
               [paths](std::size_t position) { chosen = paths.at(position).path; });
}

}  // namespace karasinski::bindings
