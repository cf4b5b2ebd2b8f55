#include <numbers>

#include "support/checks.hpp"

TEST_CASE("Black's and the normal price follow the textbook formulas") {
    const auto below = [](double x) { return std::erfc(-x / std::numbers::sqrt2) / 2; };
    const double forward = 0.04;
    for (const bk::Side side : {bk::Side::payer, bk::Side::receiver}) {
        const auto sign = static_cast<double>(side);
        for (const double strike : {0.02, 0.04, 0.07}) {
            // Over four years, a volatility of 25% is a deviation of 0.5.
            const double d = std::log(forward / strike) / 0.5 + 0.25;
            const double black =
                sign * (forward * below(sign * d) - strike * below(sign * (d - 0.5)));
            CHECK(bk::black_price(forward, strike, 4, 0.25, side) == within(1e-16, black));
            CHECK(bk::black_price(forward - 0.05, strike - 0.05, 4, 0.25, side, 0.05) ==
                  within(1e-16, black));

            const double z = sign * (forward - strike) / 0.02;
            const double density = std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi);
            CHECK(bk::normal_price(forward, strike, 4, 0.01, side) ==
                  within(1e-16, 0.02 * (z * below(z) + density)));
        }
    }
}

TEST_CASE("A vega is the slope of its price") {
    for (const double strike : {0.02, 0.04, 0.07}) {
        const auto black = [&](double change) {
            return bk::black_price(0.04, strike, 3, 0.25 + change, bk::Side::payer, 0.01);
        };
        const auto normal = [&](double change) {
            return bk::normal_price(0.04, strike, 3, 0.01 + change, bk::Side::receiver);
        };
        CHECK(bk::black_vega(0.04, strike, 3, 0.25, 0.01) ==
              within_share(1e-7, slope_of(black, 1e-5)));
        CHECK(bk::normal_vega(0.04, strike, 3, 0.01) == within_share(1e-7, slope_of(normal, 1e-7)));
    }
}

TEST_CASE("An implied volatility undoes its price, even far out of the money") {
    for (const double strike : {-0.005, 0.02, 0.04, 0.07, 0.3}) {
        const bk::Side side = strike < 0.04 ? bk::Side::receiver : bk::Side::payer;
        const double black = bk::black_price(0.04, strike, 2, 0.25, side, 0.01);
        const double normal = bk::normal_price(0.04, strike, 2, 0.01, side);
        CHECK(bk::black_implied_vol(black, 0.04, strike, 2, side, 0.01) ==
              within_share(1e-13, 0.25));
        CHECK(bk::normal_implied_vol(normal, 0.04, strike, 2, side) == within_share(1e-13, 0.01));
    }
}

TEST_CASE("No volatility means the intrinsic value, and the reverse") {
    const bk::Side payer = bk::Side::payer;
    CHECK(bk::black_price(0.0625, 0.03125, 2, 0, payer) == 0.03125);
    CHECK(bk::normal_price(0.0625, 0.03125, 0, 0.01, payer) == 0.03125);
    CHECK(bk::black_implied_vol(0.03125, 0.0625, 0.03125, 2, payer) == 0);
    CHECK(bk::normal_implied_vol(0.03125, 0.0625, 0.03125, 2, payer) == 0);
}

TEST_CASE("The volatility formulas refuse what has no answer") {
    const bk::Side payer = bk::Side::payer;
    CHECK_REFUSED("forward", "shift", bk::black_price(-0.01, 0.04, 1, 0.25, payer));
    CHECK_REFUSED("expiry", "= -1", bk::normal_price(0.04, 0.04, -1, 0.01, payer));
    CHECK_REFUSED("vol", "= -0.25", bk::black_vega(0.04, 0.04, 1, -0.25));
    CHECK_REFUSED("strike", "finite", bk::normal_vega(0.04, not_a_number, 1, 0.01));
    CHECK_REFUSED("price", "infinite vol", bk::black_implied_vol(0.05, 0.04, 0.04, 1, payer));
    CHECK_REFUSED("price", "intrinsic", bk::normal_implied_vol(0.001, 0.05, 0.04, 1, payer));
}
