"""The Black-Karasinski short rate model, as fast and dependable as Hull-White.

Times are year fractions, rates and volatilities are decimals, and prices are present values.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

# Each public name and its module. They load on first use, so that the command's --help does not
# wait for NumPy. Type checkers read the imports below instead.
_HOMES = {
    "Auto": "_engines",
    "BermudanSwaption": "_instruments.early",
    "BondOption": "_instruments.bonds",
    "Book": "_instruments.book",
    "CDS": "_instruments.credit",
    "CDSOption": "_instruments.credit",
    "CDSOptionQuotes": "_credit",
    "Calibration": "_calibration.result",
    "CallableBond": "_instruments.early",
    "Cap": "_instruments.swaps",
    "CapQuotes": "_quotes",
    "CashFlowOption": "_instruments.bonds",
    "Classic": "_engines",
    "Conventions": "_dates.conventions",
    "Curve": "_curve",
    "DefaultableBond": "_instruments.credit",
    "EffectiveRisk": "_bond_analytics",
    "ExerciseProbabilities": "_bond_analytics",
    "Exposure": "_path_statistics",
    "FileError": "_files.errors",
    "FixedBond": "_instruments.bonds",
    "Floor": "_instruments.swaps",
    "InputError": "_errors",
    "MartingaleTest": "_path_statistics",
    "Model": "_model",
    "Modes": "_modes",
    "MonteCarlo": "_engines",
    "Moves": "_scenarios.moves",
    "Paths": "_simulation",
    "Risk": "_risk",
    "risk": "_risk",
    "Scenarios": "_scenarios.result",
    "Steps": "_steps",
    "Swap": "_instruments.swaps",
    "Swaption": "_instruments.swaps",
    "SwaptionQuotes": "_quotes",
    "Valuation": "_pricing",
    "ZeroBond": "_instruments.bonds",
    "accrued_interest": "_bond_analytics",
    "annuity": "_pricing",
    "black_price": "_volatility",
    "black_vol": "_volatility",
    "bond_price": "_pricing",
    "calibrate": "_calibration.calibrate",
    "clean_price": "_bond_analytics",
    "dated": "_dates.dated",
    "effective_risk": "_bond_analytics",
    "exercise_probabilities": "_bond_analytics",
    "forward_rate": "_pricing",
    "from_quantlib": "_dates.quantlib",
    "get_include": "_include",
    "implied_vol": "_pricing",
    "normal_price": "_volatility",
    "normal_vol": "_volatility",
    "oas": "_bond_analytics",
    "price": "_pricing",
    "read_curve": "_files.curves",
    "read_quotes": "_files.quotes",
    "read_trades": "_files.trades",
    "scenarios": "_scenarios.run",
    "set_simd_path": "_simd",
    "simd_path": "_simd",
    "simd_paths": "_simd",
    "simulate": "_simulation",
    "survival_curve": "_credit",
    "survival_probability": "_credit",
    "valuation": "_pricing",
    "year_fraction": "_dates.axis",
}

if TYPE_CHECKING:
    from ._bond_analytics import EffectiveRisk as EffectiveRisk
    from ._bond_analytics import ExerciseProbabilities as ExerciseProbabilities
    from ._bond_analytics import accrued_interest as accrued_interest
    from ._bond_analytics import clean_price as clean_price
    from ._bond_analytics import effective_risk as effective_risk
    from ._bond_analytics import exercise_probabilities as exercise_probabilities
    from ._bond_analytics import oas as oas
    from ._calibration.calibrate import calibrate as calibrate
    from ._calibration.result import Calibration as Calibration
    from ._credit import CDSOptionQuotes as CDSOptionQuotes
    from ._credit import survival_curve as survival_curve
    from ._credit import survival_probability as survival_probability
    from ._curve import Curve as Curve
    from ._dates.axis import year_fraction as year_fraction
    from ._dates.conventions import Conventions as Conventions
    from ._dates.dated import dated as dated
    from ._dates.quantlib import from_quantlib as from_quantlib
    from ._engines import Auto as Auto
    from ._engines import Classic as Classic
    from ._engines import MonteCarlo as MonteCarlo
    from ._errors import InputError as InputError
    from ._files.curves import read_curve as read_curve
    from ._files.errors import FileError as FileError
    from ._files.quotes import read_quotes as read_quotes
    from ._files.trades import read_trades as read_trades
    from ._include import get_include as get_include
    from ._instruments.bonds import BondOption as BondOption
    from ._instruments.bonds import CashFlowOption as CashFlowOption
    from ._instruments.bonds import FixedBond as FixedBond
    from ._instruments.bonds import ZeroBond as ZeroBond
    from ._instruments.book import Book as Book
    from ._instruments.credit import CDS as CDS
    from ._instruments.credit import CDSOption as CDSOption
    from ._instruments.credit import DefaultableBond as DefaultableBond
    from ._instruments.early import BermudanSwaption as BermudanSwaption
    from ._instruments.early import CallableBond as CallableBond
    from ._instruments.swaps import Cap as Cap
    from ._instruments.swaps import Floor as Floor
    from ._instruments.swaps import Swap as Swap
    from ._instruments.swaps import Swaption as Swaption
    from ._model import Model as Model
    from ._modes import Modes as Modes
    from ._path_statistics import Exposure as Exposure
    from ._path_statistics import MartingaleTest as MartingaleTest
    from ._pricing import Valuation as Valuation
    from ._pricing import annuity as annuity
    from ._pricing import bond_price as bond_price
    from ._pricing import forward_rate as forward_rate
    from ._pricing import implied_vol as implied_vol
    from ._pricing import price as price
    from ._pricing import valuation as valuation
    from ._quotes import CapQuotes as CapQuotes
    from ._quotes import SwaptionQuotes as SwaptionQuotes
    from ._risk import Risk as Risk
    from ._risk import risk as risk
    from ._scenarios.moves import Moves as Moves
    from ._scenarios.result import Scenarios as Scenarios
    from ._scenarios.run import scenarios as scenarios
    from ._simd import set_simd_path as set_simd_path
    from ._simd import simd_path as simd_path
    from ._simd import simd_paths as simd_paths
    from ._simulation import Paths as Paths
    from ._simulation import simulate as simulate
    from ._steps import Steps as Steps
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
