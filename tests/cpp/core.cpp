// The core's tests that need no Python: for sanitizers, other compilers and other processors.
// The one argument is the folder of reference prices.
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <exception>
#include <fstream>
#include <iostream>
#include <limits>
#include <sstream>
#include <string>
#include <vector>

#include <karasinski/karasinski.hpp>

namespace bk = karasinski;

namespace {

int failures = 0;

void expect(bool holds, const char* what) {
    if (!holds) {
        std::cerr << "failed: " << what << '\n';
        ++failures;
    }
}

std::vector<std::vector<double>> read_rows(const std::string& path) {
    std::ifstream file(path);
    std::vector<std::vector<double>> rows;
    std::string line;
    for (std::getline(file, line); std::getline(file, line);) {
        std::istringstream cells(line);
        rows.emplace_back();
        for (std::string cell; std::getline(cells, cell, ',');) {
            rows.back().push_back(std::stod(cell));
        }
    }
    return rows;
}

bk::Model fitted(const bk::Steps& volatility) {
    const auto curve = bk::Curve::from_par_rates({1, 2, 5, 30}, {0.05, 0.045, 0.04, 0.037});
    return bk::Model::fit(curve, 0.05, volatility, 0.01);
}

void exact_swaptions(const std::string& folder) {
    const auto rows = read_rows(folder + "/exact_swaptions.csv");
    expect(rows.size() > 1000, "the reference prices are read");
    for (std::size_t i = 0; i < rows.size(); i += 23) {
        const auto& r = rows[i];
        const auto model = bk::Model::from_long_run_rate(r[0], r[1], r[2], r[3]);
        const bk::Swaption payer{.expiry = r[4], .tenor = r[5], .strike = r[7], .frequency = r[6]};
        const auto error = [&](const bk::Engine& engine) {
            return 1e4 * std::abs(bk::price(payer, model, engine) - r[10]) / r[13];
        };
        expect(error(bk::Grid{}) < 0.01, "the grid is within 0.01 bp");
        expect(error(bk::Auto{}) < 1, "auto is within 1 bp");
        expect(error(bk::Kl{}) < 4, "the refined expansion is within 4 bp");
    }
}

void pins() {
    const auto model = bk::Model::from_long_run_rate(0.06, 0.1, 0.5, 0.03);
    expect(std::abs(bk::price(bk::ZeroBond{20}, model, bk::Classic{}) - 0.36238234) < 5e-9,
           "the paper's bond");
    expect(std::abs(bk::price(bk::Swaption{10, 10, 0.0438}, model, bk::Classic{}) - 0.0439841466) <
               1e-9,
           "the paper's swaption");
}

void threads() {
    const bk::Model model = fitted(0.3);
    std::vector<bk::Instrument> book;
    for (int i = 0; i < 1100; ++i) {
        if (i % 100 == 0) {
            book.emplace_back(bk::BermudanSwaption{.expiry = 1 + i / 500.0, .tenor = 4});
        } else {
            book.emplace_back(bk::Swaption{.expiry = i / 200.0, .tenor = 1.0 + i % 3});
        }
    }
    const auto prices = bk::price(book, model, bk::Auto{}, 1);
    expect(bk::price(book, model, bk::Auto{}, 4) == prices, "threads change no bit");
    const auto risks = bk::risk(book, model, bk::Auto{}, 4);
    expect(std::ranges::equal(risks, prices, {}, &bk::Risk::price), "risk has the same prices");
    book[700] = book[1000] = bk::ZeroBond{std::numeric_limits<double>::quiet_NaN()};
    try {
        bk::price(book, model, bk::Auto{}, 4);
        expect(false, "a bad trade is refused");
    } catch (const bk::InputError& error) {
        expect(error.index() == 700 && error.argument() == "maturity", "the first is named");
    }
}

void early_exercise_and_greeks() {
    const bk::Steps steps({1, 3}, {0.3, 0.25, 0.2});
    const bk::CallableBond bond{
        .maturity = 6, .coupon = 0.05, .call = {.times = {2}, .until = {4}}};
    const double spread =
        bk::oas(bond, fitted(steps), bk::price(bond, fitted(steps)), bk::PriceType::dirty);
    expect(std::abs(spread) < 1e-8, "the model's own price has no spread");
    const bk::BermudanSwaption option{.expiry = 1, .tenor = 5, .strike = 0.04};
    const auto at = [&](double sigma) {
        return bk::price(option, fitted({{1, 3}, {0.3, sigma, 0.2}}));
    };
    const double vega = (at(0.251) - at(0.249)) / 0.002;
    expect(std::abs(bk::risk(option, fitted(steps)).vega[1] / vega - 1) < 0.002,
           "the adjoint vega");
}

void monte_carlo() {
    const bk::Swaption option{.expiry = 2, .tenor = 3};
    const bk::Valuation paths = bk::valuation(option, fitted(0.3), bk::MonteCarlo{4000, 1});
    expect(std::abs(paths.price - bk::price(option, fitted(0.3))) < 4 * paths.standard_error,
           "Monte Carlo");
}

template <class Call>
bool refuses(const std::string& argument, const Call& call) {
    try {
        call();
    } catch (const bk::InputError& error) {
        return error.argument() == argument;
    }
    return false;
}

void calibration() {
    const bk::Model truth = fitted({{2}, {0.3, 0.22}});
    const bk::Curve& curve = *truth.curve();
    const bk::Floor floor{.maturity = 3, .strike = 0.04};
    std::vector<bk::Quote> quotes{{.option = floor, .price = bk::price(floor, truth)}};
    // The first strike is too far out to be priced, so its vol is continued.
    for (const bk::Swaption& option : {bk::Swaption{0.05, 2, 0.07}, {1, 8}, {4, 1}, {4, 5, 0.02}}) {
        quotes.push_back({option, bk::implied_vol(option, truth, bk::VolType::normal)});
    }
    const bk::CalibrationOptions options{.shift = {}, .knots = {{2}}};
    const bk::Calibration fit = bk::calibrate(curve, quotes, options);
    expect(fit.converged && fit.rmse < 1e-9 && fit.table[0].kind == "floor", "an exact fit");
    expect(std::abs(fit.model.volatility()(3) - 0.22) + std::abs(fit.model.shift() - 0.01) < 1e-5,
           "the parameters come back");

    const double slope = bk::quote_sensitivity(fit).mean_reversion[1];
    const auto reversion_at = [&](double change) {
        std::vector<bk::Quote> moved = quotes;
        moved[1].vol += change;
        return bk::calibrate(curve, moved, options).model.mean_reversion();
    };
    expect(std::abs((reversion_at(5e-5) - reversion_at(-5e-5)) / 1e-4 / slope - 1) < 0.02,
           "the sensitivity to a quote");
    quotes[1].vol = 0.25;
    expect(refuses("vol", [&] { bk::calibrate(curve, quotes); }), "a Black vol given as normal");
    expect(refuses("quotes", [&] { bk::calibrate(curve, {{bk::ZeroBond{1}, 0.01}}); }), "a bond");

    const bk::Calibration local = bk::calibrate(
        curve, {quotes[2], quotes[3]},
        {.mean_reversion = 0.03, .bermudan = bk::BermudanSwaption{.expiry = 1, .tenor = 3}});
    expect(local.table.size() == 3 && local.rmse < 1e-9, "co-terminals are matched");
}

}  // namespace

int main(int count, char** arguments) try {
    exact_swaptions(count > 1 ? arguments[1] : "tests/reference");
    pins();
    threads();
    early_exercise_and_greeks();
    monte_carlo();
    calibration();
    std::cout << bk::detail::simd::width<bk::detail::simd::Native> << " lanes, " << failures
              << " failures\n";
    return failures == 0 ? 0 : 1;
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
