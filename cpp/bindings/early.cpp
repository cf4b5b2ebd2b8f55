// Instruments with early exercise.
#include "bindings.hpp"
#include "jobs.hpp"

namespace karasinski::bindings {
namespace {

struct RedemptionsColumn {
    ListColumn times;
    ListColumn prices;
    ListColumn until;

    Redemptions operator[](std::size_t i) const { return {times[i], prices[i], until[i]}; }
};

}  // namespace

void bind_early(py::module_& module) {
    def_book(module, "bermudan_swaptions", [](const Fields& f) {
        return f.book<BermudanSwaption>(f["expiry"], f["tenor"], f.optional("strike"),
                                        SignColumn<Side>{f["side"]}, f["frequency"], f["notional"],
                                        f.list("exercise_times"), f["notice"], f.legs());
    });
    def_book(module, "callable_bonds", [](const Fields& f) {
        return f.book<CallableBond>(
            f["maturity"], f["coupon"], f["frequency"],
            RedemptionsColumn{f.list("call_times"), f.list("call_prices"), f.list("call_until")},
            RedemptionsColumn{f.list("put_times"), f.list("put_prices"), f.list("put_until")},
            f["notice"], f["notional"], f.legs());
    });
}

}  // namespace karasinski::bindings
