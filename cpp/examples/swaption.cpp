// Prices a swaption, and then a book, with the headers alone.
#include <cmath>
#include <exception>
#include <iostream>
#include <vector>

#include <karasinski/karasinski.hpp>

namespace bk = karasinski;

int main() try {
    const auto curve = bk::Curve::from_zero_rates({1, 5, 30}, {0.045, 0.040, 0.042});
    const auto model = bk::Model::fit(curve, /*mean_reversion=*/0.05, /*volatility=*/0.25);

    const bk::Swaption swaption{.expiry = 5, .tenor = 10, .strike = 0.04};
    const double price = bk::price(swaption, model);
    std::cout << "price " << price << ", normal volatility "
              << 1e4 * bk::implied_vol(swaption, model, bk::VolType::normal) << " bp\n";

    const std::vector<bk::Instrument> book{
        bk::Swaption{.expiry = 5, .tenor = 10, .strike = 0.04, .side = bk::Side::receiver},
        bk::Swap{.tenor = 10, .strike = 0.04, .start = 5},
    };
    const std::vector<double> prices = bk::price(book, model);
    const double parity = price - prices[0] - prices[1];
    std::cout << "payer - receiver - swap = " << parity << '\n';
    return std::abs(parity) < 1e-12 ? 0 : 1;
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
