"""Prints the coefficients in detail/math/normal_tail.hpp, with their errors.

Each is a rational function fitted for relative error, by linear least squares reweighted with the
previous denominator (Sanathanan and Koerner's iteration).
"""

import mpmath as mp

mp.mp.dps = 80


def mean_excess(z):
    """E[Z - z | Z > z] of a standard normal."""
    return mp.npdf(z) / mp.ncdf(-z) - z


def distance_point(a):
    """The argument and value of the rational function in `guess_distance`, at distance a."""
    u = mp.log1p(a / (mp.npdf(a) - a * mp.ncdf(-a)))
    w = mp.sqrt(1 + u) - 1
    return w, a / w


def horner(coefficients, x):
    """The polynomial with these coefficients, constant first."""
    return mp.fsum(c * x**k for k, c in enumerate(coefficients))


def fit(points, top, bottom):
    """The numerator and denominator, of these degrees, through the (x, y) points."""
    denominator = [mp.binomial(bottom, k) / 3**k for k in range(bottom + 1)]
    for _ in range(6):
        rows, targets = [], []
        for x, y in points:
            weight = 1 / (y * horner(denominator, x))
            rows.append(
                [weight * x**k for k in range(top + 1)]
                + [-weight * y * x**k for k in range(1, bottom + 1)]
            )
            targets.append(weight * y)
        matrix = mp.matrix(rows)
        solution = list(mp.lu_solve(matrix.T * matrix, matrix.T * mp.matrix(targets)))
        numerator, denominator = solution[: top + 1], [1, *solution[top + 1 :]]
    return [float(c) for c in numerator], [float(c) for c in denominator]


def report(name, point, largest, top, bottom):
    """Fits `point` on (0, largest), and measures the error on a finer set of points."""

    def sample(count):
        end = mp.mpf(largest) / (largest + 3)
        nodes = (end * mp.sin(mp.pi * (k + 0.5) / (2 * count)) ** 2 for k in range(count))
        return [point(3 * v / (1 - v)) for v in nodes]

    p, q = fit(sample(80), top, bottom)
    error = max(abs(horner(p, x) / horner(q, x) / y - 1) for x, y in sample(500))
    print(f"{name}: relative error {float(error):.1e}\n{p}\n{q}")


if __name__ == "__main__":
    report("mean_excess", lambda z: (z, mean_excess(z)), 1000, 10, 11)
    report("guess_distance", distance_point, 60, 7, 7)
