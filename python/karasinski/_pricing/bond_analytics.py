"""Bonds as the market quotes them, and the probabilities of early exercise.

Quotes are at the bond's settlement and per unit of the principal outstanding: par is 1.0.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._instruments.book import BookLike, as_trades
from .._model.model import Model, as_model
from .._support.arrays import (
    FloatArray,
    Floats,
    as_choice,
    as_float,
    as_floats,
    broadcast_shape,
)
from .engines import as_threads


@dataclass(frozen=True, eq=False)
class EffectiveRisk:
    """Sensitivities of the dirty price P, which becomes P₊ and P₋ with the curve up and down.

    Attributes:
        duration: (P₋ - P₊) / (2 P bump), in years.
        convexity: (P₊ - 2 P + P₋) / (P bump²), in years squared.
        bump: The move in every continuous zero rate, as a decimal.
    """

    __module__ = "karasinski"
    duration: Floats
    convexity: Floats
    bump: float


@dataclass(frozen=True, eq=False)
class ExerciseProbabilities:
    """Risk-neutral probabilities, with the book's shape and then an axis of dates.

    A trade with fewer dates than the others repeats its last time, with probability 0.

    Attributes:
        times: Years from today to when exercise takes effect, after any notice. A window has each
            coupon date in it and its end, with all exercise since the date before.
        holder: That the swaption is exercised, or the bond put.
        issuer: That the bond is called.
    """

    __module__ = "karasinski"
    times: FloatArray
    holder: FloatArray
    issuer: FloatArray


def accrued_interest(book: BookLike) -> Floats:
    """Return the interest accrued at settlement, where par is 1.0: dirty less clean price."""
    return _core.accrued_interest(as_trades(book)._native)


def clean_price(
    book: BookLike, model: Model, oas: ArrayLike = 0.0, *, threads: int | None = None
) -> Floats:
    """Return clean prices at settlement, where par is 1.0.

    Args:
        book: `ZeroBond`, `FixedBond` or `CallableBond`, or a book of them.
        oas: A spread added to the rate that discounts: a decimal, continuously compounded. It
            broadcasts with the bonds.
        threads: At most so many; by default one for each processor.
    """
    return _core.clean_price(*_request(book, model, threads, "oas", oas))


def oas(
    book: BookLike,
    model: Model,
    price: ArrayLike,
    *,
    price_type: str = "clean",
    threads: int | None = None,
) -> Floats:
    """Return option-adjusted spreads, as continuously compounded decimals.

    The spread is added to the discounting of ``model``, which is not refitted. For a bond without
    options it is the Z-spread. The arguments are as for `clean_price`, but for these.

    Args:
        price: At settlement, where par is 1.0. It broadcasts with the bonds.
        price_type: "clean" or "dirty".
    """
    dirty = as_choice("price_type", price_type, {"clean": False, "dirty": True})
    return _core.oas(*_request(book, model, threads, "price", price), dirty)


def effective_risk(
    book: BookLike,
    model: Model,
    oas: ArrayLike = 0.0,
    *,
    bump: float | None = 0.001,
    threads: int | None = None,
) -> EffectiveRisk:
    """Return effective duration and convexity, from dirty prices.

    Every continuous zero rate moves up and down by ``bump``, a decimal, and the model is refitted
    with its parameters and ``oas`` held. A ``bump`` of None is 10 bp, or less if a forward is
    within 40 bp of minus the shift. The other arguments are as for `clean_price`.
    """
    if bump is None:
        bump = _core.effective_bump(as_model("model", model)._native)
    bump = as_float("bump", bump)
    duration, convexity = _core.effective_risk(*_request(book, model, threads, "oas", oas), bump)
    return EffectiveRisk(duration, convexity, bump)


def exercise_probabilities(
    book: BookLike, model: Model, oas: ArrayLike = 0.0, *, threads: int | None = None
) -> ExerciseProbabilities:
    """Return how likely each `BermudanSwaption` or `CallableBond` is to end on each of its dates.

    The other arguments are as for `clean_price`.
    """
    table = _core.exercise_probabilities(*_request(book, model, threads, "oas", oas))
    return ExerciseProbabilities(*table)


def _request(
    book: BookLike, model: Model, threads: int | None, name: str, value: ArrayLike
) -> tuple[_core.Book, _core.Model, int, FloatArray]:
    """Return the arguments that each C++ call starts with, with one ``value`` for each trade."""
    trades, values = as_trades(book, as_model("model", model)._stamp), as_floats(name, value)
    shape = broadcast_shape(4, book=np.empty(trades.shape, "V0"), **{name: values})
    native = trades._native
    if shape != trades.shape:
        positions = np.arange(trades.size).reshape(trades.shape)
        native = _core.mixture((native,), np.broadcast_to(positions, shape).flatten())
    return native, model._native, as_threads(threads), np.broadcast_to(values, shape)
