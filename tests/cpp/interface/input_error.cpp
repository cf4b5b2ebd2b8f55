#include "support/checks.hpp"

TEST_CASE("An InputError's message is its argument, its index and its detail") {
    const bk::InputError error("strike", " = 4: is too large");
    CHECK(error.argument() == "strike");
    CHECK(error.detail() == " = 4: is too large");
    CHECK(!error.index());
    CHECK(std::string(error.what()) == "strike = 4: is too large");

    const bk::InputError placed = error.at(3);
    CHECK(placed.argument() == "strike");
    CHECK(placed.detail() == error.detail());
    CHECK(placed.index() == std::size_t{3});
    CHECK(std::string(placed.what()) == "strike[3] = 4: is too large");
}

TEST_CASE("A refusal gives the place, the value, the rule and the remedy") {
    const Book book{bk::ZeroBond{1}, bk::Swaption{1, 5, 4.5}};
    CHECK_THROWS_WITH_AS(
        bk::price(book, sample_model()),
        "strike[1] = 4.5: must be a decimal between -1 and 1, not percent: write 4% as 0.04",
        std::invalid_argument);
}
