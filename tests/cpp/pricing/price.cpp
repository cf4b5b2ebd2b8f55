// `price`, `valuation` and `bond_price`, and the choice of engine.
#include <deque>
#include <span>

#include "support/checks.hpp"

TEST_CASE("Any random-access range is a book") {
    const bk::Model model = sample_model();
    const bk::ZeroBond bonds[] = {{1}, {2}};
    const Numbers expected{bk::price(bonds[0], model), bk::price(bonds[1], model)};
    CHECK(bk::price(bonds, model) == expected);
    CHECK(bk::price(std::span(bonds), model) == expected);
    CHECK(bk::price(std::deque{bonds[0], bonds[1]}, model) == expected);
    CHECK(bk::price(Book{}, model).empty());
}

TEST_CASE("A valuation names the method that priced each trade") {
    using bk::Method;
    const bk::Model model = sample_model();
    const bk::Swaption option{1, 2};
    const Book book{option, bk::BermudanSwaption{1, 2}, bk::ZeroBond{3}};
    const std::vector<bk::Valuation> results = bk::valuation(book, model);
    const Numbers prices = bk::price(book, model);
    const std::array methods{Method::tables, Method::grid, Method::curve};
    REQUIRE(results.size() == 3);
    for (std::size_t i = 0; i < 3; ++i) {
        CHECK(results[i].method == methods[i]);
        CHECK(results[i].price == prices[i]);
        CHECK(results[i].standard_error == 0);
    }
    CHECK(bk::valuation(option, model, bk::Kl{}).method == Method::kl);
    CHECK(bk::valuation(option, model, bk::Grid{}).method == Method::grid);
    CHECK(bk::valuation(option, model, bk::Classic{}).method == Method::classic);
}

TEST_CASE("Monte Carlo agrees with the default engine, and depends on its seed") {
    const bk::Model model = sample_model();
    const bk::Swaption option{.expiry = 2, .tenor = 3};
    const bk::Valuation paths = bk::valuation(option, model, bk::MonteCarlo{4000, 1});
    CHECK(paths.method == bk::Method::monte_carlo);
    CHECK(paths.standard_error < 0.05 * paths.price);
    CHECK(paths.price == within(4 * paths.standard_error, bk::price(option, model)));
    const double first = bk::price(option, model, bk::MonteCarlo{100, 1});
    CHECK(bk::price(option, model, bk::MonteCarlo{100, 1}) == first);
    CHECK(bk::price(option, model, bk::MonteCarlo{100, 2}) != first);
}

TEST_CASE("The expansions give the same conditional bonds as the default engine") {
    const bk::Model model = sample_model(0.25);
    for (const double rate : {-0.005, 0.04, 0.1}) {
        const double expected = bk::bond_price(model, 3, 8, rate);
        CHECK(bk::bond_price(model, 3, 8, rate, bk::Kl{}) == within_share(3e-4, expected));
        CHECK(bk::bond_price(model, 3, 8, rate, bk::Classic{}) == within_share(3e-4, expected));
    }
    CHECK(bk::bond_price(model, 3, 3, 0.04) == within(1e-15, 1));
    CHECK_REFUSED("maturity", "before the start", bk::bond_price(model, 3, 2, 0.04));
    CHECK_REFUSED("short_rate", "the model's shift", bk::bond_price(model, 3, 8, -0.02));
}

TEST_CASE("An engine refuses bad settings, and trades that it cannot price") {
    const bk::Model model = sample_model();
    const bk::Swaption option{1, 2};
    CHECK_REFUSED("tolerance", "write 1 bp as 1e-4", bk::price(option, model, bk::Auto{1}));
    CHECK_REFUSED("k", "from 1 to 64", bk::price(option, model, bk::Classic{.k = 0}));
    CHECK_REFUSED("modes", "from 1 to 12", bk::price(option, model, bk::Classic{.modes = 13}));
    CHECK_REFUSED("paths", "from 2", bk::price(option, model, bk::MonteCarlo{1}));
    CHECK_REFUSED("threads", "1024", bk::price(option, model, bk::Auto{}, -1));
    CHECK_REFUSED("engine", "constant volatility",
                  bk::price(option, sample_model({{1}, {0.3, 0.2}}), bk::Kl{}));
    CHECK_REFUSED("engine", "early exercise",
                  bk::price(bk::BermudanSwaption{1, 2}, model, bk::Kl{}));
}
