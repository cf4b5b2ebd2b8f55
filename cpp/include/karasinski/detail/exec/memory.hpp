// Refuses results that cannot fit, before the system would end the process for them.
#pragma once

#include <algorithm>
#include <cstddef>
#include <fstream>
#include <limits>
#include <string>
#include <string_view>

#if __has_include(<unistd.h>)
#include <unistd.h>
#endif

#include "karasinski/detail/math/check.hpp"

namespace karasinski::detail {

/// The bytes of memory in the machine, or its container's limit if that is less.
inline double memory_limit() {
    auto limit = static_cast<double>(std::numeric_limits<std::size_t>::max());
#ifdef _SC_PHYS_PAGES
    if (const auto pages = sysconf(_SC_PHYS_PAGES); pages > 0) {
        limit = static_cast<double>(pages) * static_cast<double>(sysconf(_SC_PAGESIZE));
    }
#endif
    for (const char* path :
         {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
        if (double bytes = 0; std::ifstream(path) >> bytes && bytes > 0) {
            limit = std::min(limit, bytes);
        }
    }
    return limit;
}

/// Refuses `argument`, whose `value` calls for `count` doubles, if they would fill the memory.
inline void require_memory(std::string_view argument, double value, double count,
                           std::string_view remedy) {
    const double bytes = count * sizeof(double);
    if (bytes < 1e8) {
        return;
    }
    if (const double limit = memory_limit(); bytes > 0.8 * limit) {
        refuse(argument, value,
               "needs " + show(bytes / 1e9, 3) + " GB of memory, and this machine has " +
                   show(limit / 1e9, 3) + " GB in all; " + std::string(remedy));
    }
}

}  // namespace karasinski::detail
