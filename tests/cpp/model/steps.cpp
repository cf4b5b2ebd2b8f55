#include "support/checks.hpp"

TEST_CASE("Each step holds from its knot on") {
    const bk::Steps steps({1, 3}, {0.3, 0.25, 0.2});
    CHECK(steps.knots() == Numbers{1, 3});
    CHECK(steps.values() == Numbers{0.3, 0.25, 0.2});
    CHECK(steps(0) == 0.3);
    CHECK(steps(1) == 0.25);
    CHECK(steps(100) == 0.2);
    CHECK(steps.index(2.999) == 1);
    CHECK(steps.index(3) == 2);
}

TEST_CASE("A number is a single step") {
    const bk::Steps constant = 0.25;
    CHECK(constant == bk::Steps({}, {0.25}));
    CHECK(constant != bk::Steps(0.3));
    CHECK(constant(7) == 0.25);
}

TEST_CASE("Steps refuse bad knots and values") {
    CHECK_REFUSED("len(values)", "one more than the number of knots", bk::Steps({1}, {0.3}));
    CHECK_REFUSED("knots[1]", "increasing", bk::Steps({2, 1}, {0.3, 0.2, 0.1}));
    CHECK_REFUSED("values[1]", "finite", bk::Steps({1}, {0.3, not_a_number}));
}
