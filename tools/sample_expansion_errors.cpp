// Writes the refined expansion's true errors on random trades, beside its estimate of them.
//
// Usage: sample_expansion_errors SEED MODELS FILE. Each row of FILE is doubles: the error in Black
// volatility, the estimate, its scale, whether the case is a usual one, and the symptoms.
// fit_error_estimate.py reads it.
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <random>
#include <vector>

#include <karasinski/engines/expansion/refined.hpp>
#include <karasinski/engines/grid/european.hpp>
#include <karasinski/instruments/swap.hpp>
#include <karasinski/market/volatility.hpp>
#include <karasinski/model/model.hpp>

using namespace karasinski;
using namespace karasinski::detail;
using V = simd::Native;

namespace {

std::mt19937_64 generator;

double uniform(double low, double high) {
    return std::uniform_real_distribution(low, high)(generator);
}
double log_uniform(double low, double high) {
    return std::exp(uniform(std::log(low), std::log(high)));
}
bool chance(double probability) { return uniform(0, 1) < probability; }

/// Shifted forwards that are smooth, jagged, spiked or saw-toothed, with few pillars or many.
Curve random_curve(double shift) {
    const double near = chance(0.9) ? log_uniform(0.001, 0.2) : log_uniform(1e-8, 1);
    const double far = chance(0.5) ? log_uniform(0.005, 0.15) : near * log_uniform(0.6, 1.6);
    const double scale = log_uniform(0.3, 15);
    const double noise = chance(0.5) ? 0 : log_uniform(0.02, 1);
    const double spikes = chance(0.2) ? 0.1 : 0;
    const double even_step = chance(0.25) ? log_uniform(0.25, 10) : 0;
    double tooth = chance(0.15) ? log_uniform(1, 4) : 1;
    const double growth = log_uniform(0.05, 1.5);
    std::vector<double> times;
    std::vector<double> logs;
    for (double t = 0, log = 0; t < 70;) {
        tooth = 1 / tooth;
        const double step = even_step > 0 ? even_step : (0.05 + t) * growth * uniform(0.5, 1.5);
        const double level = far + (near - far) * std::exp(-t / scale);
        const double spike = chance(spikes) ? log_uniform(0.02, 15) : 1;
        log -= (level * std::exp(noise * uniform(-1, 1)) * spike * tooth - shift) * step;
        times.push_back(t += step);
        logs.push_back(log);
    }
    return Curve::from_log_discounts(times, logs);
}

Model random_model() {
    const double b = chance(0.5)   ? uniform(-0.12, 0.2)
                     : chance(0.9) ? log_uniform(0.02, 5)
                                   : uniform(-1, 0);
    const double sigma = chance(0.5) ? uniform(0.05, 1.05) : log_uniform(0.01, 1.5);
    const double shift = chance(0.6) ? 0 : log_uniform(0.005, 0.1);
    if (chance(0.75)) {
        return Model::fit(random_curve(shift), b, sigma, shift);
    }
    const double r0 = log_uniform(0.002, 0.2);
    const auto drift = [&] {
        return b * std::log(r0) + (chance(0.5) ? std::abs(b) : 0.1) * uniform(-1.5, 1.5);
    };
    const double knot = log_uniform(0.1, 10);
    const Steps stepped({knot, knot * uniform(1.1, 4)}, {drift(), drift(), drift()});
    return Model::from_drift(r0 - shift, b, sigma, chance(0.5) ? stepped : Steps(drift()), shift);
}

/// An option's underlying. The notional falls by `fall` over its life, and to `tail` at the share
/// `drop` of it. The floating rate is `basis` above the curve's.
struct Underlying {
    double lead = 0;
    double tenor = 1;
    double frequency = 1;
    double fall = 0;
    double drop = 1;
    double tail = 1;
    double basis = 0;

    void open(double expiry, Claims& claims) const {
        const int count = static_cast<int>(std::ceil(tenor * frequency));
        const double accrual = tenor / count;
        claims.open(Kind::european, expiry, 1);
        for (int i = 0; i < count; ++i) {
            const double notional = (1 - fall * i / count) * (i > drop * count ? tail : 1);
            claims.add_flow(lead + accrual * i, notional * (1 + basis * accrual));
            claims.add_flow(lead + accrual * (i + 1), -notional, -notional * accrual);
        }
    }
};

Underlying random_underlying(double room) {
    const double lead = chance(0.2) ? std::min(log_uniform(0.005, 20), room / 2) : 0;
    return {lead,
            std::min(chance(0.6) ? log_uniform(0.05, 40) : uniform(1, 30), room - lead),
            chance(0.2)   ? 0.01
            : chance(0.8) ? 1
                          : 4,
            chance(0.15) ? uniform(-3, 1) : 0,
            uniform(0, 0.6),
            chance(0.15) ? log_uniform(0.002, 10) : 1,
            chance(0.15) ? uniform(0, 0.01) : 0};
}

/// What calibration to a rates market gives.
Model usual_model() {
    const double shift = chance(0.6) ? 0 : uniform(0.01, 0.03);
    const double near = uniform(0.01, 0.07);
    const double far = uniform(0.025, 0.06);
    const double scale = uniform(1, 8);
    const std::vector<double> times{0.1, 0.25, 0.5, 1,  2,  3,  4,  5,  6,  7,
                                    8,   9,    10,  12, 15, 20, 25, 30, 40, 50};
    std::vector<double> logs;
    for (std::size_t i = 0; i < times.size(); ++i) {
        const double level = (far + (near - far) * std::exp(-times[i] / scale)) *
                             std::exp(uniform(-0.1, 0.1) - times[i] / 90);
        logs.push_back((i > 0 ? logs.back() : 0) -
                       (level - shift) * (times[i] - (i > 0 ? times[i - 1] : 0)));
    }
    return Model::fit(Curve::from_log_discounts(times, logs), uniform(-0.02, 0.12),
                      uniform(0.12, 0.38), shift);
}

void sample(bool usual, std::FILE* file) {
    const Model model = usual ? usual_model() : random_model();
    const Dynamics& dynamics = dynamics_of(model);
    const double horizon = std::min(dynamics.horizon, 65.0) - 1e-6;
    EuropeanGrid<V> grid(dynamics);
    refined::Kernel<V> kernel(dynamics);
    for (int trade = 0; trade < 12; ++trade) {
        const double expiry = std::min(chance(usual ? 0.2 : 0.6) ? log_uniform(0.002, 35)
                                                                 : uniform(0.2, usual ? 12 : 20),
                                       horizon * 0.8);
        Claims claims;
        const Underlying swap =
            usual ? Underlying{.tenor = std::ceil(uniform(0, chance(0.7) ? 10 : 30))}
                  : random_underlying(horizon - expiry);
        swap.open(expiry, claims);
        const Flow value = present_value(dynamics, expiry, claims.open_flows());
        const double forward = par_rate(value);
        const double annuity = -value.per_strike;
        const double shift = dynamics.shift;
        claims.close(forward);
        const std::uint32_t first = 0;
        const auto central = kernel.price(Block<V>(claims, {&first, 1}));
        const double at_the_money = simd::first(central.price) / annuity;
        if (!(std::isfinite(simd::first(central.error)) &&
              at_the_money < 0.99 * (forward + shift))) {
            continue;
        }
        const double atm_vol =
            black_implied_vol(at_the_money, forward, forward, expiry, Side::payer, shift);
        for (const double distance : {-3.0, uniform(-2, 0), uniform(0, 2), 3.0}) {
            const double strike =
                (forward + shift) * std::exp(distance * atm_vol * std::sqrt(expiry)) - shift;
            claims.set_strikes(0, strike);
            const double exact = grid.price(claims, claims[0]);
            if (exact / annuity >= 0.999 * (forward + shift)) {
                continue;
            }
            const double vol =
                black_implied_vol(exact / annuity, forward, strike, expiry, Side::payer, shift);
            const double vega =
                annuity * black_vega(forward, strike, expiry, std::max(vol, 0.8 * atm_vol), shift);
            const auto result = kernel.price(Block<V>(claims, {&first, 1}));
            std::vector<double> row{std::abs(simd::first(result.price) - exact) / vega,
                                    simd::first(result.error),
                                    simd::first(kernel.estimate().scale()), usual ? 1.0 : 0.0};
            for (const V symptom : kernel.estimate().symptoms()) {
                row.push_back(simd::first(symptom));
            }
            std::fwrite(row.data(), sizeof(double), row.size(), file);
        }
    }
}

}  // namespace

int main(int count, char** arguments) {
    std::FILE* file = count == 4 ? std::fopen(arguments[3], "wb") : nullptr;
    if (file == nullptr) {
        return std::fputs("usage: sample_expansion_errors SEED MODELS FILE\n", stderr);
    }
    generator.seed(std::strtoull(arguments[1], nullptr, 10));
    for (long i = std::strtol(arguments[2], nullptr, 10); i > 0; --i) {
        try {
            sample(chance(0.15), file);
        } catch (const InputError&) {
            continue;  // Outside the model's domain, or the formulas'.
        }
    }
    return std::fclose(file);
}
