#include "karasinski/calibration/residuals.hpp"  // Forwards to the header's place.
