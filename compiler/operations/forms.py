"""The forms that every operator, function and reduction must have. No form has a default that could be wrong."""

from collections.abc import Callable, Sequence
from typing import Any, Literal

from ...immutable import immutable
from ..types import Type


@immutable
class Signature:
    """A unit rule that fixes the type of each argument, and of the answer."""

    takes: tuple[Type, ...]
    gives: Type


UnitRule = Signature | Literal["same", "root", "sum", "product", "quotient", "power", "comparison"]
"""`same`: the arguments and the answer share a unit. `root`: the answer has its square root."""


@immutable
class SqlTemplate:
    """In DuckDB's dialect, which sqlglot translates. A number is a double, and a date is its day."""

    value: str
    defined: str = "TRUE"
    """Where the exact form has an answer."""
    most: int | None = None
    """Set if the answer is a whole number, to the most that it can be. Sums of it then stay exact."""
    ill_conditioned_at: int | None = None
    """An argument near which doubles lose their digits, so that a batch runs such rows exactly."""


SqlRoutine = Literal[
    "add", "subtract", "multiply", "divide", "power", "negate", "compare", "not", "least", "greatest", "abs",
    "round_down", "round_up", "round", "whole_day",
]  # fmt: skip
"""Built in `runtime.sql.operators`, which keeps whole numbers exact."""


@immutable(kw_only=True)
class Operation:
    """An operator or a function. Dates count in days, as in a spreadsheet.

    In a template, `{0}` and `{1}` are the arguments and `{all}` is all of them, with commas between.
    """

    parameters: tuple[str, ...]
    """A last `…` allows more."""
    units: UnitRule
    exact: Callable[..., Any]
    """Takes fractions. Gives a fraction, or a float where the answer is inexact. Raises `Undefined` for none."""
    array: Callable[..., Any]
    """Takes numpy, and then arrays. Gives NaN or an infinity where there is no answer."""
    sql: SqlRoutine | SqlTemplate | None
    """None where SQL has no such function: a batch then looks its answers up, and a table refuses it by name."""
    spreadsheet: str
    notation: Literal["operator", "call", "radical", "bars", "implicit"]
    always_answers: bool = False
    takes_dates: bool = False
    """Whether the rule `same` allows dates too."""
    mistaken_for: tuple[str, ...] = ()
    """What mutation testing puts in its place."""
    spreadsheet_if_whole: str = ""
    """A shorter form, for a last argument that is sure to be a whole number."""

    @property
    def takes_step(self) -> bool:
        return self.parameters[-1] == "step"


Expansion = Literal["sum", "mean", "count", "all", "any", "min", "max", "largest"]
"""A reduction that each back end spells out in arithmetic, logic and comparisons, so that it stays exact."""


@immutable(kw_only=True)
class Statistic:
    """The forms of any other reduction."""

    array: Callable[[Any, Any], Any]
    """Takes numpy, and an array with a row for each term, in which NaN marks one that is left out."""
    sql: str
    """An aggregate of `{0}`, which passes over NULL."""
    spreadsheet: str
    """A function of the range `{0}`, which passes over text."""


@immutable(kw_only=True)
class Reduction:
    takes: Literal["numbers", "numbers or dates", "truths"]
    gives: Literal["same", "number", "member"]
    fewest: int
    """With fewer terms it has no answer."""
    exact: Callable[[Sequence[Any]], Any]
    """As for an operation. One that gives a member gives its place among the terms."""
    form: Expansion | Statistic
    mistaken_for: tuple[str, ...] = ()

    def too_few(self, name: str, count: int) -> str:
        """Why it has no answer for so many terms."""
        return f"it takes the {name} of {'a single value' if count else 'nothing'}"
