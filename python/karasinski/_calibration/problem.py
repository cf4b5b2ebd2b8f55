"""A calibration's arguments, as the C++ core takes them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._instruments.base import Trades
from .._instruments.book import Book
from .._instruments.early import BermudanSwaption
from .._instruments.swaps import Cap, Floor, Swaption
from .._market.curve import Curve
from .._market.quotes import CapQuotes, SwaptionQuotes
from .._model.model import Model
from .._model.steps import Steps
from .._pricing.credit import CDSOptionQuotes
from .._pricing.engines import Engine, as_engine
from .._support.arrays import FloatArray, as_float, as_floats, refusal, restated
from .._support.errors import InputError

Quotes: TypeAlias = "SwaptionQuotes | CapQuotes | CDSOptionQuotes"
Setting: TypeAlias = "float | tuple[float | None, float | None] | None"
Range: TypeAlias = tuple[float, float]

# In the order of the C++ QuoteKind.
_KINDS = ("swaption", "cap", "floor", "CDS option")
_FREE = (-np.inf, np.inf)


class Settings(NamedTuple):
    """What the caller allows. A fixed number is a range of one point."""

    mean_reversion: Range = _FREE
    volatility: Range | Steps = _FREE
    shift: Range = _FREE
    knots: FloatArray | None = None
    bootstrap: bool = False
    bermudan: BermudanSwaption | None = None
    start: Model | None = None
    roughness_penalty: float = 0.0
    start_penalty: float = 0.0
    engine: Engine = "auto"


class Problem:
    """The options that the quotes stand for on a curve, and the settings of their fit.

    Attributes:
        expiry, tenor, strike, forward, weight, black, vol: An item for each option that is fitted.
    """

    def __init__(
        self,
        curve: Curve,
        quotes: tuple[Quotes, ...],
        settings: Settings,
        moved: tuple[Curve, FloatArray] | None = None,
        today: _core.Problem | None = None,
    ) -> None:
        """A scenario gives its curve and vols as ``moved``, and reuses the core's ``today``."""
        self._arguments, self._moved = (curve, quotes, settings), moved
        self._today = today or _pose(curve, quotes, settings)
        self.curve, self.settings = moved[0] if moved else curve, settings
        self.native = self._today.moved(moved[0]._native, moved[1]) if moved else self._today
        self.expiry, self.tenor, self.strike, self.forward, *rest = self.native.describe()
        self.weight, self.black, self.vol, self._kind = rest

    def __reduce__(self) -> tuple[Callable[..., Problem], tuple[Any, ...]]:
        return Problem, (*self._arguments, self._moved)

    def moved(self, curve: Curve, vols: FloatArray) -> Problem:
        """Return it on another curve, with other vols. Strikes relative to the money move too."""
        return Problem(
            *self._arguments, (curve, np.broadcast_to(vols, self.vol.shape)), self._today
        )

    @property
    def kind(self) -> NDArray[np.str_]:
        """What each option is."""
        return np.array([_KINDS[int(code)] for code in self._kind.tolist()])


def as_range(name: str, setting: object) -> Range:
    """Return the least and the greatest value that a number, a pair or None allows."""
    if setting is not None and not isinstance(setting, tuple | list):
        setting = as_floats(name, setting).tolist()
    if setting is None:
        low, high = _FREE
    elif isinstance(setting, float):
        low = high = setting
    elif isinstance(setting, tuple | list) and len(setting) == 2:
        low = -np.inf if setting[0] is None else as_float(name, setting[0])
        high = np.inf if setting[1] is None else as_float(name, setting[1])
    else:
        rule = "must be a number to fix it, a (low, high) pair to bound it, or None to free it"
        raise refusal(name, setting, rule)
    try:
        return _core.allowed_range(name, low, high)
    except InputError as error:
        raise restated(error, setting) from None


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
    return parts


def _pose(curve: Curve, quotes: Sequence[Quotes], settings: Settings) -> _core.Problem:
    books = [_options(part) for part in quotes]
    book = books[0] if len(books) == 1 else Book(books)
    sigma = settings.volatility
    return _core.Problem(
        curve._native,
        book._native,
        np.hstack([np.empty((8, 0)), *map(_terms, quotes)]),
        None if settings.bermudan is None else settings.bermudan._native,
        (settings.mean_reversion, _FREE if isinstance(sigma, Steps) else sigma, settings.shift),
        sigma._native if isinstance(sigma, Steps) else None,
        None if settings.knots is None else settings.knots.tolist(),
        settings.bootstrap,
        None if settings.start is None else settings.start._native,
        (settings.roughness_penalty, settings.start_penalty),
        as_engine(settings.engine),
    )


def _options(quotes: Quotes) -> Trades:
    if isinstance(quotes, CDSOptionQuotes):
        return quotes._options()
    absent = np.array(np.nan)
    fields = {
        "strike": absent if quotes.strike is None else np.ma.filled(quotes.strike, np.nan),
        "frequency": quotes.frequency.astype(np.float64),
        "notional": np.array(1.0),
    }
    paying = quotes.side == quotes._SIDES[0]
    if isinstance(quotes, SwaptionQuotes):
        fields |= {"expiry": quotes.expiry, "tenor": quotes.tenor, "start": absent}
        return Swaption._from_fields(fields | {"side": np.where(paying, 1.0, -1.0)})
    fields |= {"maturity": quotes.maturity, "start": quotes.start}
    both = Book([Floor._from_fields(fields), Cap._from_fields(fields)])
    return both[np.arange(len(quotes)) + len(quotes) * paying]


def _terms(quotes: Quotes) -> FloatArray:
    """Return the rows that the C++ QuoteTerms are read from."""
    rows = np.zeros((8, len(quotes)))
    black, shift, vol, price, weight, offset, kind, tenor = rows
    black[:], shift[:], weight[:] = quotes.vol_type == "black", quotes.shift, quotes.weight
    vol[:], price[:] = (quotes.vol, np.nan) if quotes.price is None else (0.0, quotes.price)
    kind[:] = _KINDS.index(quotes._NOUN)
    if isinstance(quotes, CapQuotes):
        kind[quotes.side == "floor"] = _KINDS.index("floor")
        tenor[:] = quotes.maturity - quotes.start
    else:
        offset[:] = 0.0 if quotes.strike_offset is None else quotes.strike_offset
        tenor[:] = quotes.tenor
    return rows
