// Calibrations against converged fits from an independent solver.
#include "support/reference.hpp"

TEST_CASE("Made-up surfaces give the reference fits") {
    check_fits(reference_rows("made_up/calibrations"));
}
