import math
import pickle

import numpy as np
import pytest
from scipy import stats

import karasinski as bk
from domain import JAGGED, MODELS

MONTHS = np.arange(121) / 12
ONES = 2**64 - 1


@pytest.fixture(scope="module")
def model():
    return MODELS["usual"]()


def threefry(counter, key):
    keys = [*key, key[0] ^ key[1] ^ 0x1BD11BDAA9FC1A22]
    x, y = counter
    for group in range(6):
        x, y = (x + keys[group % 3]) & ONES, (y + keys[(group + 1) % 3] + group) & ONES
        for turn in [(16, 42, 12, 31), (16, 32, 24, 21)][group % 2] * (group < 5):
            x = (x + y) & ONES
            y = ((y << turn | y >> 64 - turn) & ONES) ^ x
    return x, y


def box_muller(word):
    radius = math.sqrt(-2 * math.log(((word >> 24) + 0.5) / 2**40))
    angle = math.pi * (((word >> 1) % 2**23 + 0.5) / 2**23 - 0.5)
    return radius * math.cos(angle) * (-1) ** (word & 1), radius * math.sin(angle)


def test_the_deviates_come_from_threefry():
    # The known answers that Random123 publishes for Threefry-2x64-20.
    assert threefry((0, 0), (0, 0)) == (0xC2B6E3A8C2C69865, 0x6F81ED42F350084D)
    assert threefry((ONES, ONES), (ONES, ONES)) == (0xE02CB7C4D95D277A, 0xD06633D0893B8B68)
    assert threefry(
        (0x243F6A8885A308D3, 0x13198A2E03707344), (0xA4093822299F31D0, 0x082EFA98EC4E6C89)
    ) == (0x263C7D30BB0F0AF1, 0x56BE8361D3311526)
    brownian = bk.Model(0.03, 0.0, 0.1, drift=0.0)
    for seed, first in (0, 0), (ONES, 10**15 - 20):
        paths = bk.simulate(brownian, np.arange(9) / 100, 20, seed, first_path=first)
        expected = [
            [z for k in (0, 1) for w in threefry((first + i, k), (seed, 0)) for z in box_muller(w)]
            for i in range(20)
        ]
        assert np.diff(np.log(paths.short_rate)) / 0.01 == pytest.approx(
            np.array(expected), abs=1e-8
        )


@pytest.mark.parametrize("b", [-0.05, 0.0, 0.1, 2.0])
def test_the_log_rate_has_the_law_of_the_process(b):
    times = np.array([0.01, 3, 3.1, 20])
    logs = np.log(bk.simulate(bk.Model(0.06, b, 0.3, 0.03), times, 50_000).short_rate)
    mean = np.log(0.03) + np.log(2) * np.exp(-b * times)
    deviation = 0.3 * np.sqrt(-np.expm1(-2 * b * times) / (2 * b) if b else times)
    scores = (logs - mean) / deviation
    assert all(stats.kstest(column, "norm").pvalue > 1e-3 for column in scores.T)
    correlation = np.exp(-b * np.diff(times)) * deviation[:-1] / deviation[1:]
    assert np.diagonal(np.corrcoef(scores.T), 1) == pytest.approx(correlation, abs=0.015)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("times", [MONTHS, [0.5, 10, 29]], ids=["monthly", "decades"])
def test_deflated_bonds_are_martingales(name, times):
    model = MODELS[name]()
    paths = bk.simulate(model, times, 20_000, antithetic=True)
    for tenors in None, [0.25, 4]:
        test = paths.martingale_test(tenors)
        assert np.abs(test.z_score).max() < 4
        assert np.all(test.standard_error < 0.02 * test.expected)
    assert test.expected[-1, 1] == model.discount(times[-1] + 4)
    deflated = paths.deflator[:, -1] * paths.bond_prices(4)[:, -1]
    pairs = deflated.reshape(-1, 2).mean(axis=1)
    assert test.mean[-1, 1] == pytest.approx(deflated.mean())
    assert test.standard_error[-1, 1] == pytest.approx(stats.sem(pairs))


def test_dates_decades_apart_leave_no_bias(market):
    model = bk.Model.fit(market.curve("inverted"), 0.05, 0.25)
    test = bk.simulate(model, [20, 50], 1_000_000, antithetic=True).martingale_test()
    assert np.abs(test.z_score).max() < 3
    assert test.standard_error.max() < 1e-4


def test_without_volatility_every_path_is_the_curve():
    paths = bk.simulate(bk.Model.fit(JAGGED, 0.05, 0.0, shift=0.01), MONTHS, 3)
    assert paths.short_rate[2] == pytest.approx(JAGGED.forward(MONTHS), abs=1e-14)
    assert paths.deflator[2] == pytest.approx(JAGGED.discount(MONTHS), abs=1e-13)
    assert paths.bond_prices(5)[2] == pytest.approx(JAGGED.discount(MONTHS + 5) / paths.deflator[2])
    assert np.abs(paths.martingale_test().z_score).max() < 0.01
    drifting = bk.Model(0.06, 0.1, 0.0, 0.03)
    deflator = bk.simulate(drifting, MONTHS, 1).deflator[0]
    assert deflator == pytest.approx(drifting.discount(MONTHS), abs=1e-8)


@pytest.mark.parametrize("name", MODELS)
def test_yields_are_the_grids(name):
    model, times, tenors = MODELS[name](), np.array([0, 1e-6, 0.1, 1, 6.9, 15]), [1e-3, 0.5, 10, 18]
    paths = bk.simulate(model, times, 300)
    rates = paths.short_rate[..., None]
    usual = np.broadcast_to(rates < 0.99, (300, 6, 4))
    start = times[:, None]
    prices = bk.bond_price(model, start, start + tenors, np.minimum(rates, 0.99), engine="grid")
    assert np.abs(paths.yields(tenors) + np.log(prices) / tenors)[usual].max() < 1e-6
    assert paths.bond_prices(tenors) == pytest.approx(np.exp(-paths.yields(tenors) * tenors))
    assert np.array_equal(paths.yields(10), paths.yields(tenors)[..., 2])
    assert np.isfinite(paths.yields(tenors)).all()


@pytest.mark.parametrize("antithetic", [False, True])
def test_a_path_depends_on_its_seed_and_index_alone(model, antithetic):
    def draw(paths, **options):
        drawn = bk.simulate(model, [0.3, 2, 7], paths, antithetic=antithetic, **options)
        values = drawn.values(bk.Swaption(0.77, 8, frequency=4))
        return np.stack([drawn.short_rate, drawn.deflator, drawn.yields(5), values], axis=-1)

    whole = draw(1500, threads=1)
    assert np.array_equal(whole, draw(1500, threads=3))
    chunks = [draw(count, first_path=first) for first, count in [(0, 2), (2, 300), (302, 1198)]]
    assert np.array_equal(whole, np.concatenate(chunks))
    assert not np.any(whole[..., 0] == draw(1500, seed=2)[..., 0])


def test_the_means_of_chunks_add_up(model):
    def means(first, count):
        paths = bk.simulate(model, [1, 5], count, first_path=first)
        return paths._native.means(paths.bond_prices(2).T, True)

    whole, parts = bk.simulate(model, [1, 5], 100).martingale_test(2), means(0, 30)
    parts.add(means(30, 70))
    assert parts.mean() == pytest.approx(whole.mean)
    assert parts.standard_error() == pytest.approx(whole.standard_error)


def test_antithetic_paths_are_mirror_images():
    rates = bk.simulate(bk.Model(0.03, 0.1, 0.3, 0.03), [1, 9], 10, antithetic=True).short_rate
    assert rates[::2] * rates[1::2] == pytest.approx(0.03**2)


def test_every_instruction_set_draws_the_same_paths(model):
    before, results = bk.simd_path(), []
    try:
        for path in bk.simd_paths():
            bk.set_simd_path(path)
            paths = bk.simulate(model, [0.3, 2], 301)
            values = paths.values(bk.Swaption(0.77, 3))
            results.append(np.array([paths.short_rate, paths.deflator, paths.yields(5), values]))
            assert results[-1] == pytest.approx(results[0], abs=2e-7)
    finally:
        bk.set_simd_path(before)


def test_paths_are_immutable_and_pickle(model):
    times = np.array([1.0, 2.0])
    paths = bk.simulate(model, times, 6, 9, antithetic=True, first_path=4)
    times[0] = 0.5
    copy = pickle.loads(pickle.dumps(paths))
    assert np.array_equal(copy.deflator, paths.deflator)
    assert repr(copy) == "<Paths: 6 antithetic at 2 times to 2 years, seed 9>"
    with pytest.raises(ValueError, match="read-only"):
        paths.short_rate[0, 0] = 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: bk.simulate(m, []), r"len\(times\) = 0"),
        (lambda m: bk.simulate(m, [1, 1]), r"times\[1\] = 1: must be later"),
        (lambda m: bk.simulate(m, [-1]), r"times\[0\] = -1"),
        (lambda m: bk.simulate(m, [1, np.nan]), r"times\[1\] = nan"),
        (
            lambda m: bk.simulate(MODELS["diverging"](), [1, 90]),
            r"times\[1\] = 90: this model ends",
        ),
        (lambda m: bk.simulate(m, [1], 0), "paths = 0"),
        (lambda m: bk.simulate(m, [1], seed=-1), "seed = -1"),
        (lambda m: bk.simulate(m, [1], 3, antithetic=True), "paths = 3: must be even"),
        (lambda m: bk.simulate(m, [1], antithetic=True, first_path=1), "first_path = 1: must be"),
        (lambda m: bk.simulate(m, [1], antithetic="no"), "True or False"),
        (lambda m: bk.simulate(m, MONTHS, 10**12), "GB of memory.*first_path"),
        (lambda m: bk.simulate(m, MONTHS, 10_000).yields(np.ones(10**7)), "GB of memory"),
        (lambda m: bk.simulate(m, [1], 2).yields([1, 0]), r"tenors\[1\] = 0"),
        (lambda m: bk.simulate(m, [60], 2).yields([50]), "= 110: this model ends"),
        (lambda m: bk.simulate(m, [1], 1).martingale_test(), "needs two paths"),
        (lambda m: bk.simulate(JAGGED, [1]), "model: must be a Model"),
    ],
)
def test_bad_input_is_refused(model, call, message):
    with pytest.raises(bk.InputError, match=message):
        call(model)
