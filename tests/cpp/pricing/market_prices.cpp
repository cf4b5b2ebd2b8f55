// The engines against converged prices on real curves, which a clone does not have.
#include "support/reference.hpp"

TEST_CASE("The exact swaptions on real curves are within each engine's tolerance") {
    if (has_market_data()) {
        const auto rows = reference_rows("exact_fitted_swaptions");
        check_swaptions(rows, bk::Grid{}, 0.01);
        check_swaptions(rows, bk::Auto{}, 1);
    }
}

TEST_CASE("The exact Bermudans on real curves are right to 1e-7") {
    if (has_market_data()) {
        for (const CsvRow& row : reference_rows("exact_bermudans")) {
            INFO(row.line);
            const bk::BermudanSwaption option{row["expiry"], row["tenor"], row["strike"],
                                              side_of(row)};
            CHECK(bk::price(option, model_of(row)) == within(1e-7, row["price"]));
        }
    }
}
