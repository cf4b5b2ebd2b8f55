// Reads the reference prices in tests/reference, and the market data that some of them need.
#pragma once

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <map>
#include <sstream>

#include "support/checks.hpp"

/// One line of a CSV file, whose cells are looked up by their headings.
struct CsvRow {
    std::map<std::string, std::string> cells;
    /// The line as the file has it, to show when a check fails.
    std::string line;

    [[nodiscard]] const std::string& text(const char* heading) const { return cells.at(heading); }
    double operator[](const char* heading) const { return std::stod(text(heading)); }
};

inline std::vector<std::string> split(const std::string& line, char separator) {
    std::istringstream stream(line);
    std::vector<std::string> parts;
    for (std::string part; std::getline(stream, part, separator);) {
        parts.push_back(part);
    }
    return parts;
}

inline std::vector<CsvRow> read_csv(const std::string& path) {
    std::ifstream file(path);
    std::vector<std::string> headings;
    std::vector<CsvRow> rows;
    for (std::string line; std::getline(file, line);) {
        if (line.ends_with('\r')) {
            line.pop_back();
        }
        const auto cells = split(line, ',');
        if (headings.empty()) {
            headings = cells;
            continue;
        }
        rows.push_back({{}, line});
        for (std::size_t i = 0; i < cells.size(); ++i) {
            rows.back().cells[headings.at(i)] = cells[i];
        }
    }
    REQUIRE_MESSAGE(!rows.empty(), "no rows could be read from ", path);
    return rows;
}

/// A debug or sanitized build is too slow for every row, so its preset sets the environment
/// variable KARASINSKI_TEST_STRIDE to n, and then only every nth row is checked.
inline std::size_t reference_stride() {
    const char* stride = std::getenv("KARASINSKI_TEST_STRIDE");
    return stride != nullptr ? std::max(std::stoul(stride), 1UL) : 1;
}

/// The rows to check of tests/reference/`name`.csv.
inline std::vector<CsvRow> reference_rows(const std::string& name) {
    const auto all = read_csv(KARASINSKI_REFERENCE_DIR "/" + name + ".csv");
    std::vector<CsvRow> rows;
    for (std::size_t i = 0; i < all.size(); i += reference_stride()) {
        rows.push_back(all[i]);
    }
    return rows;
}

inline bk::Side side_of(const CsvRow& row) {
    return row.text("side") == "payer" ? bk::Side::payer : bk::Side::receiver;
}

/// The real quotes are other people's data, and not part of the project. Where they are absent this
/// prints the words by which CTest knows to report the calling file as skipped.
inline bool has_market_data() {
    const bool found = std::filesystem::is_directory(KARASINSKI_MARKET_DIR);
    if (!found) {
        std::cout << "Skipped for want of the market data in " KARASINSKI_MARKET_DIR "\n";
    }
    return found;
}

/// One file of a market, which is either made up and part of the project, or real.
inline std::vector<CsvRow> market_rows(const std::string& market, const std::string& name) {
    const std::string file = market + "/" + name + ".csv";
    const std::string made_up = KARASINSKI_REFERENCE_DIR "/made_up/" + file;
    return read_csv(std::filesystem::exists(made_up) ? made_up : KARASINSKI_MARKET_DIR "/" + file);
}

inline bk::Curve market_curve(const std::string& market) {
    Numbers times;
    Numbers factors;
    for (const CsvRow& row : market_rows(market, "curve")) {
        times.push_back(row["time"]);
        factors.push_back(row["discount_factor"]);
    }
    return bk::Curve::from_discount_factors(times, factors);
}

/// A volatility of "0.35|1|0.28" is 0.35 up to year 1, and 0.28 from then on.
inline bk::Steps volatility_of(const CsvRow& row) {
    Numbers knots;
    Numbers values;
    for (const std::string& part : split(row.text("volatility"), '|')) {
        (values.size() > knots.size() ? knots : values).push_back(std::stod(part));
    }
    return {knots, values};
}

/// The model that a row names. Many rows name the same one, so each is built only once.
inline const bk::Model& model_of(const CsvRow& row) {
    static std::map<std::string, bk::Model> built;
    std::string key;
    for (const char* heading :
         {"market", "r0", "mean_reversion", "volatility", "long_run_rate", "shift"}) {
        key += (row.cells.contains(heading) ? row.text(heading) : "") + ',';
    }
    if (const auto known = built.find(key); known != built.end()) {
        return known->second;
    }
    if (row.cells.contains("market")) {
        const auto model = bk::Model::fit(market_curve(row.text("market")), row["mean_reversion"],
                                          volatility_of(row), row["shift"]);
        return built.emplace(key, model).first->second;
    }
    // The paper's tables leave out the long-run rate, which is 3% in all of them.
    const double long_run_rate = row.cells.contains("long_run_rate") ? row["long_run_rate"] : 0.03;
    const auto model = bk::Model::from_long_run_rate(row["r0"], row["mean_reversion"],
                                                     row["volatility"], long_run_rate);
    return built.emplace(key, model).first->second;
}

/// Checks the payer and the receiver of each row, and returns their errors. The errors and the
/// tolerance are in basis points of Black volatility.
inline Numbers check_swaptions(const std::vector<CsvRow>& rows, const bk::Engine& engine,
                               double tolerance) {
    Numbers errors;
    for (const CsvRow& row : rows) {
        INFO(row.line);
        const auto option = [&](bk::Side side) {
            return bk::Swaption{row["expiry"], row["tenor"], row["strike"], side, row["frequency"]};
        };
        const Numbers prices = bk::price(Book{option(bk::Side::payer), option(bk::Side::receiver)},
                                         model_of(row), engine);
        for (const double miss : {prices[0] - row["payer"], prices[1] - row["receiver"]}) {
            errors.push_back(std::abs(miss) / row["vega"] / basis_point);
            CHECK(errors.back() < tolerance);
        }
    }
    return errors;
}

inline void check_bermudans(const std::vector<CsvRow>& rows) {
    for (const CsvRow& row : rows) {
        INFO(row.line);
        const bk::BermudanSwaption option{row["expiry"], row["tenor"], row["strike"], side_of(row)};
        CHECK(bk::price(option, model_of(row)) == within(1e-7, row["price"]));
    }
}

/// The thirty quotes that the reference fits use. A market's file is either a list of decimals, or
/// a matrix in basis points with a column for each tenor.
inline std::vector<bk::Quote> reference_quotes(const std::string& market) {
    std::vector<bk::Quote> quotes;
    for (const CsvRow& row : market_rows(market, "atm_normal_vols")) {
        for (const int expiry : {1, 2, 3, 5, 7, 10}) {
            for (const int tenor : {1, 2, 5, 7, 10}) {
                const bk::Swaption option{1.0 * expiry, 1.0 * tenor};
                const std::string start = std::to_string(expiry) + "Y,";
                const std::string column = std::to_string(tenor) + "Y";
                if (row.line.starts_with(start + column + ",")) {
                    quotes.push_back({option, row["normal_vol"]});
                } else if (row.line.starts_with(start) && row.cells.contains(column)) {
                    quotes.push_back({option, row[column.c_str()] * basis_point});
                }
            }
        }
    }
    REQUIRE(quotes.size() == 30);
    return quotes;
}

inline void check_fits(const std::vector<CsvRow>& rows) {
    for (const CsvRow& expected : rows) {
        INFO(expected.line);
        const std::string& market = expected.text("market");
        const bk::Calibration fit = bk::calibrate(market_curve(market), reference_quotes(market),
                                                  {.shift = expected["shift"]});
        CHECK(fit.converged);
        CHECK(fit.bounds_reached.empty());
        CHECK(fit.undetermined.empty());
        CHECK(fit.rmse / basis_point == within(0.05, expected["rmse_bp"]));
        CHECK(fit.model.mean_reversion() == within(0.001, expected["mean_reversion"]));
        CHECK(fit.model.volatility()(0) == within(0.001, expected["volatility"]));
    }
}
