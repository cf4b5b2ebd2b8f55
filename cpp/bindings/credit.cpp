// Credit trades and survival curves.
#include "karasinski/instruments/credit.hpp"

#include <cstddef>

#include "bindings.hpp"
#include "books.hpp"
#include "karasinski/instruments/survival.hpp"

namespace karasinski::bindings {
namespace {

/// Each trade's discount curve, which Python passes as the one curve of its shared terms.
struct DiscountColumn {
    LegsColumn legs;

    SharedCurve operator[](std::size_t i) const {
        const SharedLegs terms = legs[i];
        return {SharedCurve(), terms && terms->projection ? &*terms->projection : nullptr};
    }
};

}  // namespace

void bind_credit(py::module_& module) {
    def_book(module, "credit_swaps", [](const Fields& f) {
        return f.book<Cds>(DiscountColumn{f.legs()}, f["recovery"], f["tenor"],
                           f.optional("spread"), SignColumn<Side>{f["side"]}, f["frequency"],
                           f["notional"], f["start"]);
    });
    def_book(module, "credit_options", [](const Fields& f) {
        return f.book<CdsOption>(DiscountColumn{f.legs()}, f["recovery"], f["expiry"], f["tenor"],
                                 f.optional("strike"), SignColumn<Side>{f["side"]}, f["frequency"],
                                 f["notional"]);
    });
    def_book(module, "defaultable_bonds", [](const Fields& f) {
        return f.book<DefaultableBond>(DiscountColumn{f.legs()}, f["recovery"], f["maturity"],
                                       f["coupon"], f["frequency"], f["notional"]);
    });
    def_book(module, "conditional_survivals", [](const Fields& f) {
        return f.book<detail::ConditionalSurvival>(f["start"], f["maturity"], f["intensity"]);
    });
    module.def("survival_curve", [](const Doubles& tenors, const Doubles& spreads,
                                    const Curve& discount, double recovery, double frequency) {
        return survival_curve(to_vector(tenors), to_vector(spreads), discount, recovery, frequency);
    });
}

}  // namespace karasinski::bindings
