// The instruments, and books that mix them.
#include <cstdint>
#include <tuple>

#include "bindings.hpp"
#include "books.hpp"
#include "karasinski/model/model.hpp"

namespace karasinski::bindings {
namespace {

using Positions = py::array_t<std::int64_t, py::array::c_style>;

/// Trade i is number `order[i]` of all the parts' trades, laid end to end.
class Mixture final : public detail::Book {
public:
    Mixture(std::vector<const Book*> parts, const Positions& order)
        : Book(static_cast<std::size_t>(order.size())), parts_(std::move(parts)),
          order_(order.data()) {
        for (const Book* part : parts_) {
            starts_.push_back(starts_.back() + part->size());
        }
    }

    void visit(std::size_t i, const detail::Dynamics* reference,
               detail::Claims& claims) const override {
        const auto [part, position] = find(i);
        part->visit(position, reference, claims);
    }

    [[nodiscard]] detail::Settlement settlement(std::size_t i) const override {
        const auto [part, position] = find(i);
        return part->settlement(position);
    }

private:
    [[nodiscard]] std::pair<const Book*, std::size_t> find(std::size_t i) const {
        const auto position = static_cast<std::size_t>(order_[i]);
        const auto part = static_cast<std::size_t>(std::ranges::upper_bound(starts_, position) -
                                                   starts_.begin() - 1);
        return {parts_.at(part), position - starts_[part]};
    }

    std::vector<const Book*> parts_;
    std::vector<std::size_t> starts_{0};
    const std::int64_t* order_;
};

/// From rows that hold a period's members in order.
std::vector<Period> to_periods(const Doubles& rows) {
    const std::vector<double> x = to_vector(rows);
    std::vector<Period> periods;
    for (std::size_t i = 0; i + 6 <= x.size(); i += 6) {
        periods.push_back({x[i], x[i + 1], x[i + 2], x[i + 3], x[i + 4], x[i + 5]});
    }
    return periods;
}

template <class Trade>
NativeBook rate_options(const Fields& f) {
    return f.book<Trade>(f["maturity"], f.optional("strike"), f["frequency"], f["notional"],
                         f.optional("start"), f.legs());
}

void bind_books(py::module_& module) {
    py::class_<NativeBook>(module, "Book")
        .def("check",
             [](const NativeBook& native) {
                 const py::gil_scoped_release released;
                 detail::Claims none;
                 for (std::size_t i = 0; i < native.book->size(); ++i) {
                     native.book->add(i, nullptr, none);
                 }
             })
        .def("faults", [](const NativeBook& native, const Model* model) {
            const py::gil_scoped_release released;
            std::vector<std::tuple<std::string, std::string, std::optional<std::size_t>>> found;
            for (const InputError& error :
                 detail::faults(*native.book, model ? &detail::dynamics_of(*model) : nullptr)) {
                found.emplace_back(error.argument(), error.detail(), error.index());
            }
            return found;
        });
    module.def("mixture", [](const py::tuple& parts, const Positions& order) {
        std::vector<const detail::Book*> books;
        for (const py::handle part : parts) {
            books.push_back(part.cast<const NativeBook&>().book.get());
        }
        return NativeBook{std::make_unique<Mixture>(std::move(books), order),
                          {order.size()},
                          py::make_tuple(parts, order)};
    });
}

}  // namespace

void bind_instruments(py::module_& module) {
    bind_books(module);
    py::class_<Legs>(module, "Legs")
        .def(py::init([](bool back_stub, double floating_frequency, const Steps& amortization,
                         const Curve* projection, double spread, const Doubles& fixed,
                         const Doubles& floating, double settlement,
                         const std::vector<std::pair<double, double>>& accruals, bool overnight) {
            Legs legs{back_stub ? Stub::back : Stub::front,
                      floating_frequency,
                      amortization,
                      projection ? std::optional(*projection) : std::nullopt,
                      spread,
                      to_periods(fixed),
                      to_periods(floating),
                      settlement,
                      {},
                      overnight};
            for (const auto& [time, fraction] : accruals) {
                legs.accruals.push_back({time, fraction});
            }
            detail::check(legs);
            return legs;
        }));
    def_book(module, "zero_bonds",
             [](const Fields& f) { return f.book<ZeroBond>(f["maturity"], f["notional"]); });
    def_book(module, "fixed_bonds", [](const Fields& f) {
        return f.book<FixedBond>(f["maturity"], f["coupon"], f["frequency"], f["notional"],
                                 f.legs());
    });
    def_book(module, "conditional_bonds", [](const Fields& f) {
        return f.book<detail::ConditionalBond>(f["start"], f["maturity"], f["short_rate"]);
    });
    def_book(module, "bond_options", [](const Fields& f) {
        return f.book<BondOption>(f["expiry"], f["maturity"], f["strike"],
                                  SignColumn<OptionType>{f["side"]}, f["coupon"], f["frequency"],
                                  f["notional"], f.legs());
    });
    def_book(module, "cash_flow_options", [](const Fields& f) {
        return f.book<CashFlowOption>(f["expiry"], f.list("times"), f.list("amounts"), f["strike"],
                                      SignColumn<OptionType>{f["side"]}, f["notional"]);
    });
    def_book(module, "swaps", [](const Fields& f) {
        return f.book<Swap>(f["tenor"], f.optional("strike"), SignColumn<Side>{f["side"]},
                            f["frequency"], f["notional"], f["start"], f.optional("fixing"),
                            f.legs());
    });
    def_book(module, "swaptions", [](const Fields& f) {
        return f.book<Swaption>(f["expiry"], f["tenor"], f.optional("strike"),
                                SignColumn<Side>{f["side"]}, f["frequency"], f["notional"],
                                f.optional("start"), f.legs());
    });
    def_book(module, "caps", rate_options<Cap>);
    def_book(module, "floors", rate_options<Floor>);
}

}  // namespace karasinski::bindings
