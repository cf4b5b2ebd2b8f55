// A Bermudan's co-terminal swaptions: each of its rights alone, as a European option.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>

#include "karasinski/instruments/book.hpp"

namespace karasinski::detail {

/// One trade for each right that is decided after today, at the money.
class Coterminals final : public Book {
public:
    /// `bermudan` holds one Bermudan swaption, and must outlive this.
    Coterminals(const Book& bermudan, const Dynamics& reference)
        : Coterminals(bermudan, lowered(bermudan, reference)) {}

    /// The Bermudan's own.
    [[nodiscard]] double strike() const { return strike_; }

    void visit(std::size_t i, const Dynamics* reference, Claims& claims) const override {
        if (reference == nullptr) {
            return;
        }
        const Claims whole = lowered(*bermudan_, *reference);
        const Right& right = later_rights(whole)[i];
        claims.open(Kind::european, right.time, 1, whole[0].sign);
        for (const Flow& flow : whole.flows(whole[0]).subspan(right.first_flow)) {
            claims.add_flow(std::max(flow.offset - right.time, 0.0), flow.amount, flow.per_strike);
        }
        close_at({}, right.time, *reference, claims);
    }

private:
    Coterminals(const Book& bermudan, const Claims& whole)
        : Book(later_rights(whole).size()), bermudan_(&bermudan), strike_(whole[0].strike) {}

    static Claims lowered(const Book& bermudan, const Dynamics& reference) {
        Claims whole;
        bermudan.visit(0, &reference, whole);
        return whole;
    }

    static std::span<const Right> later_rights(const Claims& whole) {
        const auto all = whole.rights(whole[0]);
        return {std::ranges::upper_bound(all, same_time, {}, &Right::time), all.end()};
    }

    const Book* bermudan_;
    double strike_;
};

}  // namespace karasinski::detail
