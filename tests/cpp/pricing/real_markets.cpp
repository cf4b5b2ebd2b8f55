// The engines against converged prices on real curves, which a clone does not have.
#include "support/reference.hpp"

TEST_CASE("The exact swaptions and Bermudans on real curves are within their tolerances") {
    if (has_market_data()) {
        const auto swaptions = reference_rows("exact_fitted_swaptions");
        check_swaptions(swaptions, bk::Grid{}, 0.01);
        check_swaptions(swaptions, bk::Auto{}, 1);
        check_bermudans(reference_rows("exact_bermudans"));
    }
}
