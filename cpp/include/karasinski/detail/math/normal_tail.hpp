// The tail of the standard normal, for Black's and Bachelier's formulas far from the money. The
// density is factored out, so that nothing underflows.
//
// M_n(z) = ∫ u^n exp(-z u - u²/2) du over u > 0. M_0 = Φ(-z) / φ(z) is Mills' ratio, and M_1 = 1 -
// z M_0. The coefficients come from tools/fit_normal_tail.py.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>

namespace karasinski::detail::tail {

/// φ(0).
inline constexpr double peak = 0.39894228040143267794;
/// Beyond this many deviations the density underflows.
inline constexpr double reach = 39.0;

inline double density(double z) { return peak * std::exp(-0.5 * z * z); }

/// Evaluates a polynomial, constant first. For speed, its even and odd terms are summed apart.
template <std::size_t N>
double evaluate(const std::array<double, N>& coefficients, double x) {
    const double square = x * x;
    double high = coefficients[N - 1];
    double low = coefficients[N - 2];
    for (std::size_t k = N - 2; k >= 2; k -= 2) {
        high = high * square + coefficients[k - 1];
        low = low * square + coefficients[k - 2];
    }
    return N % 2 == 0 ? low + x * high : high * square + coefficients[0] + x * low;
}

struct Moments {
    double mills;  ///< M_0
    double first;  ///< M_1
};

/// Returns M_0 and M_1 for z from 0 to 1,000. Both follow without cancellation from M_1 / M_0, so
/// that ratio is what the rational function fits, to a relative error of 1e-16.
inline Moments moments(double z) {
    static constexpr std::array top{
        0.7978845608028654,    1.1440770764328578,    0.8285810916049475,    0.39106449808416216,
        0.13179164301479118,   0.032954083113961585,  0.006179222265491466,  0.0008588702401895467,
        8.505624751263024e-05, 5.467415005937495e-06, 1.7622253686698453e-07};
    static constexpr std::array bottom{1.0,
                                       1.8893175505845252,
                                       1.7623037156137007,
                                       1.0585877183113037,
                                       0.4520491058243217,
                                       0.1436471503924221,
                                       0.03463901912773658,
                                       0.0063482774249287435,
                                       0.0008698050702050184,
                                       8.540869258634456e-05,
                                       5.467415005937544e-06,
                                       1.762225368669845e-07};
    const double p = evaluate(top, z);
    const double q = evaluate(bottom, z);
    const double scale = 1.0 / (z * q + p);
    return {q * scale, p * scale};
}

/// Returns the a, up to 60, at which ln(1 + a / (φ(a) M_1(a))) = u, to a relative error of 1e-7. It
/// is the first guess in the search for an implied volatility.
inline double guess_distance(double u) {
    static constexpr std::array top{0.7978846253761336,   0.3949752973989887,   0.27742914483702613,
                                    0.18906051094047915,  0.07290483993648987,  0.0281830329369248,
                                    0.011159450644114312, 0.0005039525817399365};
    static constexpr std::array bottom{1.0,
                                       -0.004963998631788307,
                                       0.3650865507006365,
                                       0.07762168590633912,
                                       0.06617676979433836,
                                       0.015223592444692909,
                                       0.007541243110164075,
                                       0.000356327231501082};
    const double w = u / (1.0 + std::sqrt(1.0 + u));
    return w * evaluate(top, w) / evaluate(bottom, w);
}

}  // namespace karasinski::detail::tail
