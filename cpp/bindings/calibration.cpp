// The options of a calibration, and their volatilities under trial parameters.
#include <array>
#include <cstddef>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "bindings.hpp"
#include "jobs.hpp"
#include "karasinski/batch/quoted_options.hpp"
#include "karasinski/instruments/coterminals.hpp"

namespace karasinski::bindings {
namespace {

using detail::QuotedOptions;

QuotedOptions lower_quotes(const Curve& curve, const NativeBook& book, const py::array& black,
                           const py::array& shift, const py::array& strike_offset,
                           const NativeEngine& engine) {
    const Column types(black, book.shape);
    const Column shifts(shift, book.shape);
    const Column offsets(strike_offset, book.shape);
    const py::gil_scoped_release released;
    std::vector<detail::QuoteTerms> terms(book.book->size());
    for (std::size_t i = 0; i < terms.size(); ++i) {
        terms[i] = {{types[i] != 0 ? VolType::black : VolType::normal, shifts[i]}, offsets[i]};
    }
    return {curve, *book.book, std::move(terms), engine.engine, kernels<detail::PricingKernels>()};
}

/// Each row of `rows` is the mean reversion, the shift, and the volatility of each step.
std::vector<detail::Parameters> parameter_rows(const Doubles& knots, const Doubles& rows) {
    const std::vector<double> numbers = to_vector(rows);
    const auto width = static_cast<std::size_t>(knots.size()) + 3;
    if (numbers.empty() || numbers.size() % width != 0) {
        throw py::value_error("the parameters do not fit the knots");
    }
    std::vector<detail::Parameters> points;
    for (std::size_t i = 0; i < numbers.size(); i += width) {
        const auto row = std::span(numbers).subspan(i, width);
        points.push_back({{row[0], Steps(to_vector(knots), {row.begin() + 2, row.end()})}, row[1]});
    }
    return points;
}

py::tuple choose_methods(const QuotedOptions& options, const Doubles& knots, const Doubles& row) {
    const detail::Parameters point = parameter_rows(knots, row).front();
    const Output<double> vols({std::ssize(options)});
    const detail::Execution execution = interruptible(1);
    std::string methods;
    {
        const py::gil_scoped_release released;
        detail::Pulse pulse(nullptr, &execution.poll);
        for (const Method method : options.choose(point, vols.values, pulse)) {
            methods.push_back(static_cast<char>(method));
        }
    }
    return py::make_tuple(vols.array, py::bytes(methods));
}

py::array trial_vols(const QuotedOptions& options, const Doubles& knots, const Doubles& rows,
                     const std::string& frozen, int threads) {
    if (frozen.size() != options.claim_count()) {
        throw py::value_error("the methods are not of these options");
    }
    const std::vector<detail::Parameters> points = parameter_rows(knots, rows);
    std::vector<Method> methods;
    for (const char method : frozen) {
        methods.push_back(static_cast<Method>(method));
    }
    const Output<double> vols({std::ssize(points), std::ssize(options)});
    {
        const py::gil_scoped_release released;
        options.evaluate(points, methods, vols.values, interruptible(threads));
    }
    return vols.array;
}

/// Rows of forwards, strikes, and the first and the last exercise times.
py::array describe_quotes(const QuotedOptions& options) {
    const Output<double> table({4, std::ssize(options)});
    for (std::size_t i = 0; i < options.size(); ++i) {
        const auto own = options.options(i);
        detail::Flow value;
        for (const detail::Quotable& q : own) {
            value += {0, q.annuity * q.forward, -q.annuity};
        }
        const std::array column{detail::par_rate(value), own.front().strike, own.front().expiry,
                                own.back().expiry};
        for (std::size_t k = 0; k < column.size(); ++k) {
            table.values[k * options.size() + i] = column[k];
        }
    }
    return table.array;
}

/// Of the quotes that have weight.
py::array weighted_expiries(const QuotedOptions& options, const Doubles& weights) {
    const Column weight(weights, {std::ssize(options)});
    std::vector<double> times;
    for (std::size_t i = 0; i < options.size(); ++i) {
        if (weight[i] > 0) {
            for (const detail::Quotable& q : options.options(i)) {
                times.push_back(q.expiry);
            }
        }
    }
    return to_array(times);
}

double vol_at_price(const QuotedOptions& options, std::size_t i, double price, bool payer) {
    if (i >= options.size()) {
        throw py::index_error();
    }
    try {
        return options.vol_at_price(i, price, payer ? Side::payer : Side::receiver);
    } catch (const InputError& error) {
        throw error.at(i);
    }
}

/// The book, and rows of its expiries, its tenors, and the Bermudan's strike less its forwards.
py::tuple coterminals_of(const py::object& bermudan, const Curve& curve, std::size_t most) {
    const detail::Dynamics reference = reference_on(curve, kernels<detail::PricingKernels>());
    auto book =
        std::make_unique<detail::Coterminals>(*bermudan.cast<const NativeBook&>().book, reference);
    const std::size_t count = book->size();
    if (count == 0 || count > most) {
        throw InputError("bermudan",
                         ": has " + std::to_string(count) +
                             " exercise dates to decide after today, and must have from 1 to " +
                             std::to_string(most));
    }
    const Shape shape{std::ssize(*book)};
    const Output<double> table({3, shape[0]});
    detail::Claims claims;
    for (std::size_t i = 0; i < count; ++i) {
        book->add(i, &reference, claims);
        const auto flows = claims.flows(claims[i]);
        table.values[i] = claims[i].origin;
        table.values[count + i] = flows.empty() ? 0 : flows.back().offset - flows.front().offset;
        table.values[2 * count + i] = book->strike() - claims[i].strike;
    }
    return py::make_tuple(NativeBook{std::move(book), shape, bermudan}, table.array);
}

}  // namespace

void bind_calibration(py::module_& module) {
    py::class_<QuotedOptions>(module, "QuotedOptions")
        .def(py::init(&lower_quotes))
        .def("describe", describe_quotes)
        .def("expiries", weighted_expiries)
        .def("vol_at_price", vol_at_price)
        .def("choose", choose_methods)
        .def("evaluate", trial_vols);
    module.def("coterminals", coterminals_of);
}

}  // namespace karasinski::bindings
