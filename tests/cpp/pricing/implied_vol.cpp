#include "support/checks.hpp"

TEST_CASE("A swaption's implied volatility gives its price back") {
    const bk::Model model = sample_model();
    const double forward = par_rate_of(model, 2, 5);
    for (const bk::Side side : {bk::Side::payer, bk::Side::receiver}) {
        const bk::Swaption option{2, 5, 0.045, side};
        const double premium = bk::price(option, model) / annuity_of(model, 2, 5);
        const double normal = bk::implied_vol(option, model, bk::VolType::normal);
        const double black = bk::implied_vol(option, model, bk::VolType::black, 0.02);
        CHECK(bk::normal_price(forward, 0.045, 2, normal, side) == within(1e-13, premium));
        CHECK(bk::black_price(forward, 0.045, 2, black, side, 0.02) == within(1e-13, premium));
    }
}

TEST_CASE("A cap's implied volatility is the one that serves all of its caplets") {
    const bk::Model model = sample_model();
    const Book book{bk::Swaption{2, 5}, bk::Cap{3, 0.04, 1}};
    const Numbers vols = bk::implied_vol(book, model, bk::VolType::black);
    CHECK(vols.at(0) == bk::implied_vol(bk::Swaption{2, 5}, model, bk::VolType::black));
    double caplets = 0;
    for (const double fixing : {1.0, 2.0}) {
        caplets +=
            model.discount(fixing + 1) * bk::black_price(par_rate_of(model, fixing, 1), 0.04,
                                                         fixing, vols.at(1), bk::Side::payer);
    }
    CHECK(caplets == within(1e-12, bk::price(book[1], model)));
}

TEST_CASE("Only a European option with time to run has an implied volatility") {
    const bk::Model model = sample_model();
    const auto normal = bk::VolType::normal;
    CHECK_REFUSED("book[1]", "only European options",
                  bk::implied_vol(Book{bk::Swaption{1, 2}, bk::ZeroBond{1}}, model, normal));
    CHECK_REFUSED("expiry", "expires today", bk::implied_vol(bk::Swaption{0, 2}, model, normal));
    CHECK_REFUSED("shift", "no shift", bk::implied_vol(bk::Swaption{1, 2}, model, normal, 0.01));
}
