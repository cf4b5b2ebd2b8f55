// Trades of any kind, as the batch layer sees them.
//
// An instrument is any type with `check(trade)`, which needs no model, and
// `lower(trade, reference, claims)`. What the contract leaves to the market, such as an
// at-the-money strike or a basis, is read off the reference model, and then stays as it is under
// every bump and scenario.
#pragma once

#include <cstddef>
#include <optional>
#include <utility>
#include <variant>
#include <vector>

#include "karasinski/instruments/bermudan.hpp"
#include "karasinski/instruments/bond.hpp"
#include "karasinski/instruments/callable.hpp"
#include "karasinski/instruments/cap.hpp"
#include "karasinski/instruments/conditional_bond.hpp"
#include "karasinski/instruments/credit.hpp"
#include "karasinski/instruments/survival.hpp"
#include "karasinski/instruments/swap.hpp"

namespace karasinski {

/// Any instrument, for books that mix them.
using Instrument =
    std::variant<ZeroBond, FixedBond, Swap, Swaption, Cap, Floor, BondOption, CashFlowOption,
                 BermudanSwaption, CallableBond, Cds, CdsOption, DefaultableBond>;

namespace detail {

template <class... Kinds>
void check(const std::variant<Kinds...>& trade) {
    std::visit([](const auto& held) { check(held); }, trade);
}

template <class... Kinds>
void lower(const std::variant<Kinds...>& trade, const Dynamics& reference, Claims& claims) {
    std::visit([&](const auto& held) { lower(held, reference, claims); }, trade);
}

template <class Trade>
Settlement settlement_of(const Trade& /*trade*/) {
    throw InputError("bonds", ": must be a ZeroBond, a FixedBond or a CallableBond");
}

template <class... Kinds>
Settlement settlement_of(const std::variant<Kinds...>& trade) {
    return std::visit([](const auto& held) { return settlement_of(held); }, trade);
}

/// Any thread may read a book.
class Book {
public:
    /// A book without an index is one trade that its errors need not number.
    explicit Book(std::size_t size, bool indexed = true) : size_(size), indexed_(indexed) {}
    Book(const Book&) = delete;
    Book& operator=(const Book&) = delete;
    virtual ~Book() = default;

    [[nodiscard]] std::size_t size() const { return size_; }

    /// Checks trade `i`, and appends its claims if there is a `reference` to lower it on.
    virtual void visit(std::size_t i, const Dynamics* reference, Claims& claims) const = 0;

    /// Of trade `i`, which must have been checked. Only bonds have one.
    [[nodiscard]] virtual Settlement settlement(std::size_t /*i*/) const {
        return settlement_of(*this);
    }

    /// As `visit`, with the claims and any error numbered.
    void add(std::size_t i, const Dynamics* reference, Claims& claims) const {
        claims.begin_trade(i);
        about(i, [&] { visit(i, reference, claims); });
    }

    /// Runs `f`, and places a refusal at trade `i`.
    template <class F>
    void about(std::size_t i, F&& f) const {
        try {
            f();
        } catch (const InputError& error) {
            throw indexed_ ? error.at(i) : error;
        }
    }

private:
    std::size_t size_;
    bool indexed_;
};

/// The trades `trade(0)`, `trade(1)`, ...
template <class Getter>
class BookOf final : public Book {
public:
    BookOf(std::size_t size, bool indexed, Getter trade)
        : Book(size, indexed), trade_(std::move(trade)) {}

    void visit(std::size_t i, const Dynamics* reference, Claims& claims) const override {
        const auto& trade = trade_(i);
        check(trade);
        if (reference != nullptr) {
            lower(trade, *reference, claims);
        }
    }

    [[nodiscard]] Settlement settlement(std::size_t i) const override {
        return settlement_of(trade_(i));
    }

private:
    Getter trade_;
};

/// The value of all the flows of trade `i` if they were certain, per unit of notional.
inline Flow underlying_value(const Book& book, std::size_t i, const Dynamics& model,
                             Claims& claims) {
    claims.clear();
    book.add(i, &model, claims);
    Flow value;
    for (std::size_t c = 0; c < claims.size(); ++c) {
        value += present_value(model, claims[c].origin, claims.flows(claims[c]));
    }
    return value;
}

/// Every trade that is wrong in itself or, if there is a `model`, that it cannot reach.
inline std::vector<InputError> faults(const Book& book, const Dynamics* model) {
    std::vector<InputError> found;
    Claims claims;
    for (std::size_t i = 0; i < book.size(); ++i) {
        try {
            claims.clear();
            book.add(i, model, claims);
        } catch (const InputError& error) {
            found.push_back(error);
        }
    }
    return found;
}

}  // namespace detail
}  // namespace karasinski
