#include "support/checks.hpp"

TEST_CASE("A curve is log-linear between its pillars, and continues its last forward") {
    const auto curve = bk::Curve::from_discount_factors({1, 3}, {0.96, 0.9});
    const double later_forward = std::log(0.96 / 0.9) / 2;
    CHECK(curve.times() == Numbers{1, 3});
    CHECK(curve.log_discounts().at(1) == within(1e-15, std::log(0.9)));
    CHECK(curve.forwards().at(1) == within(1e-15, later_forward));
    CHECK(curve.discount(0) == 1);
    CHECK(curve.discount(2) == within(1e-15, std::sqrt(0.96 * 0.9)));
    CHECK(curve.log_discount(5) == within(1e-15, std::log(0.9) - 2 * later_forward));
    CHECK(curve.zero_rate(3) == within(1e-15, -std::log(0.9) / 3));
    CHECK(curve.zero_rate(0) == curve.forward(0));
    // At a pillar, the forward is the one that starts there.
    CHECK(curve.forward(1) == within(1e-15, later_forward));
}

TEST_CASE("Zero rates compound as they are quoted") {
    using enum bk::Compounding;
    const auto discount = [](bk::Compounding compounding) {
        return bk::Curve::from_zero_rates({2}, {0.04}, compounding).discount(2);
    };
    CHECK(discount(continuous) == within(1e-15, std::exp(-0.08)));
    CHECK(discount(simple) == within(1e-15, 1 / 1.08));
    for (const bk::Compounding compounding : {annual, semiannual, quarterly, monthly}) {
        const auto periods = static_cast<double>(compounding);
        const double expected = std::pow(1 + 0.04 / periods, -2 * periods);
        CHECK(discount(compounding) == within(1e-14, expected));
        CHECK(bk::Curve::flat(0.04, compounding).discount(2) == within(1e-14, expected));
    }
    CHECK(bk::Curve::flat(-0.01).zero_rate(40) == within(1e-15, -0.01));
}

TEST_CASE("A par curve prices its own bonds at par") {
    const Numbers times{1, 2, 5, 10};
    const Numbers rates{0.05, 0.045, 0.04, 0.041};
    const auto curve = bk::Curve::from_par_rates(times, rates, 2);
    CHECK(curve.par_rates() == rates);
    CHECK(curve.par_frequency() == 2);
    for (std::size_t i = 0; i < times.size(); ++i) {
        double value = curve.discount(times[i]);
        for (double time = 0.5; time <= times[i]; time += 0.5) {
            value += rates[i] / 2 * curve.discount(time);
        }
        CHECK(value == within(1e-13, 1));
    }
}

TEST_CASE("The par Jacobian is the slope of each zero rate in each par rate") {
    const bk::Curve curve = sample_curve();
    const Numbers jacobian = curve.par_jacobian();
    REQUIRE(jacobian.size() == 16);
    for (std::size_t entry = 0; entry < 16; ++entry) {
        const auto zero_rate = [&](double change) {
            Numbers rates = curve.par_rates();
            rates[entry % 4] += change;
            return bk::Curve::from_par_rates(curve.times(), rates)
                .zero_rate(curve.times()[entry / 4]);
        };
        CHECK(jacobian[entry] == within(1e-8, slope_of(zero_rate, 1e-6)));
    }
}

TEST_CASE("A curve can be rebuilt from its own numbers") {
    const bk::Curve par = sample_curve();
    CHECK(bk::Curve::restore_par(par.times(), par.log_discounts(), par.par_rates(), 1) == par);
    const auto plain = bk::Curve::from_log_discounts(par.times(), par.log_discounts());
    CHECK(plain.forwards() == par.forwards());
    CHECK(plain.par_rates().empty());
    CHECK(plain.par_frequency() == 0);
    CHECK(plain != par);
    // A leading point at time 0 is dropped.
    CHECK(bk::Curve::from_log_discounts({0, 1}, {0, -0.04}) == bk::Curve::flat(0.04));
}

TEST_CASE("A curve refuses bad points") {
    using bk::Curve;
    CHECK_REFUSED("times[1]", "sort the points", Curve::from_zero_rates({2, 1}, {0.04, 0.04}));
    CHECK_REFUSED("times[0]", "not months, days or dates", Curve::from_zero_rates({365}, {0.04}));
    CHECK_REFUSED("times", "at least one time", Curve::from_zero_rates({}, {}));
    CHECK_REFUSED("rates", "1 values for 2 times", Curve::from_zero_rates({1, 2}, {0.04}));
    CHECK_REFUSED("rates[1]", "= 4.5", Curve::from_par_rates({1, 2}, {0.04, 4.5}));
    CHECK_REFUSED("frequency", "from 1 to 12", Curve::from_par_rates({1}, {0.04}, 13));
    CHECK_REFUSED("factors[0]", "not in percent", Curve::from_discount_factors({1}, {96}));
    CHECK_REFUSED("log_discounts[0]", "finite", Curve::from_log_discounts({1}, {not_a_number}));
    CHECK_REFUSED("log_discounts[0]", "does not match", Curve::restore_par({1}, {-0.1}, {0.04}, 1));
    CHECK_REFUSED("compounding", "from_zero_rates", Curve::flat(0.04, bk::Compounding::simple));
    CHECK_REFUSED("t", "not negative", Curve::flat(0.04).discount(-1));
    CHECK_REFUSED("curve", "has no par rates", Curve::flat(0.04).par_jacobian());
}
