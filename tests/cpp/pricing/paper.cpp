// The classic engine against the tables of Daniluk and Muchorski's paper, which are in percent.
#include "support/reference.hpp"

namespace paper_tests {

/// The classic formulas break put-call parity, so the volatility is taken from the price of the
/// option itself. `implied_vol` may use the other side.
double vol_in_percent(const CsvRow& row, double moneyness, bk::Side side,
                      const bk::Engine& engine) {
    const bk::Model& model = model_of(row);
    const double expiry = row["expiry"];
    const double tenor = row["tenor"];
    const double forward = par_rate_of(model, expiry, tenor);
    const double strike = moneyness * forward;
    const double price = bk::price(bk::Swaption{expiry, tenor, strike, side}, model, engine);
    return 100 * bk::black_implied_vol(price / annuity_of(model, expiry, tenor), forward, strike,
                                       expiry, side);
}

TEST_CASE("Table 1 gives the yields of bonds") {
    for (const CsvRow& row : reference_rows("paper_table1")) {
        INFO(row.line);
        const double price = bk::price(bk::ZeroBond{row["maturity"]}, model_of(row), bk::Classic{});
        CHECK(-100 * std::log(price) / row["maturity"] ==
              within(0.001, row["approximation_yield_pct"]));
    }
}

TEST_CASE("Table 2 gives the errors across strikes") {
    for (const CsvRow& row : reference_rows("paper_table2")) {
        INFO(row.line);
        const double classic = vol_in_percent(row, row["moneyness"], side_of(row), bk::Classic{});
        const double exact = vol_in_percent(row, row["moneyness"], side_of(row), bk::Grid{});
        CHECK(classic - exact == within(0.015, row["vol_error_pct"]));
    }
}

TEST_CASE("Tables 3 and 4 give the errors at the money, and the break of parity") {
    for (const CsvRow& row : reference_rows("paper_tables3_4")) {
        INFO(row.line);
        const double payer = vol_in_percent(row, 1, bk::Side::payer, bk::Classic{});
        const double receiver = vol_in_percent(row, 1, bk::Side::receiver, bk::Classic{});
        const double exact = vol_in_percent(row, 1, bk::Side::receiver, bk::Grid{});
        CHECK(receiver - exact == within(0.015, row["receiver_vol_error_pct"]));
        CHECK(payer - receiver == within(0.015, row["payer_minus_receiver_vol_pct"]));
    }
}

TEST_CASE("The paper's formulas keep their values to more digits than it prints") {
    const auto model = bk::Model::from_long_run_rate(0.06, 0.1, 0.5, 0.03);
    const bk::Classic classic;
    CHECK(bk::price(bk::ZeroBond{20}, model, classic) == within(5e-9, 0.36238234));
    CHECK(bk::price(bk::Swaption{10, 10, 0.0438}, model, classic) == within(1e-9, 0.0439841466));
    CHECK(bk::price(bk::Swaption{10, 10, 0.0438, bk::Side::receiver}, model, classic) ==
          within(1e-9, 0.0434539035));
}

}  // namespace paper_tests
