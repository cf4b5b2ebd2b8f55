// Draws y between the nodes of a mesh, for resets and expiries that fall there.
//
// The value must belong to the path, whichever other times are asked for. So a move is always
// halved in the same way, until its pieces are at most a day long. Each midpoint is drawn given its
// two neighbours, with a deviate of its own. Times within one last piece share a deviate.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "karasinski/detail/claims/periods.hpp"
#include "karasinski/detail/engines/paths/walk.hpp"

namespace karasinski::detail {

/// A block of paths from today: their deviates, and y at each node of a mesh.
template <class V>
struct PathStates {
    Normals<V> normals;
    std::span<const Row> nodes;
};

class Bridge {
public:
    /// Reads y today.
    Bridge() = default;

    /// Reads y at `time`. The mesh must start today, and reach that time.
    Bridge(const Mesh& mesh, double mean_reversion, double time) {
        if (time <= same_time) {
            return;
        }
        const auto moves = mesh.moves();
        const auto move = std::ranges::lower_bound(moves.first(moves.size() - 1), time - same_time,
                                                   {}, &Move::time);
        node_ = static_cast<std::size_t>(move - moves.begin()) + 1;
        double low = node_ > 1 ? moves[node_ - 2].time : 0;
        double high = move->time;
        for (std::uint64_t piece = 1; high - time > same_time;) {
            const double middle = high - low > day ? (low + high) / 2 : time;
            const double before = unit_variance(mean_reversion, middle - low);
            const double after = unit_variance(mean_reversion, high - middle);
            const double whole = unit_variance(mean_reversion, high - low);
            const bool earlier = time - middle <= same_time;
            halvings_.push_back({std::exp(-mean_reversion * (middle - low)) * after / whole,
                                 std::exp(-mean_reversion * (high - middle)) * before / whole,
                                 move->volatility * std::sqrt(before * after / whole), piece,
                                 earlier});
            (earlier ? high : low) = middle;
            piece = 2 * piece + (earlier ? 0 : 1);
        }
    }

    template <class V>
    void read(PathStates<V>& states, Row& out) const {
        out = states.nodes[node_];
        if (halvings_.empty()) {
            return;
        }
        Row low = states.nodes[node_ - 1];
        for (const Halving& h : halvings_) {
            const auto middle = [h](V left, V right, V z) {
                return simd::fma(V(h.left), left, simd::fma(V(h.right), right, V(h.deviation) * z));
            };
            assign<V>(h.earlier ? out : low, middle, low, out,
                      states.normals.at(mesh_stream + node_, h.piece));
        }
    }

private:
    static constexpr double day = 1.0 / 365;

    /// y at a midpoint is `left` and `right` times y at its neighbours, plus `deviation` z.
    struct Halving {
        double left;
        double right;
        double deviation;
        /// The whole move is piece 1, and the halves of piece n are 2n and 2n + 1.
        std::uint64_t piece;
        /// Whether the time that is wanted lies in the earlier half.
        bool earlier;
    };

    /// The first node that is not before the time.
    std::size_t node_ = 0;
    std::vector<Halving> halvings_;
};

}  // namespace karasinski::detail
