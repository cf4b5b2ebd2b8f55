// Instruments with early exercise, and bond analytics.
#include <algorithm>

#include "bindings.hpp"
#include "jobs.hpp"
#include "karasinski/batch/bond_quotes.hpp"

namespace karasinski::bindings {
namespace {

struct RedemptionsColumn {
    ListColumn times;
    ListColumn prices;
    ListColumn until;

    Redemptions operator[](std::size_t i) const { return {times[i], prices[i], until[i]}; }
};

/// A book, and a number for each trade, whose array has the result's shape.
struct BondRequest {
    detail::Job job;
    Shape shape;
    detail::PerTrade inputs;

    BondRequest(const NativeBook& book, const Model& model, int threads, const Doubles& values)
        : job(job_of(book, model, {Grid{}}, threads)),
          shape(values.shape(), values.shape() + values.ndim()), inputs(to_vector(values)) {
        if (static_cast<std::size_t>(values.size()) != book.book->size()) {
            throw py::value_error("there must be one number for each trade");
        }
    }

    /// `fill(job, inputs, type, out)`, without the GIL.
    template <class Fill>
    [[nodiscard]] py::object numbers(const Fill& fill, PriceType type) const {
        const Output<double> out(shape);
        {
            const py::gil_scoped_release released;
            fill(job, inputs, type, out.values);
        }
        return out.result();
    }
};

py::object bond_accruals(const NativeBook& book) {
    const Output<double> accrued(book.shape);
    {
        const py::gil_scoped_release released;
        detail::accrued_interests(*book.book, accrued.values);
    }
    return accrued.result();
}

py::tuple bond_risks(const NativeBook& book, const Model& model, int threads,
                     const Doubles& spreads, double bump) {
    const BondRequest request(book, model, threads, spreads);
    const Output<double> durations(request.shape);
    const Output<double> convexities(request.shape);
    {
        const py::gil_scoped_release released;
        std::vector<EffectiveRisk> risks(durations.values.size());
        detail::effective_risks(request.job, model, request.inputs, bump, risks);
        std::ranges::transform(risks, durations.values.begin(), &EffectiveRisk::duration);
        std::ranges::transform(risks, convexities.values.begin(), &EffectiveRisk::convexity);
    }
    return py::make_tuple(durations.result(), convexities.result());
}

/// Times and both parties' probabilities, with the shorter tables padded.
py::tuple exercise_columns(const NativeBook& book, const Model& model, int threads,
                           const Doubles& spreads) {
    BondRequest request(book, model, threads, spreads);
    std::vector<std::vector<Exercise>> tables(book.book->size());
    {
        const py::gil_scoped_release released;
        detail::exercise_tables(request.job, request.inputs, tables);
    }
    std::size_t width = 0;
    for (const auto& table : tables) {
        width = std::max(width, table.size());
    }
    for (auto& table : tables) {
        table.resize(width, {table.empty() ? 0 : table.back().time});
    }
    request.shape.push_back(static_cast<py::ssize_t>(width));
    const auto column = [&](double Exercise::* member) {
        const Output<double> out(request.shape);
        auto next = out.values.begin();
        for (const auto& table : tables) {
            next = std::ranges::transform(table, next, member).out;
        }
        return out.array;
    };
    return py::make_tuple(column(&Exercise::time), column(&Exercise::holder),
                          column(&Exercise::issuer));
}

}  // namespace

void bind_early(py::module_& module) {
    module.def("accrued_interest", bond_accruals);
    module.def("clean_price",
               [](const NativeBook& book, const Model& model, int threads, const Doubles& spreads) {
                   return BondRequest(book, model, threads, spreads)
                       .numbers(detail::quoted_prices, PriceType::clean);
               });
    module.def("oas", [](const NativeBook& book, const Model& model, int threads,
                         const Doubles& prices, bool dirty) {
        return BondRequest(book, model, threads, prices)
            .numbers(detail::option_adjusted_spreads, dirty ? PriceType::dirty : PriceType::clean);
    });
    module.def("effective_risk", bond_risks);
    module.def("exercise_probabilities", exercise_columns);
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
