#include "support/checks.hpp"

namespace par_curve_tests {

/// A swap that starts in two days, accrues Act/360 and pays two days after each period's end.
bk::Swap lagged_swap(int years, double rate) {
    constexpr double lag = 2 / 365.0;
    std::vector<bk::Period> periods;
    for (int i = 0; i < years; ++i) {
        periods.push_back({lag + i, lag + i, lag + i + 1, 2 * lag + i + 1, 365 / 360.0});
    }
    return {.tenor = static_cast<double>(years),
            .strike = rate,
            .legs = shared({.fixed = periods, .floating = periods})};
}

Book quotes(const Numbers& rates) {
    return {lagged_swap(1, rates[0]), bk::FixedBond{2.3, rates[1]}, lagged_swap(5, rates[2]),
            lagged_swap(30, rates[3])};
}

TEST_CASE("Each trade is at par on the curve, whose par deltas follow the trades") {
    for (const Numbers& rates :
         {Numbers{0.05, 0.045, 0.04, 0.037}, Numbers{-0.006, -0.004, 0, 0.01}}) {
        const Book book = quotes(rates);
        const bk::Curve curve = bk::par_curve(book);
        const bk::Model model = bk::Model::fit(curve, 0.05, 0.2, 0.02);
        CHECK(curve.par_rates() == rates);
        CHECK(bk::clean_price(book[1], model) == within(1e-13, 1));
        for (const std::size_t i : {0U, 2U, 3U}) {
            CHECK(bk::forward_rate(book[i], model) == within(1e-14, rates[i]));
        }
        const Numbers jacobian = curve.par_jacobian();
        for (std::size_t j = 0; j < rates.size(); ++j) {
            const auto at = [&](double move) {
                Numbers moved = rates;
                moved[j] += move;
                return bk::par_curve(quotes(moved)).zero_rate(curve.times()[3]);
            };
            CHECK(jacobian[12 + j] == within(1e-8, slope_of(at, 1e-6)));
        }
    }
}

TEST_CASE("Plain swaps give the curve of their par rates") {
    const bk::Curve curve = bk::par_curve(std::vector{bk::Swap{1, 0.05}, bk::Swap{7.5, 0.04}});
    CHECK(curve.discount(7.5) ==
          within(1e-15, bk::Curve::from_par_rates({1, 7.5}, {0.05, 0.04}).discount(7.5)));
}

TEST_CASE("Trades that make no curve are refused") {
    CHECK_REFUSED("len(rates)", "from 1 to 500", bk::par_curve(Book{}));
    CHECK_REFUSED("book", "needs a strike", bk::par_curve(bk::Swap{1}));
    CHECK_REFUSED("book[0]", "Swap and FixedBond", bk::par_curve(Book{bk::ZeroBond{1}}));
    CHECK_REFUSED("start", "not have started",
                  bk::par_curve(bk::Swap{.tenor = 2, .strike = 0.03, .start = -1}));
    CHECK_REFUSED("maturity[1]", "sort", bk::par_curve(Book{bk::Swap{2, 0.03}, bk::Swap{2, 0.03}}));
    CHECK_REFUSED("rates[1]", "no discount factor",
                  bk::par_curve(Book{bk::Swap{9, 0.01}, bk::Swap{10, 0.5}}));
}

}  // namespace par_curve_tests
