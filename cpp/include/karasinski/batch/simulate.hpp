#include "karasinski/karasinski.hpp"  // This header has moved.
