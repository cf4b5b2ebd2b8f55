// Quotes, times and vols in a trader's words.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdio>
#include <string>
#include <tuple>

#include "karasinski/detail/calibration/quoted_options.hpp"

namespace karasinski::detail::calibration {

inline std::string name_of(QuoteKind kind) {
    return std::array{"swaption", "cap", "floor", "CDS option"}[static_cast<std::size_t>(kind)];
}

/// Such as 2Y, 18M or 1W. Dates roll to business days, so a few days either way do not count.
inline std::string period_name(double years) {
    for (const auto& [unit, each_year, slack, longest] : {std::tuple("Y", 1.0, 0.012, 200.0),
                                                          {"M", 12.0, 0.012, 200.0},
                                                          {"W", 365.0 / 7, 0.001, 0.25},
                                                          {"D", 365.0, 0.0015, 0.25}}) {
        const double count = std::round(years * each_year);
        if (count > 0 && years < longest && std::abs(years - count / each_year) < slack) {
            return show(count) + unit;
        }
    }
    return show(years, 4) + "Y";
}

inline std::string quote_name(const QuotedOptions& options, std::size_t i) {
    const QuoteTerms& terms = options[i];
    const double start = options.first_expiry(i);
    const std::string dates = terms.kind == QuoteKind::cap || terms.kind == QuoteKind::floor
                                  ? period_name(start + terms.tenor)
                                  : period_name(start) + " into " + period_name(terms.tenor);
    return "the " + dates + " " + name_of(terms.kind) + " at " + show(100 * options.strike(i), 4) +
           "%";
}

inline std::string show_vol(double vol, VolType type) {
    const bool black = type == VolType::black;
    std::array<char, 400> text{};
    const int length = std::snprintf(text.data(), text.size(), "%.2f", (black ? 100 : 1e4) * vol);
    return std::string(text.data(), static_cast<std::size_t>(length)) + (black ? "%" : " bp");
}

/// With commas between the thousands.
inline std::string show_count(std::size_t count) {
    std::string text = std::to_string(count);
    for (std::size_t end = text.size(); end > 3; end -= 3) {
        text.insert(end - 3, ",");
    }
    return text;
}

inline std::string joined(const std::vector<std::string>& names) {
    std::string text;
    for (const std::string& name : names) {
        text += (text.empty() ? "" : ", ") + name;
    }
    return text;
}

}  // namespace karasinski::detail::calibration
