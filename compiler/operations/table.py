"""Every operator, function and reduction. One entry holds all that the back ends need of it."""

import math
import operator
import statistics
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import Any, Literal

from ...units import parse_unit
from ..types import BOOLEAN, DATE, NUMBER, quantity
from . import arithmetic, calendar, distributions
from .arithmetic import COMPARISONS, TIE
from .forms import Operation, Reduction, Signature, SqlRoutine, SqlTemplate, Statistic, UnitRule

STEP_NOT_DECIMALS = "the second value is a step in the unit of the first: 0.01 t for two decimals, 1 t for none"
NEGATE, WHOLE_DAY, WHOLE_DAY_IF = "negate", "whole day", "whole day if"

_OF_ONE, _OF_TWO = Signature((NUMBER,), NUMBER), Signature((NUMBER, NUMBER), NUMBER)


def _arithmetic(
    sign: str, units: UnitRule, exact: Callable[..., Any], in_numpy: str, sql: SqlRoutine, mistaken_for: str
) -> Operation:
    return Operation(
        parameters=("a", "b"),
        units=units,
        exact=exact,
        array=lambda np, a, b: getattr(np, in_numpy)(a, b),
        sql=sql,
        spreadsheet="{0}" + sign + "{1}",
        notation="operator",
        always_answers=sign != "/",
        mistaken_for=(mistaken_for,),
    )


def _comparison(sign: str, *mistaken_for: str) -> Operation:
    return Operation(
        parameters=("a", "b"),
        units="comparison",
        exact=COMPARISONS[sign],
        array=lambda np, a, b: COMPARISONS[sign](np.where(np.abs(a - b) <= TIE * np.abs(a), 0, a - b), 0),
        sql="compare",
        spreadsheet="{0}" + sign.replace("!=", "<>") + "{1}",
        notation="operator",
        always_answers=True,
        mistaken_for=mistaken_for,
    )


def _extreme(exact: Callable[..., Any], in_numpy: str, sql: SqlRoutine, sheet: str, mistaken_for: str) -> Operation:
    return Operation(
        parameters=("a", "b", "…"),
        units="same",
        exact=exact,
        array=lambda np, *numbers: reduce(getattr(np, in_numpy), numbers),
        sql=sql,
        spreadsheet=sheet,
        notation="call",
        always_answers=True,
        takes_dates=True,
        mistaken_for=(mistaken_for,),
    )


def _rounding(
    whole: Callable[[Fraction], int],
    in_array: Callable[[Any, Any], Any],
    sql: Literal["round_down", "round_up", "round"],
    spreadsheet: str,
    mistaken_for: str,
) -> Operation:
    """Floats land a hair under a whole step where exact arithmetic lands on it, hence a first rounding to 9 places."""
    return Operation(
        parameters=("x", "step"),
        units="same",
        exact=arithmetic.to_step(whole),
        array=lambda np, number, step: np.where(step > 0, in_array(np, np.round(number / step, 9)) * step, np.nan),
        sql=sql,
        spreadsheet=spreadsheet,
        notation="call",
        mistaken_for=(mistaken_for,),
    )


def _calendar_shift(name: str, months: int, exact: Callable[..., Any], mistaken_for: str) -> Operation:
    in_months = f"{months} * {{1}}"
    return Operation(
        parameters=("date", name),
        units=Signature((DATE, NUMBER), DATE),
        exact=exact,
        array=lambda np, day, n: np.where(n % 1 == 0, calendar.add_months_in_array(np, day, months * n), np.nan),
        sql=SqlTemplate(
            f"CAST(ADD_MONTHS({{0}}, CAST({in_months} AS INTEGER)) AS DATE)",
            f"{{1}} = FLOOR({{1}}) AND YEAR({{0}}) * 12 + MONTH({{0}}) + {in_months} BETWEEN 13 AND 120000",
        ),
        spreadsheet=f"IF({{1}}=INT({{1}}),EDATE({{0}},{months}*{{1}}),#NUM!)",
        spreadsheet_if_whole=f"EDATE({{0}},{months}*{{1}})".replace(",1*", ","),
        notation="call",
        mistaken_for=(mistaken_for,),
    )


def _counted_in(unit: str) -> Operation:
    """A time as a bare count, for `add_years(start, lifetime)`. The unit rule does the work."""
    return Operation(
        parameters=("time",),
        units=Signature((quantity(parse_unit(unit)),), NUMBER),
        exact=lambda count: count,
        array=lambda np, count: count,
        sql=SqlTemplate("ROUND({0}, 9)"),
        spreadsheet="ROUND({0},9)",
        notation="implicit",
        always_answers=True,
    )


OPERATIONS: dict[str, Operation] = {
    "+": _arithmetic("+", "sum", operator.add, "add", "add", "-"),
    "-": _arithmetic("-", "sum", operator.sub, "subtract", "subtract", "+"),
    "*": _arithmetic("*", "product", operator.mul, "multiply", "multiply", "/"),
    "/": _arithmetic("/", "quotient", arithmetic.divide, "divide", "divide", "*"),
    "^": Operation(
        parameters=("base", "exponent"),
        units="power",
        exact=arithmetic.power,
        array=lambda np, base, exponent: np.power(base, exponent),
        sql="power",
        spreadsheet="IF(AND({0}=0,{1}=0),1,{0}^{1})",  # in Excel, 0^0 is an error
        notation="operator",
    ),
    NEGATE: Operation(
        parameters=("x",),
        units="same",
        exact=operator.neg,
        array=lambda np, number: -number,
        sql="negate",
        spreadsheet="-{0}",
        notation="operator",
        always_answers=True,
    ),
    "<": _comparison("<", "<=", ">"),
    "<=": _comparison("<=", "<", ">="),
    ">": _comparison(">", ">=", "<"),
    ">=": _comparison(">=", ">", "<="),
    "=": _comparison("=", "!="),
    "!=": _comparison("!=", "="),
    "not": Operation(
        parameters=("condition",),
        units=Signature((BOOLEAN,), BOOLEAN),
        exact=operator.not_,
        array=lambda np, truth: 1 - truth,
        sql="not",
        spreadsheet="NOT({0})",
        notation="operator",
        always_answers=True,
    ),
    "min": _extreme(min, "minimum", "least", "MIN({all})", "max"),
    "max": _extreme(max, "maximum", "greatest", "MAX({all})", "min"),
    "abs": Operation(
        parameters=("x",),
        units="same",
        exact=abs,
        array=lambda np, number: np.abs(number),
        sql="abs",
        spreadsheet="ABS({0})",
        notation="bars",
        always_answers=True,
    ),
    "sqrt": Operation(
        parameters=("x",),
        units="root",
        exact=lambda number: arithmetic.root(number, 2),
        array=lambda np, number: np.sqrt(number),
        sql=SqlTemplate("SQRT({0})", "{0} >= 0"),
        spreadsheet="SQRT({0})",
        notation="radical",
    ),
    "exp": Operation(
        parameters=("x",),
        units=_OF_ONE,
        exact=arithmetic.exp,
        array=lambda np, number: np.exp(number),
        sql=SqlTemplate("EXP({0})", "ABS({0}) <= 690"),
        spreadsheet="EXP({0})",
        notation="call",
    ),
    "ln": Operation(
        parameters=("x",),
        units=_OF_ONE,
        exact=arithmetic.ln,
        array=lambda np, number: np.log(number),
        sql=SqlTemplate("LN({0})", "{0} > 0", ill_conditioned_at=1),
        spreadsheet="LN({0})",
        notation="call",
    ),
    "log10": Operation(
        parameters=("x",),
        units=_OF_ONE,
        exact=arithmetic.log10,
        array=lambda np, number: np.log10(number),
        sql=SqlTemplate("LOG10({0})", "{0} > 0", ill_conditioned_at=1),
        spreadsheet="LOG10({0})",
        notation="call",
        mistaken_for=("ln",),
    ),
    "round_down": _rounding(
        math.floor, lambda np, n: np.floor(n), "round_down", "INT(ROUND({0}/{1},9))*{1}", "round_up"
    ),
    "round_up": _rounding(math.ceil, lambda np, n: np.ceil(n), "round_up", "-INT(-ROUND({0}/{1},9))*{1}", "round_down"),
    "round": _rounding(
        arithmetic.nearest,
        lambda np, n: np.sign(n) * np.floor(np.abs(n) + 0.5),
        "round",
        "ROUND(ROUND({0}/{1},9),0)*{1}",
        "round_down",
    ),
    # Spreadsheets cut degrees of freedom down to a whole number, so any other goes through the beta distribution.
    "t_quantile": Operation(
        parameters=("p", "df"),
        units=_OF_TWO,
        exact=distributions.t_quantile,
        array=distributions.t_quantile_in_array,
        sql=None,
        spreadsheet="IF({1}=INT({1}),_xlfn.T.INV({0},{1}),"
        "SIGN({0}-0.5)*SQRT({1}/BETAINV(2*MIN({0},1-{0}),{1}/2,0.5)-{1}))",
        spreadsheet_if_whole="_xlfn.T.INV({0},{1})",
        notation="call",
    ),
    "t_cdf": Operation(
        parameters=("x", "df"),
        units=_OF_TWO,
        exact=distributions.t_cdf,
        array=distributions.t_cdf_in_array,
        sql=None,
        spreadsheet="IF({1}=INT({1}),_xlfn.T.DIST({0},{1},TRUE),"
        "ABS(IF({0}>0,1,0)-BETADIST({1}/({1}+{0}^2),{1}/2,0.5)/2))",
        spreadsheet_if_whole="_xlfn.T.DIST({0},{1},TRUE)",
        notation="call",
    ),
    "normal_quantile": Operation(
        parameters=("p",),
        units=_OF_ONE,
        exact=distributions.normal_quantile,
        array=distributions.normal_quantile_in_array,
        sql=None,
        spreadsheet="NORMSINV({0})",
        notation="call",
    ),
    "normal_cdf": Operation(
        parameters=("x",),
        units=_OF_ONE,
        exact=distributions.normal_cdf,
        array=distributions.normal_cdf_in_array,
        sql=None,
        spreadsheet="NORMSDIST({0})",
        notation="call",
    ),
    "year": Operation(
        parameters=("date",),
        units=Signature((DATE,), NUMBER),
        exact=calendar.year,
        array=calendar.years_in_array,
        sql=SqlTemplate("YEAR({0})", most=9999),
        spreadsheet="YEAR({0})",
        notation="call",
        always_answers=True,
    ),
    "add_years": _calendar_shift("years", 12, calendar.add_years, "add_months"),
    "add_months": _calendar_shift("months", 1, calendar.add_months, "add_years"),
    "whole_years": Operation(
        parameters=("start", "end"),
        units=Signature((DATE, DATE), NUMBER),
        exact=calendar.whole_years,
        array=calendar.whole_years_in_array,
        sql=SqlTemplate(
            "YEAR({1}) - YEAR({0}) - CASE WHEN "
            "CAST(ADD_MONTHS({0}, CAST(12 * (YEAR({1}) - YEAR({0})) AS INTEGER)) AS DATE) > {1} THEN 1 ELSE 0 END",
            most=9999,
        ),
        spreadsheet="(YEAR({1})-YEAR({0})-IF(EDATE({0},12*(YEAR({1})-YEAR({0})))>{1},1,0))",
        notation="call",
        always_answers=True,
    ),
    "in years": _counted_in("year"),
    "in months": _counted_in("month"),
    # A moment that is compared with a day is cut to its own day, so that the day counts whole.
    WHOLE_DAY: Operation(
        parameters=("moment",),
        units=Signature((DATE,), DATE),
        exact=lambda moment: Fraction(math.floor(moment)),
        array=lambda np, moment: np.floor(moment),
        sql="whole_day",
        spreadsheet="INT({0})",
        notation="implicit",
        always_answers=True,
    ),
    WHOLE_DAY_IF: Operation(
        parameters=("moment", "condition"),
        units=Signature((DATE, BOOLEAN), DATE),
        exact=lambda moment, holds: Fraction(math.floor(moment)) if holds else moment,
        array=lambda np, moment, holds: np.where(holds == 1, np.floor(moment), moment),
        sql="whole_day",
        spreadsheet="IF({1},INT({0}),{0})",
        notation="implicit",
        always_answers=True,
    ),
}

FUNCTIONS = {name: each for name, each in OPERATIONS.items() if each.notation not in ("operator", "implicit")}
"""Those that an author calls by name."""
SPECIAL_FORMS = ("given", "previous")

REDUCTIONS: dict[str, Reduction] = {
    "sum": Reduction(
        takes="numbers", gives="same", fewest=0, exact=arithmetic.total, form="sum", mistaken_for=("mean",)
    ),
    "mean": Reduction(
        takes="numbers",
        gives="same",
        fewest=1,
        exact=lambda numbers: arithmetic.total(numbers) / len(numbers),
        form="mean",
        mistaken_for=("sum",),
    ),
    "min": Reduction(takes="numbers or dates", gives="same", fewest=1, exact=min, form="min", mistaken_for=("max",)),
    "max": Reduction(takes="numbers or dates", gives="same", fewest=1, exact=max, form="max", mistaken_for=("min",)),
    "count": Reduction(takes="truths", gives="number", fewest=0, exact=lambda each: Fraction(sum(each)), form="count"),
    "all": Reduction(takes="truths", gives="same", fewest=0, exact=all, form="all", mistaken_for=("any",)),
    "any": Reduction(takes="truths", gives="same", fewest=0, exact=any, form="any", mistaken_for=("all",)),
    "largest": Reduction(
        takes="numbers", gives="member", fewest=1, exact=lambda numbers: numbers.index(max(numbers)), form="largest"
    ),
    "median": Reduction(
        takes="numbers",
        gives="same",
        fewest=1,
        exact=statistics.median,
        form=Statistic(
            array=lambda np, terms: np.nanmedian(terms, axis=0), sql="MEDIAN({0})", spreadsheet="MEDIAN({0})"
        ),
        mistaken_for=("mean",),
    ),
    "sd": Reduction(
        takes="numbers",
        gives="same",
        fewest=2,
        exact=arithmetic.sample_sd,
        form=Statistic(
            array=lambda np, terms: np.nanstd(terms, axis=0, ddof=1), sql="STDDEV_SAMP({0})", spreadsheet="STDEV({0})"
        ),
        mistaken_for=("mean",),
    ),
}
