"""A Bermudan's co-terminal swaptions, with vols read off a surface of quotes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .. import _core
from .._arrays import FloatArray, as_instance
from .._curve import Curve
from .._engines import Engine
from .._errors import InputError
from .._instruments.base import Trades
from .._instruments.early import BermudanSwaption
from .._quotes import SwaptionQuotes
from .space import MOST_STEPS
from .targets import Contracts, Quotes, Targets

# How far past the longest quoted expiry or tenor the last vol may be continued, as a ratio.
_OVERHANG = 1.1


class Coterminals(Trades):
    """Each right of a Bermudan alone, at the money. ``curve`` sets a strike that it leaves open."""

    __slots__ = ("_arguments", "expiry", "moneyness", "tenor")
    _arguments: tuple[BermudanSwaption, Curve]
    expiry: FloatArray
    tenor: FloatArray
    # The Bermudan's strike less each forward.
    moneyness: FloatArray

    def __init__(self, bermudan: BermudanSwaption, curve: Curve) -> None:
        native, (expiry, tenor, moneyness) = _core.coterminals(
            bermudan._native, curve._native, MOST_STEPS
        )
        self._set(_arguments=(bermudan, curve), _native=native, shape=expiry.shape)
        self._set(expiry=expiry, tenor=tenor, moneyness=moneyness)

    def __reduce__(self) -> tuple[Callable[..., Coterminals], tuple[Any, ...]]:
        return Coterminals, self._arguments


def coterminal_targets(
    curve: Curve, quotes: Sequence[Quotes], bermudan: BermudanSwaption, engine: Engine
) -> Targets:
    """Return the co-terminals, struck as near to the Bermudan as the quotes reach."""
    if as_instance("bermudan", bermudan, BermudanSwaption).size != 1:
        raise InputError("bermudan", f": must be one trade, not {bermudan.size}; take book[i]")
    if any(not isinstance(part, SwaptionQuotes) for part in quotes):
        raise InputError("quotes", ": a Bermudan's co-terminals need SwaptionQuotes, not caps")
    surface, book = Targets.of_quotes(curve, quotes, engine), Coterminals(bermudan, curve)
    used = np.flatnonzero(surface.contracts.weight)
    black = surface.contracts.black[used]
    if black.min() != black.max():
        raise InputError("quotes", ": must be of one vol_type, to be interpolated")
    axes = np.array([surface.expiry, surface.contracts.tenor, surface.strike - surface.forward])
    axes = axes[:, used]
    for name, wanted, quoted in ("expiry", book.expiry, axes[0]), ("tenor", book.tenor, axes[1]):
        if wanted.max() > _OVERHANG * quoted.max():
            raise InputError(
                "quotes",
                f": their longest {name} is {quoted.max():.4g} years, and the Bermudan's "
                f"co-terminals need {wanted.max():.4g}; add longer quotes",
            )
    places = zip(book.expiry, book.tenor, book.moneyness, strict=True)
    shares = np.array([_shares(axes, place) for place in places])
    offset, ones = shares @ axes[2], np.ones(len(book))
    kind, shift = np.full(len(book), "swaption"), shares @ surface.contracts.shift[used]
    contracts = Contracts(book, kind, book.tenor, book.tenor, offset, black[0] * ones, shift, ones)
    return Targets(curve, contracts, engine, shares @ surface.vol[used])


def _shares(axes: FloatArray, place: Sequence[float]) -> FloatArray:
    """Return each quote's share in the value at ``place``.

    It is linear along each axis in turn and flat past the ends, so the quotes need form no grid.
    """
    if not len(axes):
        return np.full(axes.shape[1], 1 / axes.shape[1])
    nodes = np.unique(axes[0])
    position = float(np.interp(place[0], nodes, np.arange(len(nodes))))
    shares = np.zeros(axes.shape[1])
    for node in {int(np.floor(position)), int(np.ceil(position))}:
        on = axes[0] == nodes[node]
        shares[on] = (1 - abs(position - node)) * _shares(axes[1:, on], place[1:])
    return shares
