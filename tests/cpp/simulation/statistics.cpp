#include "support/checks.hpp"

TEST_CASE("Means count an antithetic pair as one sample, and those of two runs add up") {
    const Numbers values{1, 3, 4, 8, 0, 2};
    const bk::PathMeans paired(values, {.paths = 6, .antithetic = true});
    CHECK((paired.count() == 3 && paired.mean() == Numbers{3}));
    CHECK(paired.standard_error()[0] == within(1e-15, std::sqrt((1 + 9 + 4) / 6.0)));
    bk::PathMeans parts(Numbers{1, 3}, {.paths = 2});
    parts += bk::PathMeans(Numbers{4, 8, 0, 2}, {.paths = 4});
    CHECK(parts.mean()[0] == within(1e-15, 3));
    CHECK(parts.standard_error()[0] == within(1e-15, std::sqrt(40 / 30.0)));
    CHECK(bk::PathMeans(values, {.paths = 3}, Numbers{3, 0, 0}).mean() == Numbers{1, 8});
    CHECK_REFUSED("paths", "length of each row", bk::PathMeans(values, {.paths = 4}));
    CHECK_REFUSED("paths", "needs two", bk::PathMeans(values, {.paths = 1}).standard_error());
    CHECK_REFUSED("other", "rows", parts += bk::PathMeans(values, {.paths = 2}));
}

TEST_CASE("Deflated bonds pass the martingale test") {
    const bk::Model model = sample_model();
    const bk::Paths paths = bk::simulate(model, {0, 1, 4}, {.paths = 2000});
    const bk::MartingaleTest test = bk::martingale_test(paths, {2, 5});
    CHECK(test.expected[5] == model.discount(9));
    CHECK(bk::martingale_test(paths).expected == Numbers{1, model.discount(1), model.discount(4)});
    REQUIRE(test.z_scores().size() == 6);
    for (const double score : test.z_scores()) {
        CHECK(std::abs(score) < 4);
    }
    CHECK(test.z_scores()[5] == (test.mean[5] - test.expected[5]) / test.standard_error[5]);
    CHECK_REFUSED("paths", "simulate", bk::martingale_test(bk::Paths{model, {1}, {}}));
}

TEST_CASE("A forward swap's discounted exposure at its start is the swaption's price") {
    const bk::Model model = sample_model();
    const bk::Paths paths = bk::simulate(model, {1, 2}, {.paths = 4001});
    const bk::Swap swap{.tenor = 5, .strike = 0.035, .start = 2};
    const bk::Exposure found = bk::exposure(paths, swap, {0, 0.75, 1});
    CHECK(found.discounted[1] ==
          within(4 * found.standard_error[1], bk::price(bk::Swaption{2, 5, 0.035}, model)));
    CHECK(found.expected[1] > found.discounted[1]);
    const Numbers all = bk::values(paths, swap).data;
    Numbers sorted(all.begin() + 4001, all.end());
    std::ranges::sort(sorted);
    CHECK(Numbers(found.quantiles.begin() + 3, found.quantiles.end()) ==
          Numbers{0, sorted[3000], sorted[4000]});
    CHECK_REFUSED("quantiles[0]", "write 95% as 0.95", bk::exposure(paths, swap, {95}));
}

TEST_CASE("The share of rates above a level is the model's probability of that") {
    const auto model = bk::Model::fit(bk::Curve::flat(0.04), 0.03, 0.4, 0.01);
    const bk::Paths paths = bk::simulate(model, {0, 5, 20}, {.paths = 2000});
    for (const double rate : {-1.0, 0.03, 1.0}) {
        const Numbers exact = bk::probability_above(model, paths.times, rate);
        const Numbers shares = bk::share_above(paths, rate);
        for (std::size_t i = 0; i < exact.size(); ++i) {
            const double error = std::sqrt(exact[i] * (1 - exact[i]) / 2000);
            CHECK(shares.at(i) == within(4 * error + 1e-12, exact[i]));
        }
    }
    CHECK_REFUSED("times[0]", "", bk::probability_above(model, {-1}));
}
