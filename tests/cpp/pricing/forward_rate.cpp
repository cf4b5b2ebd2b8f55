#include "support/checks.hpp"

TEST_CASE("Forward rates and annuities are those of the discount factors") {
    const bk::Model model = sample_model();
    const Book book{bk::Swaption{2, 5}, bk::Swap{.tenor = 3, .notional = 100},
                    bk::Cap{.maturity = 2}};
    const Numbers rates = bk::forward_rate(book, model);
    CHECK(rates[0] == within(1e-14, par_rate_of(model, 2, 5)));
    CHECK(rates[1] == within(1e-14, par_rate_of(model, 0, 3)));
    CHECK(rates[2] == within(1e-14, par_rate_of(model, 0.25, 1.75, 4)));
    CHECK(bk::annuity(book[1], model) == within(1e-14, annuity_of(model, 0, 3)));
    CHECK_REFUSED("book[1]", "no swap rate",
                  bk::forward_rate(Book{bk::Swap{2}, bk::BondOption{1, 2}}, model));
    CHECK_REFUSED("book", "no swap rate", bk::annuity(bk::ZeroBond{1}, model));
}
