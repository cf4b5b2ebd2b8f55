// Orders claims so that those which can share work are valued one after another.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

namespace karasinski::detail {

/// Sorts the positions of claims by `key(position)`. A claim's value never depends on its place.
///
/// The fastest engines take less time over a claim than comparing keys would. They use small
/// unsigned keys, which are sorted by counting, one byte at a time.
template <class Key>
void sort_claims(std::span<std::uint32_t> positions, const Key& key) {
    using Type = decltype(key(0));
    if constexpr (std::is_unsigned_v<Type>) {
        for (std::size_t byte = 0; byte < sizeof(Type) && positions.size() > 1; ++byte) {
            const auto digit = [&](std::uint32_t i) {
                return (std::size_t{key(i)} >> 8U * byte) & 255U;
            };
            const std::vector<std::uint32_t> unsorted(positions.begin(), positions.end());
            std::array<std::uint32_t, 257> starts{};
            for (const std::uint32_t i : unsorted) {
                ++starts[digit(i) + 1];
            }
            std::partial_sum(starts.begin(), starts.end(), starts.begin());
            for (const std::uint32_t i : unsorted) {
                positions[starts[digit(i)]++] = i;
            }
        }
    } else {
        std::ranges::sort(positions, {}, [&](std::uint32_t i) { return std::pair(key(i), i); });
    }
}

}  // namespace karasinski::detail
