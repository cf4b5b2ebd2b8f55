// doctest's own implementation and `main`. They are compiled apart from the tests, and only once.
#define DOCTEST_CONFIG_IMPLEMENT_WITH_MAIN
#include <doctest/doctest.h>
