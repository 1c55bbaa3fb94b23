"""The built-in functions. One entry holds all that is known of each."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from statistics import NormalDist
from typing import Any, Literal

from .arithmetic import Undefined, root


@dataclass(frozen=True)
class Builtin:
    """In the templates, `{0}` and `{1}` are the arguments and `{all}` is all of them, with commas between."""

    parameters: tuple[str, ...]
    """A last `…` allows more."""
    units: Literal["same", "plain", "root"]
    """`same`: the arguments and the answer share a unit. `plain`: none has one. `root`: the answer has half."""
    compute: Callable[..., Any]
    """Takes fractions. Returns a fraction, or a float where the answer is inexact."""
    spreadsheet: str
    sql: str | None
    """In DuckDB's dialect. None where SQL has no such function."""
    sql_defined: str = "TRUE"
    """Where `compute` has an answer."""
    takes_dates: bool = False
    spreadsheet_if_whole: str = ""
    """A shorter form, for a last argument that is sure to be a whole number."""

    @property
    def takes_step(self) -> bool:
        return self.parameters == _ROUNDING


def _demand(holds: bool, reason: str) -> None:
    if not holds:
        raise Undefined(reason)


def _to_step(whole: Callable[[Fraction], int]) -> Callable[[Fraction, Fraction], Fraction]:
    def rounded(number: Fraction, step: Fraction) -> Fraction:
        _demand(step > 0, "the step to round to is not above zero")
        return whole(number / step) * step

    return rounded


def _nearest(number: Fraction) -> int:
    return math.floor(abs(number) + Fraction(1, 2)) * (1 if number >= 0 else -1)


def _exp(number: Fraction) -> Fraction | float:
    if abs(number) > 690:
        raise Undefined("the answer is outside the limits of 1e-300 and 1e300", "limit")
    return math.exp(number) if number else Fraction(1)


def _ln(number: Fraction) -> Fraction | float:
    _demand(number > 0, "only a number above zero has a logarithm")
    return math.log(number) if number != 1 else Fraction(0)


def _probability(share: Fraction) -> float:
    _demand(0 < float(share) < 1, "a quantile needs a probability above 0 and below 1")
    return float(share)


def _freedom(degrees: Fraction) -> float:
    _demand(degrees > 0, "Student's t needs degrees of freedom above zero")
    return float(degrees)


def _t_quantile(share: Fraction, degrees: Fraction) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(_freedom(degrees), _probability(share)))


def _t_cdf(number: Fraction, degrees: Fraction) -> float:
    from scipy.special import stdtr

    return float(stdtr(_freedom(degrees), float(number)))


_ROUNDING = ("x", "step")
STEP_NOT_DECIMALS = "the second value is a step in the unit of the first: 0.01 t for two decimals, 1 t for none"
# Spreadsheets cut degrees of freedom down to a whole number, so any other goes through the beta distribution.
_T_QUANTILE = "IF({1}=INT({1}),_xlfn.T.INV({0},{1}),SIGN({0}-0.5)*SQRT({1}/BETAINV(2*MIN({0},1-{0}),{1}/2,0.5)-{1}))"
_T_CDF = "IF({1}=INT({1}),_xlfn.T.DIST({0},{1},TRUE),ABS(IF({0}>0,1,0)-BETADIST({1}/({1}+{0}^2),{1}/2,0.5)/2))"

BUILTINS: dict[str, Builtin] = {
    "min": Builtin(("a", "b", "…"), "same", min, "MIN({all})", "LEAST({all})", takes_dates=True),
    "max": Builtin(("a", "b", "…"), "same", max, "MAX({all})", "GREATEST({all})", takes_dates=True),
    "abs": Builtin(("x",), "same", abs, "ABS({0})", "ABS({0})"),
    "sqrt": Builtin(("x",), "root", lambda number: root(number, 2), "SQRT({0})", "SQRT({0})", "{0} >= 0"),
    "exp": Builtin(("x",), "plain", _exp, "EXP({0})", "EXP({0})", "ABS({0}) <= 690"),
    "ln": Builtin(("x",), "plain", _ln, "LN({0})", "LN({0})", "{0} > 0"),
    # Floats land a hair under a whole step where exact arithmetic lands on it, hence the inner ROUND.
    "round_down": Builtin(
        _ROUNDING,
        "same",
        _to_step(math.floor),
        "INT(ROUND({0}/{1},9))*{1}",
        "FLOOR(ROUND({0} / {1}, 9)) * {1}",
        "{1} > 0",
    ),
    "round_up": Builtin(
        _ROUNDING,
        "same",
        _to_step(math.ceil),
        "-INT(-ROUND({0}/{1},9))*{1}",
        "CEIL(ROUND({0} / {1}, 9)) * {1}",
        "{1} > 0",
    ),
    "round": Builtin(
        _ROUNDING,
        "same",
        _to_step(_nearest),
        "ROUND(ROUND({0}/{1},9),0)*{1}",
        "ROUND(ROUND({0} / {1}, 9), 0) * {1}",
        "{1} > 0",
    ),
    "t_quantile": Builtin(
        ("p", "df"), "plain", _t_quantile, _T_QUANTILE, None, spreadsheet_if_whole="_xlfn.T.INV({0},{1})"
    ),
    "t_cdf": Builtin(("x", "df"), "plain", _t_cdf, _T_CDF, None, spreadsheet_if_whole="_xlfn.T.DIST({0},{1},TRUE)"),
    "normal_quantile": Builtin(("p",), "plain", lambda p: NormalDist().inv_cdf(_probability(p)), "NORMSINV({0})", None),
    "normal_cdf": Builtin(("x",), "plain", lambda z: math.erfc(-float(z) / math.sqrt(2)) / 2, "NORMSDIST({0})", None),
}

SPECIAL_FORMS = ("given", "previous")
REDUCTIONS = ("sum", "mean", "min", "max", "count", "all", "any", "largest")

COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "!=": operator.ne,
}
