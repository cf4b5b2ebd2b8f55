// Greeks.
#include "bindings.hpp"
#include "jobs.hpp"
#include "karasinski/batch/greeks.hpp"

namespace karasinski::bindings {
namespace {

py::tuple greeks(const NativeBook& book, const Model& model, const NativeEngine& engine,
                 int threads, bool gamma) {
    const detail::Job job = job_of(book, model, engine, threads);
    const std::size_t pillars = detail::fitted_curve(model).times().size();
    const std::size_t steps = model.volatility().values().size();
    const auto by = [&](std::size_t count) {
        Shape shape = book.shape;
        shape.push_back(static_cast<py::ssize_t>(count));
        return Output<double>(shape);
    };
    const Output<double> prices(book.shape);
    const Output<double> parallels(book.shape);
    const Output<double> gammas(gamma ? book.shape : Shape{0});
    const Output<double> deltas = by(pillars);
    const Output<double> vegas = by(steps);
    const Output<double> reversions(book.shape);
    const Output<double> shifts(book.shape);
    {
        const py::gil_scoped_release released;
        detail::RiskRun(job, model, kernels<detail::RiskKernels>(), gamma)
            .run({prices.values,
                  parallels.values,
                  gammas.values,
                  {pillars, steps, deltas.values, vegas.values, reversions.values, shifts.values}});
    }
    return py::make_tuple(prices.result(), parallels.result(), gammas.result(), deltas.array,
                          vegas.array, reversions.result(), shifts.result());
}

}  // namespace

void bind_risk(py::module_& module) { module.def("greeks", greeks); }

}  // namespace karasinski::bindings
