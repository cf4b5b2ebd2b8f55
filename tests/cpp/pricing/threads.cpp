// Threads change no result. ThreadSanitizer relies on these tests to find races.
#include <thread>

#include "support/checks.hpp"

TEST_CASE("A large book gives the same bits and the same error on any number of threads") {
    const bk::Model model = sample_model();
    Book book;
    for (int i = 0; i < 1100; ++i) {
        if (i % 100 == 0) {
            book.emplace_back(bk::BermudanSwaption{.expiry = 1 + i / 500.0, .tenor = 4});
        } else {
            book.emplace_back(bk::Swaption{.expiry = i / 200.0, .tenor = 1.0 + i % 3});
        }
    }
    const Numbers prices = bk::price(book, model, bk::Auto{}, 1);
    CHECK(bk::price(book, model, bk::Auto{}, 4) == prices);
    CHECK(std::ranges::equal(bk::risk(book, model, bk::Auto{}, 4), prices, {}, &bk::Risk::price));

    // Whichever thread meets its bad trade first, the error names the first in the book.
    book[700] = book[1000] = bk::ZeroBond{not_a_number};
    CHECK_REFUSED("maturity[700]", "years", bk::price(book, model, bk::Auto{}, 4));
}

TEST_CASE("Several threads may be the first to use one model") {
    const bk::Swaption option{2, 3};
    const bk::Model model = sample_model();
    Numbers prices(4);
    std::vector<std::thread> threads;
    for (double& price : prices) {
        threads.emplace_back([&, result = &price] { *result = bk::price(option, model); });
    }
    for (std::thread& thread : threads) {
        thread.join();
    }
    CHECK(prices == Numbers(4, bk::price(option, sample_model())));
}
