// Normal deviates for simulated paths. A path must not depend on the threads or on the other paths,
// so the generator has no state: a deviate is a function of the seed, the path and a position.
//
// The bits come from Threefry-2x64 with 20 rounds (Salmon, Moraes, Dror and Shaw, "Parallel random
// numbers: as easy as 1, 2, 3", 2011). It only adds, rotates and xors, as all vector units can.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <numbers>

#include "karasinski/detail/math/elementary.hpp"
#include "karasinski/detail/math/row.hpp"

namespace karasinski::detail {

/// `Bits` is `std::uint64_t`, or a vector of them.
template <class Bits>
KARASINSKI_INLINE std::array<Bits, 2> threefry(Bits x, Bits y, std::uint64_t key_x,
                                               std::uint64_t key_y) {
    constexpr std::array rotations{16, 42, 12, 31, 16, 32, 24, 21};
    const std::array<std::uint64_t, 3> keys{key_x, key_y, key_x ^ key_y ^ 0x1BD11BDAA9FC1A22U};
    x += Bits(key_x);
    y += Bits(key_y);
    KARASINSKI_UNROLL
    for (std::size_t round = 1; round <= 20; ++round) {
        x += y;
        y = simd::rotl(y, rotations[(round - 1) % 8]) ^ x;
        if (round % 4 == 0) {
            x += Bits(keys[round / 4 % 3]);
            y += Bits(keys[(round / 4 + 1) % 3] + round / 4);
        }
    }
    return {x, y};
}

/// Box and Muller's method turns 64 bits into two independent normals, to within 1e-9, as a radius
/// times a direction. The top 40 bits give the radius, which can therefore reach 7.5.
template <class V, class Bits>
KARASINSKI_INLINE V normal_radius(Bits bits) {
    const V uniform = simd::from_bits(simd::to_bits(V(1.0)) | (bits >> 24 << 12)) - V(1 - 0x1p-41);
    return simd::sqrt(V(-2.0) * simd::log<6>(uniform));
}

/// The next 23 bits give an angle within ±π/2, and the last bit gives the sign of its cosine.
template <class V, class Bits>
KARASINSKI_INLINE std::array<V, 2> normal_direction(Bits bits) {
    static constexpr auto even = simd::inverse_factorials<8>(0, 2);
    static constexpr auto odd = simd::inverse_factorials<8>(1, 2);
    const V turn = simd::from_bits(simd::to_bits(V(1.0)) | (bits >> 1 << 41 >> 12));
    const V angle = (turn - V(1.5 - 0x1p-24)) * V(std::numbers::pi);
    const V square = -angle * angle;
    return {simd::from_bits(simd::to_bits(simd::polynomial(even, square)) ^ (bits << 63)),
            angle * simd::polynomial(odd, square)};
}

/// The deviates of `row_size` consecutive paths. A "stream" is an independent sequence of them.
template <class V>
class Normals {
public:
    /// With `antithetic`, each odd path takes minus the deviates of the one before it.
    Normals(std::uint64_t seed, std::uint64_t first_path, bool antithetic) : seed_(seed) {
        for (std::size_t i = 0; i < row_size; ++i) {
            const std::uint64_t path = first_path + i;
            counters_[i] = simd::from_bits(antithetic ? path / 2 : path);
            signs_[i] = antithetic && path % 2 == 1 ? -1 : 1;
        }
    }

    /// Returns each path's deviate at `position` of `stream`, valid until the next call. One draw
    /// serves four consecutive positions, so it is cheapest to ask for them in order.
    const Row& at(std::uint64_t stream, std::uint64_t position) {
        if (const std::array group{stream, position / 4}; group != held_) {
            held_ = group;
            draw(group[0], group[1]);
        }
        return rows_[position % 4];
    }

private:
    void draw(std::uint64_t stream, std::uint64_t group) {
        using Bits = decltype(simd::to_bits(V()));
        const std::uint64_t seed = seed_;
        // The work is split into short loops, whose iterations the processor overlaps better.
        for (std::size_t i = 0; i < row_size; i += simd::width<V>) {
            const auto words =
                threefry(simd::to_bits(simd::load<V>(&counters_[i])), Bits(group), seed, stream);
            simd::store(&rows_[0][i], simd::from_bits(words[0]));
            simd::store(&rows_[2][i], simd::from_bits(words[1]));
        }
        for (std::size_t row = 0; row < 4; row += 2) {
            assign<V>(
                rows_[row + 1],
                [](V word, V sign) { return sign * normal_radius<V>(simd::to_bits(word)); },
                rows_[row], signs_);
            for (std::size_t i = 0; i < row_size; i += simd::width<V>) {
                const auto pair = normal_direction<V>(simd::to_bits(simd::load<V>(&rows_[row][i])));
                const V radius = simd::load<V>(&rows_[row + 1][i]);
                simd::store(&rows_[row][i], radius * pair[0]);
                simd::store(&rows_[row + 1][i], radius * pair[1]);
            }
        }
    }

    std::array<Row, 4> rows_;
    /// Each path's index, or its pair's, as an integer that is stored in a double's bits.
    Row counters_;
    Row signs_;
    std::uint64_t seed_;
    std::array<std::uint64_t, 2> held_{0, UINT64_MAX};
};

}  // namespace karasinski::detail
