// Swaps, swaptions, caps and floors, and the terms of their legs.
#include "support/checks.hpp"

TEST_CASE("A swap is worth its annuity times the par rate less the strike") {
    const bk::Model model = sample_model();
    const double payer = annuity_of(model, 2, 5, 2) * (par_rate_of(model, 2, 5, 2) - 0.03);
    bk::Swap swap{.tenor = 5, .strike = 0.03, .frequency = 2, .start = 2};
    CHECK(bk::price(swap, model) == within(1e-14, payer));
    swap.side = bk::Side::receiver;
    swap.notional = 100;
    CHECK(bk::price(swap, model) == within(1e-12, -100 * payer));
    swap.strike.reset();
    CHECK(bk::price(swap, model) == within(1e-12, 0));
}

TEST_CASE("A running swap pays the rate that has been set") {
    const bk::Model model = sample_model();
    const bk::Swap swap{.tenor = 1, .strike = 0.03, .start = -0.5, .fixing = 0.05};
    CHECK(bk::price(swap, model) == within(1e-14, 0.02 * model.discount(0.5)));
}

TEST_CASE("The terms of the legs change a swap as their cash flows say") {
    const bk::Model model = sample_model();
    const auto value = [&](double tenor, const bk::Legs& legs) {
        return bk::price(bk::Swap{.tenor = tenor, .strike = 0.03, .legs = shared(legs)}, model);
    };
    const auto p = [&](double time) { return model.discount(time); };
    CHECK(value(1.5, {}) == within(1e-14, 1 - p(1.5) - 0.03 * (0.5 * p(0.5) + p(1.5))));
    CHECK(value(1.5, {.stub = bk::Stub::back}) ==
          within(1e-14, 1 - p(1.5) - 0.03 * (p(1) + 0.5 * p(1.5))));
    CHECK(value(4, {.amortization = {{2}, {1, 0.25}}}) ==
          within(1e-14, 0.75 * value(2, {}) + 0.25 * value(4, {})));
    CHECK(value(4, {.floating_frequency = 4, .spread = 0.01}) ==
          within(1e-14, value(4, {}) + 0.01 * annuity_of(model, 0, 4, 4)));
    CHECK(value(4, {.projection = bk::Curve::flat(0.06, bk::Compounding::annual)}) ==
          within(1e-14, 0.03 * annuity_of(model, 0, 4)));
    const bk::Period period{.start = 0, .end = 1, .payment = 1, .accrual = 365.0 / 360};
    CHECK(value(1, {.fixed = {period}, .floating = {period}}) ==
          within(1e-14, 1 - p(1) - 0.03 * period.accrual * p(1)));
}

TEST_CASE("A payer less a receiver swaption is the swap") {
    const bk::Model model = sample_model();
    for (const bk::Engine& engine : {bk::Engine{bk::Auto{}}, {bk::Kl{}}, {bk::Grid{}}}) {
        for (const double strike : {0.01, 0.04, 0.08}) {
            const Numbers prices = bk::price(
                Book{bk::Swaption{2, 5, strike}, bk::Swaption{2, 5, strike, bk::Side::receiver},
                     bk::Swap{.tenor = 5, .strike = strike, .start = 2}},
                model, engine);
            CHECK(prices[0] - prices[1] == within(1e-12, prices[2]));
        }
    }
}

TEST_CASE("A swaption without a strike is at the money") {
    const bk::Model model = sample_model();
    CHECK(bk::price(bk::Swaption{2, 5}, model) ==
          within(1e-13, bk::price(bk::Swaption{2, 5, par_rate_of(model, 2, 5)}, model)));
}

TEST_CASE("A swaption that expires today, or has no volatility, is worth its swap or nothing") {
    const bk::Model model = sample_model();
    const double swap = bk::price(bk::Swap{.tenor = 5, .strike = 0.03, .start = 2}, model);
    CHECK(bk::price(bk::Swaption{.expiry = 0, .tenor = 5, .strike = 0.03, .start = 2}, model) ==
          within(1e-13, swap));
    CHECK(bk::price(bk::Swaption{2, 5, 0.03}, sample_model(0.0)) == within(1e-13, swap));
    CHECK(bk::price(bk::Swaption{2, 5, 0.06}, sample_model(0.0)) == within(1e-13, 0));
}

TEST_CASE("A cap is a strip of swaptions, and a cap less a floor is the swap") {
    const bk::Model model = sample_model();
    const double cap = bk::price(bk::Cap{2, 0.04, 2}, model);
    double strip = 0;
    // By default the period that starts today is left out.
    for (const double fixing : {0.5, 1.0, 1.5}) {
        strip += bk::price(bk::Swaption{fixing, 0.5, 0.04, bk::Side::payer, 2}, model);
    }
    CHECK(cap == within(1e-13, strip));
    const bk::Swap swap{.tenor = 1.5, .strike = 0.04, .frequency = 2, .start = 0.5};
    CHECK(cap - bk::price(bk::Floor{2, 0.04, 2}, model) == within(1e-12, bk::price(swap, model)));
}
