#include <numbers>

#include "support/checks.hpp"

TEST_CASE("Without mean reversion the modes are those of Brownian motion") {
    for (int n = 0; n < 3; ++n) {
        const double frequency = (n + 0.5) * std::numbers::pi / 8;
        const auto mode = bk::Mode::process(0, 8, n);
        CHECK(mode.frequency_squared() == within_share(1e-14, frequency * frequency));
        CHECK(mode.eigenvalue() == within_share(1e-14, 1 / (frequency * frequency)));
        CHECK(mode(3) == within(1e-14, 0.5 * std::sin(3 * frequency)));
    }
}

TEST_CASE("The bridge's modes are sines that vanish at both ends") {
    const double frequency = 2 * std::numbers::pi / 8;
    const auto mode = bk::Mode::bridge(0.1, 8, 2);
    CHECK(mode.eigenvalue() == within_share(1e-14, 1 / (0.01 + frequency * frequency)));
    CHECK(mode(3) == within(1e-14, 0.5 * std::sin(3 * frequency)));
    CHECK(mode(8) == within(1e-14, 0));
}

TEST_CASE("The modes add up to the covariance of the process") {
    // Over five years, the first mode is a sine above b = -0.2, a line there, and a sinh below.
    for (const double b : {0.3, -0.1, -0.2, -0.3, -0.6}) {
        CAPTURE(b);
        double sum = 0;
        for (int n = 0; n < 2000; ++n) {
            const auto mode = bk::Mode::process(b, 5, n);
            sum += mode.eigenvalue() * mode(1) * mode(3);
        }
        CHECK(sum == within(1e-6, std::exp(-3 * b) * std::sinh(b) / b));
    }
    CHECK(bk::Mode::process(-0.3, 5, 0).frequency_squared() < 0);
}

TEST_CASE("A mode refuses a bad number or horizon") {
    CHECK_REFUSED("n", "numbered from 0", bk::Mode::process(0.1, 5, -1));
    CHECK_REFUSED("n", "numbered from 1", bk::Mode::bridge(0.1, 5, 0));
    CHECK_REFUSED("horizon", "positive", bk::Mode::process(0.1, 0, 0));
    CHECK_REFUSED("mean_reversion", "finite", bk::Mode::bridge(not_a_number, 5, 1));
}
