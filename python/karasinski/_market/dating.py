"""The date and the conventions that a curve or a set of quotes was made with."""

from __future__ import annotations

import datetime
from typing import TYPE_CHECKING, Any, NamedTuple

from .._support.errors import InputError

if TYPE_CHECKING:
    from .._dates.conventions import Conventions

# Days are serial numbers, which count from this date.
_EPOCH = datetime.date(1899, 12, 30)


class Stamp(NamedTuple):
    """A valuation date, as a serial number, and the conventions of the market on it."""

    day: int
    conventions: Conventions

    @property
    def date(self) -> datetime.date:
        """The valuation date."""
        return _date_of(self.day)

    def to_plain(self) -> dict[str, Any]:
        """Return what JSON can hold. Terms are spelt out, in case a preset is corrected later."""
        return {"date": self.date.isoformat(), "conventions": self.conventions._given()}

    @classmethod
    def from_plain(cls, date: object, conventions: object) -> Stamp:
        """Undo `to_plain`."""
        # These load slowly, and a market without dates never needs them.
        from .._dates.axis import as_day
        from .._dates.conventions import TERMS, Conventions

        if not isinstance(conventions, dict) or not conventions.keys() <= TERMS.keys():
            raise InputError("conventions", f": must hold some of {', '.join(TERMS)}")
        return cls(as_day("date", date), Conventions(**conventions))


class Dated:
    """Gives the public attributes to a class that keeps a `Stamp`, or None, in ``_stamp``."""

    __slots__ = ()
    _stamp: Stamp | None

    @property
    def date(self) -> datetime.date | None:
        """The valuation date, or None if it was made without conventions."""
        return self._stamp and self._stamp.date

    @property
    def conventions(self) -> Conventions | None:
        """The conventions that it was made with, or None."""
        return self._stamp and self._stamp.conventions


def require_same_day(name: str, day: int | None, stamp: Stamp | None, owner: str) -> None:
    """Refuse ``name``, which is valued on ``day``, if ``owner`` is of another day.

    Their times would count from different days, so every price would be wrong.
    """
    if day is not None and stamp is not None and day != stamp.day:
        raise InputError(
            name,
            f": has the valuation date {_date_of(day)}, but the {owner}'s is {stamp.date}; "
            "make both for the same date",
        )


def _date_of(day: int) -> datetime.date:
    return _EPOCH + datetime.timedelta(day)
