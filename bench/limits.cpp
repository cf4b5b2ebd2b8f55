// Each kernel's share of the limit that this machine's vector exp and multiply-add rates set.
//
// The limit is the time that the kernel's exponentials, logarithms and multiply-adds would take if
// nothing else cost anything. The trades are annual 5 into 5s, whose expiries all differ.
// See docs/performance.md for the command that compiles it.
#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <vector>

#include <karasinski/pricing/price.hpp>

using namespace karasinski;
using namespace karasinski::detail;
using V = simd::Native;

namespace {

template <class F>
double seconds(F work) {
    double best = no_limit;
    for (int i = 0; i < 15; ++i) {
        const auto start = std::chrono::steady_clock::now();
        work();
        best = std::min(
            best, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
    }
    return best;
}

volatile double opaque = 0.5;

/// The seconds that `step` takes for one lane, in independent chains.
template <class F>
double cost(F step) {
    constexpr int rounds = 20'000;
    constexpr int chains = 12;
    const double all = seconds([&] {
        std::array<V, chains> x;
        for (V& chain : x) {
            chain = V(opaque);
        }
        for (int i = 0; i < rounds; ++i) {
            KARASINSKI_UNROLL
            for (int c = 0; c < chains; ++c) {
                x[c] = step(x[c]);
            }
        }
        for (const V chain : x) {
            opaque = std::min(simd::sum(chain), 0.5);
        }
    });
    return all / (rounds * chains * simd::width<V>);
}

struct Work {
    double exponentials = 0;
    double multiply_adds = 0;
};

/// The grid sweeps two fields from the maturity to the expiry, and one from the cell's start.
Work grid_work(const Dynamics& dynamics, double expiry) {
    const Lattice lattice(dynamics);
    std::vector<Point> points;
    lattice.plan(dynamics.cell(expiry).start, expiry, points);
    points.push_back(lattice.at(expiry));
    for (int year = 0; year < 5; ++year) {
        lattice.plan(expiry + year, expiry + year + 1, points);
    }
    Work work;
    for (const Point& point : points) {
        work.exponentials += point.weight > 0 ? point.window.size() : 0;
        work.multiply_adds += (17 + 2) * (point.time < expiry ? 1 : 2) * point.window.size();
    }
    return work;
}

}  // namespace

int main() {
    const V half(opaque);
    const double fma = cost([&](V x) { return simd::fma(x, half, half); });
    const double exp = cost([](V x) { return simd::exp_in_range<8>(-x); });
    std::printf("%d lanes: %.3f ns a multiply-add, %.3f ns an exp\n", simd::width<V>, 1e9 * fma,
                1e9 * exp);

    const Model model =
        Model::fit(Curve::from_par_rates({1, 2, 3, 5, 7, 10, 30},
                                         {0.05, 0.046, 0.043, 0.041, 0.04, 0.04, 0.037}),
                   0.05, 0.25);
    std::vector<Swaption> book;
    for (int i = 0; i < 4000; ++i) {
        book.push_back({.expiry = 4.5 + i / 4000.0, .tenor = 5, .strike = 0.04});
    }
    const auto report = [&](const char* name, const Engine& engine, Work work) {
        const double taken =
            seconds([&] { price(book, model, engine, 1); }) / static_cast<double>(book.size());
        const double limit = work.exponentials * exp + work.multiply_adds * fma;
        std::printf(
            "%-8s %6.0f exp, %6.0f multiply-adds: limit %.2f us, taken %.2f us, share %.0f%%\n",
            name, work.exponentials, work.multiply_adds, 1e6 * limit, 1e6 * taken,
            100 * limit / taken);
    };
    // Six discount factors. Each has 8 time nodes, 5 states and 5 Hermite nodes.
    report("classic", Classic{}, {6 * (8 * 3 + 5 * 5), 6 * 8 * (3 + 8 + 5 + 5 * 5)});
    // Each has 5 time nodes, 5 anchors, 4 Hermite nodes and 14 states; then comes the payoff's fit.
    report("kl", Kl{},
           {6 * (5 * 2 + 5 * (4 + 2) + 14 * 2),
            6 * (5 * (3 + 5 + 5 * 2) + 5 * 4 * (5 * 4 + 6) + 14 * (5 + 5)) + 14 * 14});
    report("grid", Grid{}, grid_work(dynamics_of(model), 4.9));
}
