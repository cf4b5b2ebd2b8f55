"""The options that a fit aims at, and their market vols."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._arrays import FloatArray, read_only
from .._credit import CDSOptionQuotes
from .._curve import Curve
from .._engines import Engine, as_engine
from .._errors import InputError
from .._instruments.base import Trades
from .._instruments.book import Book
from .._instruments.swaps import Cap, Floor, Swaption
from .._quotes import CapQuotes, SwaptionQuotes

Quotes: TypeAlias = "SwaptionQuotes | CapQuotes | CDSOptionQuotes"


class Contracts(NamedTuple):
    """All that does not depend on the curve. Each array has an item for each option."""

    book: Trades
    kind: NDArray[np.str_]
    # The swap's length, or a cap's from its first fixing.
    tenor: FloatArray
    # The length of the rate that each exercise is on.
    rate_tenor: FloatArray
    strike_offset: FloatArray
    # 1 for a Black vol, and 0 for a normal one.
    black: FloatArray
    shift: FloatArray
    weight: FloatArray


class Targets:
    """Contracts lowered on a curve. Its arrays have an item for each option."""

    def __init__(
        self, curve: Curve, contracts: Contracts, engine: Engine, vol: FloatArray | None = None
    ) -> None:
        self.curve, self.contracts, self.engine = curve, contracts, engine
        self.native = _core.QuotedOptions(
            curve._native,
            contracts.book._native,
            contracts.black,
            contracts.shift,
            contracts.strike_offset,
            as_engine(engine),
        )
        self.forward, self.strike, self.first_expiry, self.expiry = self.native.describe()
        self.vol = np.zeros(len(self.strike)) if vol is None else vol

    @classmethod
    def of_quotes(cls, curve: Curve, parts: Sequence[Quotes], engine: Engine) -> Targets:
        """Lay the quotes end to end, and turn their prices into vols."""
        each = [_contracts(part) for part in parts]
        if len(each) > 1:
            books, *columns = zip(*each, strict=True)
            each = [Contracts(Book(books), *map(np.concatenate, columns))]
        targets = cls(curve, each[0], engine)
        first = 0
        for part in parts:
            if part.price is None:
                targets.vol[first : first + len(part)] = part.vol
            else:
                for i, (price, side) in enumerate(zip(part.price, part.side, strict=True), first):
                    targets.vol[i] = targets.native.vol_at_price(i, price, side == part._SIDES[0])
            first += len(part)
        return targets

    def __reduce__(self) -> tuple[Callable[..., Targets], tuple[Any, ...]]:
        return Targets, (self.curve, self.contracts, self.engine, self.vol)

    def table(self, residuals: FloatArray) -> dict[str, NDArray[Any]]:
        """Return the columns of `Calibration.table`."""
        contracts = self.contracts
        columns: dict[str, NDArray[Any]] = {
            "kind": contracts.kind,
            "expiry": self.first_expiry,
            "tenor": contracts.tenor,
            "strike": self.strike,
            "forward": self.forward,
            "weight": contracts.weight,
            "vol_type": np.where(contracts.black, "black", "normal"),
            "market_vol": self.vol,
            "model_vol": self.vol + residuals,
            "residual": residuals,
        }
        return {name: read_only(column.copy()) for name, column in columns.items()}

    def name(self, i: int) -> str:
        """Return option ``i`` as a trader would say it."""
        start, tenor, kind = self.first_expiry[i], self.contracts.tenor[i], self.contracts.kind[i]
        dates = (
            f"{start:.4g} into {tenor:.4g} year"
            if kind not in ("cap", "floor")
            else f"{start + tenor:.4g} year"
        )
        return f"the {dates} {kind} at {100 * self.strike[i]:.4g}%"

    def show(self, vol: float, i: int) -> str:
        """Return a vol in the usual unit of option ``i``."""
        return f"{100 * vol:.2f}%" if self.contracts.black[i] else f"{1e4 * vol:.2f} bp"


def as_quotes(quotes: object) -> tuple[Quotes, ...]:
    """Return one set of quotes, or a list of them, as a tuple."""
    parts = tuple(quotes) if isinstance(quotes, list | tuple) else (quotes,)
    for part in parts:
        if not isinstance(part, SwaptionQuotes | CapQuotes | CDSOptionQuotes):
            raise InputError(
                "quotes",
                f": must be SwaptionQuotes, CapQuotes, CDSOptionQuotes or a list of them, not a "
                f"{type(part).__name__}; read_quotes reads files and data frames",
            )
    if len({isinstance(part, CDSOptionQuotes) for part in parts}) > 1:
        raise InputError("quotes", ": one model cannot fit both CDS options and options on rates")
    if not any(map(len, parts)):
        raise InputError("quotes", ": there are none to fit")
    return parts


def _contracts(quotes: Quotes) -> Contracts:
    count = len(quotes)
    absent, zeros = np.array(np.nan), np.zeros(count)
    fields = {
        "strike": absent if quotes.strike is None else np.ma.filled(quotes.strike, np.nan),
        "frequency": quotes.frequency.astype(np.float64),
        "notional": np.array(1.0),
    }
    paying = quotes.side == quotes._SIDES[0]
    book: Trades
    if not isinstance(quotes, CapQuotes):
        fields |= {"expiry": quotes.expiry, "tenor": quotes.tenor, "start": absent}
        book = (
            quotes._options()
            if isinstance(quotes, CDSOptionQuotes)
            else Swaption._from_fields(fields | {"side": np.where(paying, 1.0, -1.0)})
        )
        kind, tenor, rate_tenor = np.full(count, quotes._NOUN), quotes.tenor, quotes.tenor
        offset = zeros if quotes.strike_offset is None else quotes.strike_offset
    else:
        fields |= {"maturity": quotes.maturity, "start": quotes.start}
        both = Book([Floor._from_fields(fields), Cap._from_fields(fields)])
        book = both[np.arange(count) + count * paying]
        kind, tenor, rate_tenor = quotes.side, quotes.maturity - quotes.start, 1 / quotes.frequency
        offset = zeros
    black = zeros + (quotes.vol_type == "black")
    return Contracts(book, kind, tenor, rate_tenor, offset, black, quotes.shift, quotes.weight)
