#include "karasinski/input_error.hpp"  // This header has moved.
