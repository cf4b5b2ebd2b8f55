// Most quotes here are a model's own, so that the best fit is known.
#include "support/checks.hpp"

namespace calibrate_tests {

using Quotes = std::vector<bk::Quote>;

Quotes quotes_from(const bk::Model& model, const std::vector<bk::Swaption>& options) {
    Quotes quotes;
    for (const bk::Swaption& option : options) {
        quotes.push_back({option, bk::implied_vol(option, model, bk::VolType::normal)});
    }
    return quotes;
}

TEST_CASE("A calibration finds every parameter again, and how each moves with a quote") {
    const bk::Curve curve = sample_curve();
    const bk::Model truth = sample_model({{2}, {0.3, 0.22}});
    // The first strike is too far out to be priced, so its vol is continued from nearer ones.
    Quotes quotes = quotes_from(truth, {{0.05, 2, 0.07}, {1, 8}, {4, 1}, {4, 5, 0.02}});
    const bk::Floor floor{.maturity = 3, .strike = 0.04};
    quotes.insert(quotes.begin(), {.option = floor, .price = bk::price(floor, truth)});

    const bk::CalibrationOptions options{.shift = {}, .knots = {{2}}};
    const bk::Calibration fit = bk::calibrate(curve, quotes, options);
    CHECK(fit.converged);
    CHECK(fit.rmse < 1e-9);
    CHECK(fit.table.at(0).kind == "floor");
    CHECK(std::abs(fit.model.volatility()(3) - 0.22) + std::abs(fit.model.shift() - 0.01) < 1e-5);

    const auto refitted = [&](double change) {
        Quotes moved = quotes;
        moved[1].vol += change;
        return bk::calibrate(curve, moved, options).model;
    };
    const bk::Model up = refitted(5e-5);
    const bk::Model down = refitted(-5e-5);
    const bk::QuoteSensitivity slopes = bk::quote_sensitivity(fit);
    CHECK((up.mean_reversion() - down.mean_reversion()) / 1e-4 ==
          within_share(0.02, slopes.mean_reversion.at(1)));
    CHECK((up.volatility()(3) - down.volatility()(3)) / 1e-4 ==
          within_share(0.02, slopes.volatility.at(1).at(1)));
    CHECK((up.shift() - down.shift()) / 1e-4 == within_share(0.02, slopes.shift.at(1)));
}

TEST_CASE("A fit keeps to its bounds, and reports each quote beside the model") {
    Quotes quotes = quotes_from(sample_model(), {{1, 1}, {1, 4}, {2, 2}});
    // A quote without weight is reported, but does not count.
    quotes[2].weight = 0;
    quotes[2].vol *= 2;
    const bk::Calibration fit =
        bk::calibrate(sample_curve(), quotes, {.mean_reversion = {0.1, 0.5}, .shift = 0.01});
    CHECK(fit.converged);
    CHECK(fit.model.mean_reversion() == within(1e-12, 0.1));
    CHECK(fit.model.shift() == 0.01);
    CHECK(fit.bounds_reached == std::vector<std::string>{"mean_reversion"});
    CHECK(fit.undetermined.empty());
    CHECK(!fit.message.empty());
    REQUIRE(fit.residuals.size() == 3);
    CHECK(fit.rmse ==
          within(1e-15, std::hypot(fit.residuals[0], fit.residuals[1]) / std::sqrt(2.0)));
    CHECK(bk::quote_sensitivity(fit).mean_reversion == Numbers(3, 0.0));

    const bk::FittedQuote& row = fit.table.at(1);
    CHECK(row.kind == "swaption");
    CHECK(Numbers{row.expiry, row.tenor, row.weight} == Numbers{1, 4, 1});
    CHECK(row.forward == within(1e-14, par_rate_of(fit.model, 1, 4)));
    CHECK(row.strike == within(1e-14, row.forward));
    CHECK(row.market_vol == quotes[1].vol);
    CHECK(row.model_vol ==
          within(1e-10, bk::implied_vol(quotes[1].option, fit.model, row.vol_type)));
    CHECK(fit.residuals[1] == within(1e-15, row.model_vol - row.market_vol));
}

TEST_CASE("A bootstrap matches each quote with a step of its own") {
    const bk::Model truth = sample_model({{1}, {0.3, 0.22}});
    const bk::Swaption away{2, 2, par_rate_of(truth, 2, 2) + 0.005};
    Quotes quotes = quotes_from(truth, {{1, 2}});
    quotes.push_back({.option = bk::Swaption{2, 2},
                      .vol = bk::implied_vol(away, truth, bk::VolType::black, 0.02),
                      .type = bk::VolType::black,
                      .shift = 0.02,
                      .strike_offset = 0.005});
    const bk::Calibration fit = bk::calibrate(
        sample_curve(), quotes, {.mean_reversion = 0.05, .shift = 0.01, .bootstrap = true});
    CHECK(fit.model.volatility().knots() == Numbers{1});
    CHECK(fit.model.volatility()(0) == within(1e-5, 0.3));
    CHECK(fit.model.volatility()(1) == within(1e-5, 0.22));
}

TEST_CASE("A Bermudan's co-terminal swaptions are matched") {
    const Quotes quotes = quotes_from(sample_model({{2}, {0.3, 0.22}}), {{1, 8}, {4, 1}});
    const bk::Calibration fit = bk::calibrate(
        sample_curve(), quotes,
        {.mean_reversion = 0.03, .bermudan = bk::BermudanSwaption{.expiry = 1, .tenor = 3}});
    CHECK(fit.table.size() == 3);
    CHECK(fit.rmse < 1e-9);
}

TEST_CASE("A range fixes, bounds or frees a parameter") {
    CHECK(bk::Range(0.05).is_fixed());
    CHECK(!bk::Range(0, 1).is_fixed());
    CHECK(bk::Range().low == -std::numeric_limits<double>::infinity());
    CHECK(bk::Range().high == std::numeric_limits<double>::infinity());
}

TEST_CASE("A calibration refuses bad quotes, and options that contradict each other") {
    const bk::Curve curve = sample_curve();
    const bk::Quote first{bk::Swaption{1, 2}, 0.011};
    const bk::Swaption option{2, 2};
    const auto with_quote = [&](const bk::Quote& quote) { bk::calibrate(curve, {first, quote}); };
    CHECK_REFUSED("vol[1]", "looks like a Black vol", with_quote({option, 0.25}));
    CHECK_REFUSED("vol[1]", "not both", with_quote({.option = option, .vol = 0.01, .price = 0.01}));
    CHECK_REFUSED("weight[1]", "negative",
                  with_quote({.option = option, .vol = 0.01, .weight = -1}));
    CHECK_REFUSED("quotes[1]", "must be on a Swaption", with_quote({bk::ZeroBond{1}, 0.01}));
    CHECK_REFUSED("quotes", "cannot determine", bk::calibrate(curve, {first}));

    const auto with = [&](const bk::CalibrationOptions& options) {
        bk::calibrate(curve, {first, {option, 0.01}}, options);
    };
    CHECK_REFUSED("mean_reversion", "lower bound", with({.mean_reversion = {0.5, 0.1}}));
    CHECK_REFUSED("mean_reversion", "must be fixed", with({.bootstrap = true}));
    CHECK_REFUSED("steps", "either them or its range", with({.volatility = 0.2, .steps = 0.3}));
    CHECK_REFUSED("roughness_penalty", "needs knots", with({.roughness_penalty = 1}));
    CHECK_REFUSED("start_penalty", "needs start", with({.start_penalty = 1}));
    CHECK_REFUSED("engine", "too noisy", with({.engine = bk::MonteCarlo{}}));
    CHECK_REFUSED("fit", "result of calibrate", bk::quote_sensitivity({sample_model()}));
}

}  // namespace calibrate_tests
