// Calibrations against converged fits of real quotes, which a clone does not have.
#include "support/reference.hpp"

TEST_CASE("Real surfaces give the reference fits") {
    if (has_market_data()) {
        check_fits(reference_rows("calibrations"));
    }
}
