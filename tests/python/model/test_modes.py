import pickle

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import karasinski as bk

PRODUCTS = [-30, -5, -2, -1.999, -1 - 1e-9, -1 + 1e-13, -0.9, -0.3, -1e-12, 0, 1e-12, 0.5, 3, 400]


def exact_mode(b, tau, n, t):
    """ω², λ and f(t) from the textbook formulas, with the root found by bisection."""
    b, tau = mp.mpf(b), mp.mpf(tau)
    hyperbolic = n == 0 and b * tau < -1
    low, high = (mp.mpf(0), -b * tau) if hyperbolic else (n * mp.pi, (n + 1) * mp.pi)
    for _ in range(220):
        u = (low + high) / 2
        below = u * mp.coth(u) < -b * tau if hyperbolic else u * mp.cot(u) > -b * tau
        low, high = (u, high) if below else (low, u)
    square = (u / tau) ** 2 * (-1 if hyperbolic else 1)
    eigenvalue = 1 / (b**2 + square)
    shape = (mp.sinh if hyperbolic else mp.sin)(u * t / tau)
    return float(square), float(eigenvalue), float(shape * mp.sqrt(2 / abs(tau + b * eigenvalue)))


@pytest.mark.parametrize("product", PRODUCTS)
def test_process_modes_against_mpmath(product):
    tau, t = 8.0, 5.0
    modes = bk.Modes(product / tau, tau, 1001)
    squares, eigenvalues, values = (modes.frequencies**2).real, modes.eigenvalues, modes(t)
    for n in 0, 1, 2, 7, 1000:
        with mp.workdps(70):
            square, eigenvalue, value = exact_mode(product / tau, tau, n, t)
        assert_allclose(squares[n], square, rtol=2e-15)
        assert_allclose(eigenvalues[n], eigenvalue, rtol=2e-15)
        assert_allclose(values[n], value, rtol=4e-15, atol=1e-15 * n)


def test_the_first_mode_is_a_straight_line_where_it_turns_hyperbolic():
    for b in -0.25, np.nextafter(-0.25, 0), np.nextafter(-0.25, -1):
        modes = bk.Modes(b, 4, 1)
        assert_allclose(modes.eigenvalues, 16, rtol=1e-15)
        assert_allclose(modes([0, 1, 4])[0], np.sqrt(3 / 64) * np.array([0, 1, 4]), rtol=1e-15)


@pytest.mark.parametrize("bridge", [False, True])
@pytest.mark.parametrize("b", [-0.6, -0.2, -0.05, 0, 0.1, 1])
def test_modes_diagonalise_the_covariance(b, bridge):
    tau, size = 5.0, 400
    t = (np.arange(size) + 0.5) * tau / size

    def covariance(s, t):
        early = np.minimum(s, t)
        return np.exp(-b * abs(s - t)) * (-np.expm1(-2 * b * early) / (2 * b) if b else early)

    kernel = covariance(t[:, None], t)
    if bridge:
        kernel -= np.outer(covariance(t, tau), covariance(t, tau)) / covariance(tau, tau)
    eigenvalues, vectors = np.linalg.eigh(kernel * tau / size)
    functions = vectors[:, :-5:-1].T * np.sqrt(size / tau)
    modes = bk.Modes(b, tau, 4, bridge=bridge)
    # The midpoint rule's own error is of order (ω τ / size)².
    assert_allclose(modes.eigenvalues, eigenvalues[:-5:-1], rtol=2e-4)
    assert_allclose(modes(t), functions * np.sign(functions[:, :1]), atol=1e-4)
    assert_allclose(modes.eigenvalues, 1 / (b**2 + modes.frequencies**2), rtol=1e-13)


def test_is_a_value():
    modes = bk.Modes(0.1, 5, 3, bridge=True)
    assert pickle.loads(pickle.dumps(modes)) == modes
    assert repr(modes) == "Modes(mean_reversion=0.1, horizon=5.0, count=3, bridge=True)"
    assert modes(np.ones((2, 4))).shape == (3, 2, 4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bk.Modes(np.nan, 1, 1), "mean_reversion = nan"),
        (lambda: bk.Modes(-100, 30, 1), "variance overflows"),
        (lambda: bk.Modes(0.1, 0, 1), "horizon = 0"),
        (lambda: bk.Modes(0.1, 1, 0), "count = 0"),
        (lambda: bk.Modes(0.1, 1, 1, bridge="no"), "True or False"),
        (lambda: bk.Modes(0.1, 1, 1)([0.5, 2]), r"t\[1\] = 2.0: must be from 0 to the horizon"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(bk.InputError, match=message):
        call()
