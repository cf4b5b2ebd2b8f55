// The rules that a market quote must meet, in C++ and in Python. Most of them catch a number in the
// wrong unit, such as percent for a decimal, which would otherwise give a fit that looks plausible.
#pragma once

#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>

#include "karasinski/detail/math/check.hpp"
#include "karasinski/market/volatility.hpp"

namespace karasinski::detail::calibration {

inline constexpr double max_normal_vol = 0.06;

/// The numbers of a quote. A kind of quote leaves out those that it does not have.
struct QuoteNumbers {
    using Number = std::optional<double>;
    Number expiry{}, tenor{}, maturity{}, start{}, strike{}, strike_offset{}, vol{}, price{};
    double frequency = 1;
    double shift = 0;
    double weight = 1;
    VolType type = VolType::normal;
};

inline void check_times(const QuoteNumbers& quote) {
    require(quote.expiry.value_or(1) > 0, "expiry", quote.expiry.value_or(0),
            "must be after today: an option that expires now says nothing about vol");
    for (const auto& [name, given] : {std::pair("expiry", quote.expiry),
                                      {"tenor", quote.tenor},
                                      {"maturity", quote.maturity}}) {
        const double years = given.value_or(1);
        require(years > 0, name, years, "must be positive");
        require(years <= 200, name, years,
                "must be at most 200; times are years, not months, days or dates");
    }
    const double frequency = quote.frequency;
    require(frequency >= 1 && frequency <= 12 && frequency == std::floor(frequency), "frequency",
            frequency, "must be a whole number of payments a year, from 1 to 12");
    if (quote.maturity) {
        const double start = quote.start.value_or(1 / frequency);
        require(start >= 0, "start", start, "must not be negative");
        require(*quote.maturity > start + 1e-9, "maturity", *quote.maturity,
                "must be after the start, which by default is one period from today");
    }
}

inline void check_strike(const QuoteNumbers& quote) {
    const auto require_decimal = [](const char* name, double value, double low, double high) {
        if (!(value >= low && value < high)) {
            refuse(name, value,
                   "must be a decimal; pass " + show(value / 100) + " if this is in percent, or " +
                       show(value / 1e4) + " if in bp");
        }
    };
    require_decimal("strike", quote.strike.value_or(0), -0.2, 1);
    require_decimal("strike_offset", quote.strike_offset.value_or(0), -0.2, 0.2);
    require_decimal("shift", quote.shift, -1, 0.2);
    require(quote.shift >= 0, "shift", quote.shift,
            "must not be negative; it is added to the rates");
    if (quote.type != VolType::black) {
        require(quote.shift == 0, "shift", quote.shift,
                "is the shift of Black vols only; the model's shift is an option of calibrate");
    } else if (quote.strike) {
        require(*quote.strike + quote.shift > 0, "strike", *quote.strike,
                "plus the shift must be positive for a Black vol; pass the quotes' shift=");
    }
}

inline void check_vol(double vol, VolType type) {
    require(vol >= 1e-8, "vol", vol, "must be positive, and at least 1e-8");
    if (type == VolType::black) {
        if (vol >= 5) {
            refuse("vol", vol,
                   "is too large for a Black vol, a decimal; if in percent, pass " +
                       show(vol / 100));
        }
        require(vol >= 0.02, "vol", vol,
                "is too small for a Black vol (0.25 is 25%); it looks like a normal vol "
                "(vol_type='normal')");
    } else if (vol >= 5) {
        refuse("vol", vol,
               "is too large for a normal vol, a decimal; if this is in bp, pass " +
                   show(vol / 1e4));
    } else if (vol > max_normal_vol) {
        refuse("vol", vol,
               "is too large for a normal vol (0.01 is 100 bp); it looks like a Black vol "
               "(vol_type='black'), or if it is in percent, pass " +
                   show(vol / 100));
    }
}

inline void check(const QuoteNumbers& quote) {
    for (const auto& [name, given] : {std::pair("expiry", quote.expiry),
                                      {"tenor", quote.tenor},
                                      {"maturity", quote.maturity},
                                      {"frequency", quote.frequency},
                                      {"start", quote.start},
                                      {"strike", quote.strike},
                                      {"strike_offset", quote.strike_offset},
                                      {"shift", quote.shift},
                                      {"weight", quote.weight},
                                      {"vol", quote.vol},
                                      {"price", quote.price}}) {
        require(std::isfinite(given.value_or(0)), name, given.value_or(0),
                "must be finite; drop the missing quotes");
    }
    check_times(quote);
    check_strike(quote);
    if (quote.vol) {
        check_vol(*quote.vol, quote.type);
    }
    const double price = quote.price.value_or(0.5);
    require(price > 0, "price", price, "must be positive");
    if (price >= 1) {
        refuse("price", price,
               "must be per unit of notional; if this is per 100, pass " + show(price / 100));
    }
    require(quote.weight >= 0, "weight", quote.weight, "must not be negative");
}

/// Checks `numbers(i)` for each of `count` quotes, and that some have weight.
template <class Numbers>
void check_quotes(std::size_t count, const Numbers& numbers) {
    bool weighted = count == 0;
    for (std::size_t i = 0; i < count; ++i) {
        try {
            const QuoteNumbers quote = numbers(i);
            check(quote);
            weighted = weighted || quote.weight > 0;
        } catch (const InputError& error) {
            throw error.at(i);
        }
    }
    if (!weighted) {
        throw InputError("weight", ": is 0 for every quote, which leaves nothing to fit");
    }
}

}  // namespace karasinski::detail::calibration
