"""The Black-Karasinski short rate model, as fast and dependable as Hull-White.

Times are year fractions, rates and volatilities are decimals, and prices are present values.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

# Each public name and its module. They load on first use, so that the command's --help does not
# wait for NumPy. Type checkers read the imports below instead.
_HOMES = {
    "CapQuotes": "_quotes",
    "Curve": "_curve",
    "FileError": "_files.errors",
    "InputError": "_errors",
    "SwaptionQuotes": "_quotes",
    "Modes": "_modes",
    "black_price": "_volatility",
    "black_vol": "_volatility",
    "normal_price": "_volatility",
    "normal_vol": "_volatility",
    "get_include": "_include",
    "read_curve": "_files.curves",
    "read_quotes": "_files.quotes",
}

if TYPE_CHECKING:
    from ._curve import Curve as Curve
    from ._errors import InputError as InputError
    from ._files.curves import read_curve as read_curve
    from ._files.errors import FileError as FileError
    from ._files.quotes import read_quotes as read_quotes
    from ._include import get_include as get_include
    from ._modes import Modes as Modes
    from ._quotes import CapQuotes as CapQuotes
    from ._quotes import SwaptionQuotes as SwaptionQuotes
    from ._volatility import black_price as black_price
    from ._volatility import black_vol as black_vol
    from ._volatility import normal_price as normal_price
    from ._volatility import normal_vol as normal_vol
else:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(_import_module(f".{_HOMES[name]}", __name__), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
