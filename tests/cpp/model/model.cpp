#include "support/checks.hpp"

TEST_CASE("A fitted model keeps its parameters and reprices its curve") {
    const bk::Curve curve = sample_curve();
    const bk::Steps volatility({1, 3}, {0.3, 0.25, 0.2});
    const auto model = bk::Model::fit(curve, 0.05, volatility, 0.01);
    CHECK(model.mean_reversion() == 0.05);
    CHECK(model.volatility() == volatility);
    CHECK(model.shift() == 0.01);
    CHECK(model.r0() == curve.forward(0));
    CHECK(model.horizon() == 100);
    REQUIRE(model.curve() != nullptr);
    CHECK(*model.curve() == curve);
    for (const double maturity : {0.1, 2.0, 12.0}) {
        CHECK(model.discount(maturity) == within(1e-14, curve.discount(maturity)));
        // A conditional bond is rolled back through the model, and not read off the curve.
        const double rolled_back = bk::bond_price(model, 0, maturity, model.r0());
        CHECK(-std::log(rolled_back) / maturity ==
              within(0.001 * basis_point, curve.zero_rate(maturity)));
    }
}

TEST_CASE("A long-run rate stands for a constant drift") {
    const auto model = bk::Model::from_long_run_rate(0.06, 0.1, 0.25, 0.03, 0.01);
    const auto same = bk::Model::from_drift(0.06, 0.1, 0.25, 0.1 * std::log(0.04), 0.01);
    CHECK(model.curve() == nullptr);
    CHECK(model.r0() == 0.06);
    CHECK(model.discount(5) == within(1e-14, same.discount(5)));
}

TEST_CASE("Without volatility or mean reversion the rate grows at its drift") {
    const auto model = bk::Model::from_drift(0.03, 0, 0.0, bk::Steps({2}, {0.1, 0}));
    const double integral = 0.03 * std::expm1(0.2) / 0.1 + 3 * 0.03 * std::exp(0.2);
    CHECK(-std::log(model.discount(5)) / 5 == within(0.001 * basis_point, integral / 5));
}

TEST_CASE("A model ends where the variance of its logarithm passes 100") {
    const auto model = bk::Model::fit(bk::Curve::flat(0.04), -0.1, 1.0);
    CHECK(model.horizon() == within(0.5, std::log(21.0) / 0.2));
    CHECK_REFUSED("t", "this model ends at", model.discount(20));
    CHECK_REFUSED("maturity", "this model ends at", bk::price(bk::ZeroBond{20}, model));
}

TEST_CASE("A model refuses parameters outside its domain") {
    using bk::Model;
    const bk::Curve curve = sample_curve();
    CHECK_REFUSED("mean_reversion", "write 5% as 0.05", Model::fit(curve, 6, 0.25));
    CHECK_REFUSED("volatility", "write 25% as 0.25", Model::fit(curve, 0.05, 25));
    CHECK_REFUSED("volatility[1]", "= -0.1", Model::fit(curve, 0.05, {{1}, {0.2, -0.1}}));
    CHECK_REFUSED("shift", "write 2% as 0.02", Model::fit(curve, 0.05, 0.25, 2));
    CHECK_REFUSED("shift", "must be above", Model::fit(bk::Curve::flat(-0.005), 0.05, 0.25));
    CHECK_REFUSED("r0", "write 3% as 0.03", Model::from_long_run_rate(3, 0.1, 0.25, 0.03));
    CHECK_REFUSED("long_run_rate", "shift > 0", Model::from_long_run_rate(0.03, 0.1, 0.25, -0.01));
    CHECK_REFUSED("drift", "200 per year", Model::from_drift(0.03, 0.1, 0.25, 500));
    CHECK_REFUSED("t", "must not be negative", sample_model().discount(-1));
}
