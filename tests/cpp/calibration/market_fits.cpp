// Calibrations against converged fits of real quotes, which a clone does not have.
#include "support/reference.hpp"

namespace market_fits_tests {

/// The thirty quotes that the reference fits use. A market's file is either a list of decimals, or
/// a matrix in basis points with a column for each tenor.
std::vector<bk::Quote> reference_quotes(const std::string& market) {
    std::vector<bk::Quote> quotes;
    for (const CsvRow& row : market_rows(market, "atm_normal_vols")) {
        for (const int expiry : {1, 2, 3, 5, 7, 10}) {
            for (const int tenor : {1, 2, 5, 7, 10}) {
                const bk::Swaption option{1.0 * expiry, 1.0 * tenor};
                const std::string start = std::to_string(expiry) + "Y,";
                const std::string column = std::to_string(tenor) + "Y";
                if (row.line.starts_with(start + column + ",")) {
                    quotes.push_back({option, row["normal_vol"]});
                } else if (row.line.starts_with(start) && row.cells.contains(column)) {
                    quotes.push_back({option, row[column.c_str()] * basis_point});
                }
            }
        }
    }
    REQUIRE(quotes.size() == 30);
    return quotes;
}

TEST_CASE("Real surfaces give the reference fits") {
    if (!has_market_data()) {
        return;
    }
    for (const CsvRow& expected : reference_rows("calibrations")) {
        INFO(expected.line);
        const std::string& market = expected.text("market");
        const bk::Calibration fit = bk::calibrate(market_curve(market), reference_quotes(market),
                                                  {.shift = expected["shift"]});
        CHECK(fit.converged);
        CHECK(fit.bounds_reached.empty());
        CHECK(fit.undetermined.empty());
        CHECK(fit.rmse / basis_point == within(0.05, expected["rmse_bp"]));
        CHECK(fit.model.mean_reversion() == within(0.001, expected["mean_reversion"]));
        CHECK(fit.model.volatility()(0) == within(0.001, expected["volatility"]));
    }
}

}  // namespace market_fits_tests
