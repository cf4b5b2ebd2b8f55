#include "support/checks.hpp"

namespace roots_tests {

using bk::detail::find_root;
using bk::detail::no_limit;
using bk::detail::Root;
using bk::detail::Trial;

/// Newton's method on atan(x - 1), which diverges by itself from further than 1.4 away.
Trial newton(double x) {
    const double step = -std::atan(x - 1) * (1 + (x - 1) * (x - 1));
    return {step, step, std::abs(step) < 1e-9};
}

TEST_CASE("The bracket rescues steps that would diverge, cycle or lead the wrong way") {
    const auto cycle = [](double x) { return Trial{1 - x, 2 * (1 - x)}; };
    const auto backward = [](double x) { return Trial{1 - x, x - 1}; };
    for (const Root root :
         {find_root(-no_limit, no_limit, 30, newton), find_root(-9, 9, -9, newton),
          find_root(-9, 9, 3, cycle), find_root(-9, 9, 3, backward)}) {
        CHECK(root.found);
        CHECK(root.x == within(1e-15, 1));
    }
}

TEST_CASE("Signs alone find a root to the last bit") {
    const Root root = find_root(0, 2, 1, [](double x) { return Trial{2 - x * x}; });
    CHECK(root.or_refuse("x", "it") == within(3e-16, std::sqrt(2.0)));
}

TEST_CASE("A search that fails says so, and where it stopped") {
    const Root outside = find_root(2, 9, 5, newton);
    CHECK((!outside.found && outside.x == 2));
    CHECK_REFUSED("rate", "no solution was found for the yield",
                  outside.or_refuse("rate", "the yield"));
    CHECK(!find_root(0, 2, 1, [](double) { return Trial{1}; }).found);
    CHECK(!find_root(0, no_limit, 1, [](double) { return Trial{1}; }).found);
    CHECK(!find_root(0, 2, 1, [](double) { return Trial{not_a_number}; }).found);
    int trials = 0;
    CHECK(!find_root(0, no_limit, 1, [&](double) { return Trial{++trials * 1.0, 1}; }, 7).found);
    CHECK(trials == 7);
}

}  // namespace roots_tests
