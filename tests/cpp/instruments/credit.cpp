// Credit trades, for which the model's rate is the intensity of default.
#include "support/checks.hpp"

namespace credit_tests {

const auto rates = std::make_shared<const bk::Curve>(bk::Curve::flat(0.04));

bk::Model intensity_model() {
    return bk::Model::fit(bk::survival_curve({1, 5}, {0.012, 0.028}, *rates, 0.4), 0.1, 0.6);
}

TEST_CASE("A survival curve reprices its spreads") {
    const bk::Model model = intensity_model();
    CHECK(bk::price(bk::Cds{rates, 0.4, 1, 0.012}, model) == within(1e-12, 0));
    CHECK(bk::price(bk::Cds{rates, 0.4, 5, 0.028}, model) == within(1e-12, 0));
    CHECK(bk::price(bk::Cds{rates, 0.4, 3}, model) == within(1e-12, 0));
}

TEST_CASE("At a constant hazard rate, protection and a defaultable bond have closed forms") {
    const auto model = bk::Model::fit(bk::Curve::flat(0.02), 0.1, 0.6);
    // The value of 1 paid at a default within five years. Rate and hazard add up to 6%.
    const double at_default = 0.02 / 0.06 * -std::expm1(-0.3);
    CHECK(bk::price(bk::Cds{rates, 0.4, 5, 0.0}, model) == within(1e-7, 0.6 * at_default));
    CHECK(bk::price(bk::DefaultableBond{rates, 0.4, 5}, model) ==
          within(1e-7, std::exp(-0.3) + 0.4 * at_default));
}

TEST_CASE("A payer less a receiver CDS option is the forward swap") {
    const bk::Model model = intensity_model();
    const Numbers prices = bk::price(
        Book{bk::CdsOption{rates, 0.4, 1, 3, 0.03},
             bk::CdsOption{rates, 0.4, 1, 3, 0.03, bk::Side::receiver},
             bk::Cds{.discount = rates, .recovery = 0.4, .tenor = 3, .spread = 0.03, .start = 1}},
        model);
    CHECK(prices[1] > 0);
    CHECK(prices[0] - prices[1] == within(1e-12, prices[2]));
}

TEST_CASE("The survival probability is a bond price in the intensity") {
    const bk::Model model = intensity_model();
    CHECK(bk::survival_probability(model, 0, 4, model.r0()) == within(1e-7, model.discount(4)));
    CHECK(bk::survival_probability(model, 1, 4, 0.05) == bk::bond_price(model, 1, 4, 0.05));
    CHECK_REFUSED("intensity", "at most 10", bk::survival_probability(model, 1, 4, 11));
}

TEST_CASE("A survival curve refuses spreads that no hazard rate gives") {
    CHECK_REFUSED("spreads[1]", "a negative hazard rate",
                  bk::survival_curve({1, 2}, {0.05, 0.001}, *rates, 0.4));
    CHECK_REFUSED("spreads[0]", "write 250 bp", bk::survival_curve({1}, {250}, *rates, 0.4));
    CHECK_REFUSED("tenors[1]", "sort", bk::survival_curve({2, 1}, {0.01, 0.01}, *rates, 0.4));
    CHECK_REFUSED("len(spreads)", "tenors", bk::survival_curve({1, 2}, {0.01}, *rates, 0.4));
    CHECK_REFUSED("recovery", "write 40% as 0.4", bk::survival_curve({1}, {0.01}, *rates, 40));
}

}  // namespace credit_tests
