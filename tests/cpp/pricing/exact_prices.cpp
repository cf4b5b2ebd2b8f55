// The engines against converged prices from an independent solver.
#include "support/reference.hpp"

TEST_CASE("Each engine prices the exact swaptions within its tolerance") {
    const auto rows = reference_rows("exact_swaptions");
    CHECK(rows.size() * reference_stride() > 1000);
    const auto median = [](Numbers errors) {
        std::ranges::sort(errors);
        return errors[errors.size() / 2];
    };
    check_swaptions(rows, bk::Grid{}, 0.01);
    CHECK(median(check_swaptions(rows, bk::Auto{}, 1)) < 0.1);
    CHECK(median(check_swaptions(rows, bk::Kl{}, 4)) < 0.1);
}

TEST_CASE("The yields of the exact bonds are right to a thousandth of a basis point") {
    for (const CsvRow& row : reference_rows("exact_bonds")) {
        INFO(row.line);
        const bk::Model& model = model_of(row);
        const double maturity = row["maturity"];
        const auto error = [&](double price) { return std::log(price / row["price"]) / maturity; };
        for (const bk::Engine& engine : {bk::Engine{bk::Auto{}}, {bk::Grid{}}}) {
            CHECK(error(bk::price(bk::ZeroBond{maturity}, model, engine)) ==
                  within(0.001 * basis_point, 0));
            CHECK(error(bk::bond_price(model, 0, maturity, model.r0(), engine)) ==
                  within(0.001 * basis_point, 0));
        }
        // With a constant drift, a later bond is worth what today's is at the same short rate.
        CHECK(error(bk::bond_price(model, 0.7, 0.7 + maturity, model.r0())) ==
              within(0.005 * basis_point, 0));
    }
}

TEST_CASE("The exact swaptions and Bermudans on made-up curves are within their tolerances") {
    const auto swaptions = reference_rows("made_up/exact_fitted_swaptions");
    check_swaptions(swaptions, bk::Grid{}, 0.01);
    check_swaptions(swaptions, bk::Auto{}, 1);
    check_bermudans(reference_rows("made_up/exact_bermudans"));
}
