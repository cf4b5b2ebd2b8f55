// Calibrations against converged fits of real quotes, which a clone does not have.
#include "support/reference.hpp"

TEST_CASE("Real surfaces give the reference fits") {
    if (!has_market_data()) {
        return;
    }
    for (const CsvRow& expected : reference_rows("calibrations")) {
        INFO(expected.line);
        std::vector<bk::Quote> quotes;
        for (const CsvRow& row : market_rows(expected.text("market"), "atm_normal_vols")) {
            for (const int expiry : {1, 2, 3, 5, 7, 10}) {
                if (!row.line.starts_with(std::to_string(expiry) + "Y,")) {
                    continue;
                }
                for (const int tenor : {1, 2, 5, 7, 10}) {
                    const double vol = row[(std::to_string(tenor) + "Y").c_str()] * basis_point;
                    quotes.push_back({bk::Swaption{1.0 * expiry, 1.0 * tenor}, vol});
                }
            }
        }
        const bk::Calibration fit = bk::calibrate(market_curve(expected.text("market")), quotes,
                                                  {.shift = expected["shift"]});
        CHECK(fit.converged);
        CHECK(fit.bounds_reached.empty());
        CHECK(fit.undetermined.empty());
        CHECK(fit.rmse / basis_point == within(0.05, expected["rmse_bp"]));
        CHECK(fit.model.mean_reversion() == within(0.001, expected["mean_reversion"]));
        CHECK(fit.model.volatility()(0) == within(0.001, expected["volatility"]));
    }
}
