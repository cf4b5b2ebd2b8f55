// Bonds, and European options on bonds and on cash flows.
#include "support/checks.hpp"

TEST_CASE("A bond is worth its discounted payments") {
    const bk::Model model = sample_model();
    CHECK(bk::price(bk::ZeroBond{7, 100}, model) == within(1e-12, 100 * model.discount(7)));
    // Coupons are whole, and counted back from the maturity.
    const double coupons = model.discount(0.2) + model.discount(0.7) + model.discount(1.2);
    CHECK(bk::price(bk::FixedBond{1.2, 0.05}, model) ==
          within(1e-14, 0.025 * coupons + model.discount(1.2)));
}

TEST_CASE("A bond repays what its share of the notional falls by") {
    const bk::Model model = sample_model();
    const bk::Legs legs{.fixed = {{0, 0, 1, 1, 1, 1}, {1, 1, 2, 2, 1, 0.4}}};
    CHECK(bk::price(bk::FixedBond{.maturity = 2, .coupon = 0.05, .legs = shared(legs)}, model) ==
          within(1e-14, 0.65 * model.discount(1) + 0.42 * model.discount(2)));
}

TEST_CASE("A call less a put on a zero bond is the forward") {
    const bk::Model model = sample_model();
    const double call = bk::price(bk::BondOption{2, 7, 0.83}, model);
    const double put = bk::price(bk::BondOption{2, 7, 0.83, bk::OptionType::put}, model);
    CHECK(put > 0);
    CHECK(call - put == within(1e-12, model.discount(7) - 0.83 * model.discount(2)));
}

TEST_CASE("A call on a bond at par, a call on its cash flows and a receiver swaption are alike") {
    const bk::Model model = sample_model();
    const double receiver = bk::price(bk::Swaption{2, 3, 0.04, bk::Side::receiver}, model);
    const bk::BondOption bond{.expiry = 2, .maturity = 5, .coupon = 0.04, .frequency = 1};
    const bk::CashFlowOption flows{2, {5, 3, 4}, {1.04, 0.04, 0.04}, 1};
    CHECK(bk::price(bond, model) == within(1e-12, receiver));
    CHECK(bk::price(flows, model) == within(1e-12, receiver));
}
