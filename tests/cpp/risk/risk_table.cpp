#include "support/checks.hpp"

TEST_CASE("A risk table holds the numbers of each trade's Risk, and the slope in the shift") {
    const bk::Steps steps({2}, {0.3, 0.25});
    const Book book{bk::Swaption{3, 5, 0.04}, bk::Cap{4, 0.045}};
    const auto table = bk::risk_table(book, sample_model(steps));
    const bk::Risk cap = bk::risk(book[1], sample_model(steps));
    REQUIRE((table.pillars == 4 && table.steps == 2));
    CHECK(Numbers(table.delta.begin() + 4, table.delta.end()) == cap.delta);
    CHECK(Numbers{table.vega[2], table.vega[3]} == cap.vega);
    CHECK(table.gamma[1] == cap.gamma);
    const auto at_shift = [&](double move) {
        return bk::price(book[0], bk::Model::fit(sample_curve(), 0.05, steps, 0.01 + move),
                         bk::Grid{});
    };
    CHECK(table.shift[0] == within_share(2e-3, slope_of(at_shift, 1e-4)));
    CHECK_REFUSED("engine", "between steps",
                  bk::risk(book, sample_model(bk::Steps({2}, {0.3, 0.3})), bk::Kl{}));
    const auto quick = bk::risk_table(book, sample_model(steps), bk::Auto{}, 1, false);
    CHECK((quick.gamma.empty() && quick.delta == table.delta));
}

TEST_CASE("Par deltas are the slopes in the rates that built the curve") {
    const bk::Curve curve = sample_curve();
    const bk::Swap swap{7, 0.04};
    const Numbers deltas = bk::par_delta(bk::risk(swap, sample_model()).delta, curve);
    for (std::size_t i = 0; i < deltas.size(); ++i) {
        const auto at = [&](double move) {
            Numbers rates = curve.par_rates();
            rates[i] += move;
            return bk::price(
                swap, bk::Model::fit(bk::Curve::from_par_rates(curve.times(), rates), 0, 0.2));
        };
        CHECK(deltas[i] == within(1e-7, slope_of(at, 1e-5)));
    }
    CHECK_REFUSED("len(delta)", "pillars", bk::par_delta(Numbers{1, 2, 3}, curve));
    CHECK_REFUSED("curve", "no par rates", bk::par_delta(Numbers{1}, bk::Curve::flat(0.03)));
}
