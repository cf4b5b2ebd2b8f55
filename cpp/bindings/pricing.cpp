// Engines, prices and implied volatilities.
#include <cstdint>

#include "bindings.hpp"
#include "jobs.hpp"
#include "karasinski/batch/implied_vol.hpp"

namespace karasinski::bindings {
namespace {

using detail::Valuer;

NativeEngine checked(const Engine& engine) {
    detail::check(engine);
    return {engine};
}

/// With a `reference`, trades are lowered on that model.
py::object price(const NativeBook& book, const Model& model, const NativeEngine& engine,
                 int threads, const Model* reference) {
    detail::Job job = job_of(book, model, engine, threads);
    if (reference != nullptr) {
        job.reference = &detail::dynamics_of(*reference);
    }
    const Output<double> prices(book.shape);
    {
        const py::gil_scoped_release released;
        value_each(job,
                   [&](Valuer& valuer, std::size_t trade, std::size_t first, std::size_t last) {
                       prices.values[trade] = valuer.total(first, last).value;
                   });
    }
    return prices.result();
}

py::tuple valuation(const NativeBook& book, const Model& model, const NativeEngine& engine,
                    int threads) {
    const detail::Job job = job_of(book, model, engine, threads);
    const Output<double> prices(book.shape);
    const Output<double> errors(book.shape);
    const Output<std::uint8_t> methods(book.shape);
    {
        const py::gil_scoped_release released;
        value_each(job,
                   [&](Valuer& valuer, std::size_t trade, std::size_t first, std::size_t last) {
                       const detail::Valued total = valuer.total(first, last);
                       prices.values[trade] = total.value;
                       errors.values[trade] = total.standard_error;
                       methods.values[trade] = static_cast<std::uint8_t>(total.method);
                   });
    }
    return py::make_tuple(prices.result(), errors.result(), methods.result());
}

py::object implied_vol(const NativeBook& book, const Model& model, const NativeEngine& engine,
                       int threads, bool black, double shift) {
    const detail::Job job = job_of(book, model, engine, threads);
    const Output<double> vols(book.shape);
    {
        const py::gil_scoped_release released;
        implied_vols(job, {black ? VolType::black : VolType::normal, shift}, vols.values);
    }
    return vols.result();
}

py::tuple underlying(const NativeBook& book, const Model& model) {
    const Output<double> rates(book.shape);
    const Output<double> annuities(book.shape);
    {
        const py::gil_scoped_release released;
        detail::Claims claims;
        for (std::size_t i = 0; i < book.book->size(); ++i) {
            const detail::Flow value =
                underlying_value(*book.book, i, detail::dynamics_of(model), claims);
            rates.values[i] = detail::par_rate(value);
            annuities.values[i] = -value.per_strike;
        }
    }
    return py::make_tuple(rates.result(), annuities.result());
}

}  // namespace

void bind_pricing(py::module_& module) {
    py::class_<NativeEngine>(module, "Engine")
        .def_static("auto", [](double tolerance) { return checked(Auto{tolerance}); })
        .def_static("kl", [] { return checked(Kl{}); })
        .def_static("grid", [] { return checked(Grid{}); })
        .def_static("classic",
                    [](int k, int m, int n, int modes, int bridge_modes) {
                        return checked(Classic{k, m, n, modes, bridge_modes});
                    })
        .def_static("monte_carlo", [](std::size_t paths, std::uint64_t seed) {
            return checked(MonteCarlo{paths, seed});
        });
    module.def("price", price);
    module.def("valuation", valuation);
    module.def("implied_vol", implied_vol);
    module.def("underlying", underlying);
}

}  // namespace karasinski::bindings
