// Quotes, calibration problems and their solutions.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "bindings.hpp"
#include "karasinski/detail/calibration/quote_rules.hpp"
#include "karasinski/detail/calibration/sensitivity.hpp"
#include "platform.hpp"

namespace karasinski::bindings {
namespace {

using detail::calibration::Problem;
using Bounds = std::pair<double, double>;

/// A problem, and the Python objects whose books it reads.
struct NativeProblem {
    std::shared_ptr<const Problem> problem;
    py::object owners;
};

/// `fields` has a column for each number that the quotes have. `given` is 0 where there is no
/// strike.
void check_quote_fields(const py::dict& fields, const py::array& given, py::ssize_t count,
                        bool black) {
    const auto column = [&](const char* name) {
        return fields.contains(name) ? std::optional(Column(fields[name], {count})) : std::nullopt;
    };
    const std::array columns{column("expiry"), column("tenor"),  column("maturity"),
                             column("start"),  column("strike"), column("strike_offset"),
                             column("vol"),    column("price"),  column("frequency"),
                             column("shift"),  column("weight")};
    const Column has_strike(given, {count});
    detail::calibration::check_quotes(static_cast<std::size_t>(count), [&](std::size_t i) {
        const auto at = [&](std::size_t k) {
            const auto& held = columns[k];
            return held ? std::optional((*held)[i]) : std::nullopt;
        };
        return detail::calibration::QuoteNumbers{at(0),
                                                 at(1),
                                                 at(2),
                                                 at(3),
                                                 has_strike[i] != 0 ? at(4) : std::nullopt,
                                                 at(5),
                                                 at(6),
                                                 at(7),
                                                 at(8).value_or(1),
                                                 at(9).value_or(0),
                                                 at(10).value_or(1),
                                                 black ? VolType::black : VolType::normal};
    });
}

/// `columns` has a row for each of black, shift, vol, price, weight and strike offset. A price of
/// NaN is none.
std::vector<Quote> quotes_of(const Book& options, const Doubles& columns) {
    std::vector<Quote> quotes;
    const std::vector<double> numbers = to_vector(columns);
    for (std::size_t i = 0; i < options.size(); ++i) {
        const auto at = [&](std::size_t row) { return numbers.at(row * options.size() + i); };
        quotes.push_back({options.trade(i), at(2), at(0) != 0 ? VolType::black : VolType::normal,
                          at(1), at(4), std::isnan(at(3)) ? std::nullopt : std::optional(at(3)),
                          at(5)});
    }
    return quotes;
}

NativeProblem pose_problem(const Curve& curve, const py::object& book, const Doubles& columns,
                           const py::object& bermudan, const std::array<Bounds, 3>& ranges,
                           std::optional<Steps> steps, std::optional<std::vector<double>> knots,
                           bool bootstrap, std::optional<Model> start, Bounds penalties,
                           const NativeEngine& engine) {
    const auto range = [&](std::size_t i) { return Range(ranges[i].first, ranges[i].second); };
    CalibrationOptions options{.mean_reversion = range(0),
                               .volatility = range(1),
                               .shift = range(2),
                               .steps = std::move(steps),
                               .knots = std::move(knots),
                               .bootstrap = bootstrap,
                               .start = std::move(start),
                               .roughness_penalty = penalties.first,
                               .start_penalty = penalties.second,
                               .engine = engine.engine};
    if (!bermudan.is_none()) {
        options.bermudan =
            std::get<BermudanSwaption>(bermudan.cast<const NativeBook&>().book->trade(0));
    }
    return {detail::calibration::pose(curve,
                                      quotes_of(*book.cast<const NativeBook&>().book, columns),
                                      options, kernels<detail::PricingKernels>()),
            py::make_tuple(book, bermudan)};
}

/// Rows of expiries, tenors, strikes, forwards, weights, black, market vols, and kinds.
py::array describe_quotes(const NativeProblem& native) {
    const auto& options = native.problem->options;
    NumPyArray table(8 * options.size());
    for (std::size_t i = 0; i < options.size(); ++i) {
        const FittedQuote row = detail::calibration::table_row(options, i, 0);
        const std::array column{row.expiry,     row.tenor,
                                row.strike,     row.forward,
                                row.weight,     row.vol_type == VolType::black ? 1.0 : 0.0,
                                row.market_vol, static_cast<double>(options[i].kind)};
        for (std::size_t k = 0; k < column.size(); ++k) {
            table.data()[k * options.size() + i] = column[k];
        }
    }
    return table.shaped({}, {8, options.size()});
}

/// From `start`, it is the nearest fit even if a bootstrap fails.
py::tuple solve_problem(const NativeProblem& native, const std::optional<Model>& start,
                        int threads) {
    namespace own = detail::calibration;
    const Calibration fit = [&] {
        const py::gil_scoped_release released;
        return start ? own::fit(native.problem, detail::Platform<Python>::execution(threads), start)
                     : own::solve(native.problem, detail::Platform<Python>::execution(threads));
    }();
    const Model& model = fit.model;
    return py::make_tuple(
        py::make_tuple(model, model.mean_reversion(), to_array(model.volatility().knots()),
                       to_array(model.volatility().values()), model.shift()),
        py::make_tuple(fit.converged, py::tuple(py::cast(fit.bounds_reached)),
                       py::tuple(py::cast(fit.undetermined)), to_array(fit.residuals), fit.rmse,
                       fit.message, to_array(fit.detail_solution->point)));
}

/// Rows for the mean reversion, the shift and each step.
py::array sensitivity_at(const NativeProblem& native, const Doubles& point, int threads) {
    const detail::calibration::Solution solution{native.problem, to_vector(point)};
    if (solution.point.size() != detail::calibration::Space(*native.problem).size()) {
        throw py::value_error("the point is not of this problem");
    }
    QuoteSensitivity found = [&] {
        const py::gil_scoped_release released;
        return detail::calibration::OptimumSlopes(solution,
                                                  detail::Platform<Python>::execution(threads))
            .solve();
    }();
    auto& rows = found.volatility;
    rows.insert(rows.begin(), {found.mean_reversion, found.shift});
    NumPyArray table(rows.size() * found.shift.size());
    for (std::size_t k = 0; k < rows.size(); ++k) {
        std::ranges::copy(rows[k], &table.data()[k * found.shift.size()]);
    }
    return table.shaped({}, {rows.size(), found.shift.size()});
}

}  // namespace

void bind_calibration(py::module_& module) {
    module.attr("MAX_NORMAL_VOL") = detail::calibration::max_normal_vol;
    module.def("check_quotes", check_quote_fields);
    module.def("allowed_range", [](const std::string& name, double low, double high) {
        const Range range = detail::calibration::allowed_range(name, {low, high});
        return Bounds(range.low, range.high);
    });
    py::class_<NativeProblem>(module, "Problem")
        .def(py::init(&pose_problem))
        .def("moved",
             [](const NativeProblem& native, const Curve& curve, const Doubles& vols) {
                 return NativeProblem{native.problem->moved(curve, to_vector(vols)), native.owners};
             })
        .def("describe", describe_quotes)
        .def("solve", solve_problem)
        .def("sensitivity", sensitivity_at);
}

}  // namespace karasinski::bindings
