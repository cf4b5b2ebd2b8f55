// The whole public interface. Everything in `karasinski::detail` may change without notice.
#pragma once

#include "karasinski/batch/bond_analytics.hpp"
#include "karasinski/batch/price.hpp"
#include "karasinski/batch/risk.hpp"
#include "karasinski/batch/simulate.hpp"
#include "karasinski/calibration/calibrate.hpp"
#include "karasinski/calibration/residuals.hpp"
#include "karasinski/market/curve.hpp"
#include "karasinski/market/volatility.hpp"
#include "karasinski/model/model.hpp"
#include "karasinski/model/modes.hpp"
