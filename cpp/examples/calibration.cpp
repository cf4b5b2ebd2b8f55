// Calibrates to swaption vols, prices a Bermudan, and finds its vega to each quote.
#include <cstddef>
#include <exception>
#include <iostream>
#include <vector>

#include <karasinski/karasinski.hpp>

namespace bk = karasinski;

int main() try {
    const auto curve =
        bk::Curve::from_par_rates({1, 2, 5, 10, 30}, {0.05, 0.046, 0.042, 0.04, 0.037});
    // Normal vols of swaptions at the money.
    const std::vector<bk::Quote> quotes{
        {.option = bk::Swaption{.expiry = 1, .tenor = 2}, .vol = 0.0122},
        {.option = bk::Swaption{.expiry = 1, .tenor = 10}, .vol = 0.0105},
        {.option = bk::Swaption{.expiry = 5, .tenor = 2}, .vol = 0.0106},
        {.option = bk::Swaption{.expiry = 5, .tenor = 10}, .vol = 0.0094},
    };
    const bk::Calibration fit = bk::calibrate(curve, quotes, {.mean_reversion = {0, 0.5}});
    std::cout << fit.message << "\nmean reversion " << fit.model.mean_reversion() << ", volatility "
              << fit.model.volatility()(0) << '\n';

    const bk::BermudanSwaption deal{.expiry = 1, .tenor = 9, .strike = 0.04};
    const auto greeks = bk::risk_table(deal, fit.model);
    std::cout << "price " << greeks.price[0] << '\n';

    const std::vector<double> vegas = bk::quote_vega(greeks, bk::quote_sensitivity(fit));
    for (std::size_t i = 0; i < quotes.size(); ++i) {
        std::cout << fit.table[i].expiry << " into " << fit.table[i].tenor << ": "
                  << 1e-4 * vegas[i] << " per bp\n";
    }
    return fit.converged ? 0 : 1;
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
