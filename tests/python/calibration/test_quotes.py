import copy
import pickle

import numpy as np
import pytest

import karasinski as bk


def surface():
    return bk.SwaptionQuotes(
        [[1], [20]], [2, 5], [[0.011, 0.012], [0.013, 0.014]], vol_type="normal"
    )


def test_arguments_broadcast_and_flatten():
    quotes = surface()
    assert len(quotes) == 4
    assert quotes.expiry.tolist() == [1, 1, 20, 20]
    assert quotes.tenor.tolist() == [2, 5, 2, 5]
    assert quotes.side.tolist() == ["payer"] * 4
    assert quotes.strike is quotes.price is None
    assert quotes.strike_offset.tolist() == [0] * 4
    assert repr(quotes) == (
        "<SwaptionQuotes: 4 swaptions, expiry 1 to 20, tenor 2 to 5, ATM, frequency 1, "
        "normal vol 110 to 140 bp>"
    )


def test_selection():
    quotes = surface()
    assert quotes[quotes.expiry <= 10].vol.tolist() == [0.011, 0.012]
    assert quotes[-1].vol.tolist() == [0.014]
    assert quotes[[2, 0]].vol.tolist() == [0.013, 0.011]
    assert quotes[:] == quotes != quotes[::2]
    assert repr(quotes[quotes.expiry > 99]) == "<SwaptionQuotes: 0 swaptions>"
    assert len(list(quotes)) == 4
    with pytest.raises(bk.InputError, match="index"):
        quotes[1.5]


def test_quotes_are_immutable_copies():
    vol = np.array([0.01, 0.02])
    quotes = bk.SwaptionQuotes(1, [1, 2], vol, vol_type="normal")
    vol[0] = 0.03
    assert quotes.vol[0] == 0.01
    with pytest.raises(AttributeError):
        quotes.vol = vol
    with pytest.raises(ValueError, match="read-only"):
        pickle.loads(pickle.dumps(quotes)).vol[0] = 0.03


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda q: pickle.loads(pickle.dumps(q))])
def test_copies_are_equal(clone):
    caps = bk.CapQuotes([2, 5], 0.3, vol_type="black", strike=[None, 0.03], side=["Cap", "floor"])
    for quotes in (surface(), caps):
        assert clone(quotes) == quotes
        assert hash(clone(quotes)) == hash(quotes)


def test_strikes():
    curve = bk.Curve.flat(0.04, compounding="annual")
    for given, expected in [
        ({}, [0.04, 0.04]),
        ({"strike": 0.03}, [0.03, 0.03]),
        ({"strike": [None, 0.03]}, [0.04, 0.03]),
        ({"strike_offset": [-0.01, 0.01]}, [0.03, 0.05]),
    ]:
        quotes = bk.SwaptionQuotes([1, 2], 5, 0.01, vol_type="normal", **given)
        assert bk.calibrate(curve, quotes).table["strike"] == pytest.approx(expected)


def test_a_cap_starts_after_one_period():
    assert bk.CapQuotes(5, price=0.01, frequency=[4, 2]).start.tolist() == [0.25, 0.5]
    with pytest.raises(bk.InputError, match="maturity = 0.25: must be after the start"):
        bk.CapQuotes(0.25, price=0.01)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"vol": [0.01, 0.11]}, r"vol\[1\] = 0.11: .*looks like a Black vol"),
        ({"vol": 85.0}, r"vol = 85.0: .*in bp, pass 0.0085"),
        ({"vol": 0.008, "vol_type": "black"}, "looks like a normal vol"),
        ({"vol": 25, "vol_type": "black"}, "percent, pass 0.25"),
        ({"vol": np.nan}, "vol = nan: must be finite"),
        ({"vol": 0}, "must be positive"),
        ({"vol_type": None}, "vol_type: is needed"),
        ({"vol_type": "sabr"}, "must be one of 'normal', 'black'"),
        ({"expiry": [1, 0]}, r"expiry\[1\] = 0.0: must be after today"),
        ({"expiry": None}, "expiry"),
        ({"tenor": 360}, "times are years"),
        ({"tenor": [1, 2, 3]}, "does not broadcast"),
        ({"strike": 2.0}, "pass 0.02 if this is in percent"),
        ({"strike": [0.02, np.nan]}, r"strike\[1\] = nan"),
        ({"strike_offset": 25}, "0.0025 if in bp"),
        ({"strike": 0.02, "strike_offset": 0.0}, "not both"),
        ({"price": 0.01}, "not both"),
        ({"vol": None}, "either vol or price"),
        ({"vol": None, "price": 2.5}, "per unit of notional"),
        ({"shift": 0.02}, "Black vols only"),
        ({"vol": 0.2, "vol_type": "black", "strike": -0.02, "shift": 0.01}, "plus the shift"),
        ({"side": ["payer", "cap"]}, r"side\[1\] = 'cap'"),
        ({"frequency": 0.5}, "whole number"),
        ({"weight": -1}, "not be negative"),
        ({"weight": 0}, "nothing to fit"),
    ],
)
def test_refusals(change, message):
    arguments = {"expiry": [1, 2], "tenor": 5, "vol": 0.01, "vol_type": "normal"} | change
    with pytest.raises(bk.InputError, match=message):
        bk.SwaptionQuotes(**arguments)
