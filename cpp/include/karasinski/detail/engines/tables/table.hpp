// The table for options that expire in one panel.
//
// Such an option is worth E[β max(U, 0)] over a normal state z, where U is the value of its flows
// at the expiry, and β is the mean discount along the paths that end at z: the paper's bridge. The
// table holds β times each of the panel's columns (see basis.hpp), at each state, as a polynomial
// in the expiry.
//
// A bond that matures in the panel exists only up to its maturity. Its values therefore fill a
// triangle of nodes, on which there is just one polynomial of degree six in the two dates together.
// So column m of the first seven has 7 - m rows, and each of the others has seven.
//
// The table also measures its own errors, from the last term of each expansion.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include "karasinski/detail/engines/tables/basis.hpp"
#include "karasinski/detail/engines/tables/states.hpp"

namespace karasinski::detail::tables {

/// How many rows a column has, and where they start.
constexpr std::size_t degrees_of(std::size_t column) {
    return column < node_count ? node_count - column : node_count;
}

constexpr std::size_t first_row(std::size_t column) {
    const std::size_t own = std::min(column, node_count);
    return node_count * column - own * (own - 1) / 2;
}

/// Turns rows of values, where row `first_row(column) + node` is at that expiry node, into rows of
/// coefficients. The first seven columns start as the bonds that mature at the nodes, latest first.
template <class V>
void fit_maturities(const Panel& panel, Matrix& rows) {
    for (std::size_t node = 0; node < node_count; ++node) {
        divide_rows<V>(panel.maturity_nodes, node_count - node, rows.columns(),
                       [&](std::size_t column) { return rows[first_row(column) + node]; });
    }
}

/// Turns rows of values at the nodes into the coefficients of polynomials in both dates.
template <class V>
void fit_polynomials(const Panel& panel, Matrix& rows) {
    fit_maturities<V>(panel, rows);
    for (std::size_t column = 0; first_row(column) < rows.rows(); ++column) {
        divide_rows<V>(expiry_nodes, degrees_of(column), rows.columns(),
                       [&](std::size_t node) { return rows[first_row(column) + node]; });
    }
}

/// A weight for each row, and room for `weigh_column` to write past the last.
using RowWeights = std::array<double, first_row(node_count + Basis::most) + 1>;

/// Sets the weights of a column's rows, given its own weight and the terms in the expiry. It writes
/// over those of the next column, so columns must be weighed in order.
template <class V>
KARASINSKI_INLINE void weigh_column(double weight, const Terms& terms, double* weights) {
    transform<V>(weights, terms.size(), [=](V x) { return x * V(weight); }, terms.data());
}

/// States that are close enough in y for any expiry in the panel.
inline const States& states_for(const Dynamics& dynamics, const Panel& panel) {
    const double sharpness = Lattice(dynamics).sharpness(dynamics.process.decay(0, panel.start));
    return States::with(std::min(resolution::max_spacing, sharpness) /
                        (std::sqrt(panel.variance + 1e-200) * dynamics.refinement));
}

/// The next term of a series overstates its error, but other measures of error only equal theirs.
/// And with much variance, a claim with a low strike overstates its vega. So they get this margin.
inline double caution(const Panel& panel) { return 2 + panel.variance; }

/// Where each kind of error lies in a row of `Table::errors`. A claim's flows have a weight on each
/// kind, and the sum of the products estimates its error.
struct ErrorSlots {
    static constexpr std::size_t own = node_count + 1;
    /// For flows in the expiry's panel: the next terms in the two dates, and the error at the
    /// nodes.
    static constexpr std::size_t own_dates = 0;
    static constexpr std::size_t own_values = own;
    /// For later flows, with a slot for each function of the basis: the next term in the expiry,
    /// and the error at the nodes.
    static constexpr std::size_t expiry = 2 * own;
    std::size_t values;
    /// What the basis leaves out, and then the next term in the maturity for each later panel.
    std::size_t maturity;

    explicit ErrorSlots(std::size_t width) : values(expiry + width), maturity(values + width) {}
};

struct Table {
    const States* states = nullptr;
    /// The rank of the next panel's basis.
    std::size_t rank = 0;
    Matrix rows;
    /// The same, without the rows that are too small to matter to a price; and where each later
    /// function's start in it.
    Matrix lean_rows;
    std::vector<std::size_t> lean_starts;
    /// Seven rows for each later panel: its first seven columns, in the next panel's basis.
    Matrix later;
    /// A row for each state: the errors in an integral from there, over the normal density there.
    Matrix errors;
    double dropped = 0;
    /// The terms in the expiry of the mean state, under the measure of the bond to the panel's end.
    Terms centre{};

    /// What is known of the errors up to a panel, beyond those of the rows.
    struct CarriedError {
        /// The most `Panel::roughness`, or 1 if a basis ran out of room.
        double roughness = 0;
        /// The sum of `Basis::miss`. Correcting it moves a bond as much where it had no error.
        double miss = 0;
    };
    /// For the expiry's panel and each later one.
    std::vector<CarriedError> carried_errors;
};

}  // namespace karasinski::detail::tables
