#include "support/checks.hpp"

TEST_CASE("A residual is the model's vol less the market's, times the root of its weight") {
    const bk::Swaption swaption{1, 3};
    const bk::BondOption bond_option{1, 3, 0.92};
    bk::Residuals residuals(sample_curve(), {{.option = swaption, .vol = 0.01, .weight = 4},
                                             {bond_option, 0.02, bk::VolType::black}});
    const auto check = [&](const Numbers& found, const bk::Model& model) {
        REQUIRE(found.size() == 2);
        const double normal = bk::implied_vol(swaption, model, bk::VolType::normal);
        const double black = bk::implied_vol(bond_option, model, bk::VolType::black);
        CHECK(found[0] == within(1e-12, 2 * (normal - 0.01)));
        CHECK(found[1] == within(1e-12, black - 0.02));
    };
    check(residuals(0.05, 0.3, 0.01), sample_model(0.3));
    check(residuals.freeze(0.05, 0.3, 0.01), sample_model(0.3));
    check(residuals(0.05, 0.28, 0.01), sample_model(0.28));
}

TEST_CASE("Parameters that give no model give NaN to a solver, but cannot be frozen") {
    bk::Residuals residuals(sample_curve(), {{bk::Swaption{1, 3}, 0.01}});
    CHECK(std::isnan(residuals(0.05, -0.3).at(0)));
    CHECK_REFUSED("volatility", "from 0 to 3", residuals.freeze(0.05, -0.3));
}

TEST_CASE("Residuals refuse bad quotes") {
    const bk::Curve curve = sample_curve();
    CHECK_REFUSED("len(quotes)", "at least 1", bk::Residuals(curve, {}));
    CHECK_REFUSED("vol[0]", "write 25% as 0.25", bk::Residuals(curve, {{bk::Swaption{1, 3}, 25}}));
}
