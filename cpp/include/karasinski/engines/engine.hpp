#include "karasinski/pricing/engine.hpp"  // This header has moved.
