"""One value as a project writes it, read as the type that the methodology declares."""

import numbers
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ...compiler.graph import Graph, Input, Node
from ...compiler.operations.arithmetic import Undefined, within_limits
from ...compiler.spelling import find_option
from ...diagnostics import did_you_mean, listed
from ...files.tables.parsing import names
from ...units import (
    KELVIN,
    KELVIN_DIFFERENCE,
    ONE,
    Amount,
    Unit,
    UnitError,
    format_number,
    parse_amount,
    parse_number,
    parse_unit,
)
from ..evaluation.ranges import describe_range, out_of_range
from ..scenario import Value
from . import written_dates

MAX_OPTIONS_LISTED = 20

_TRUTHS = {"true": True, "yes": True, "false": False, "no": False}


class BadValue(ValueError):
    def __init__(self, code: str, message: str, hint: str) -> None:
        super().__init__(message)
        self.code, self.message, self.hint = code, message, hint


def read_scalar(written: Any, node: Node, graph: Graph, unit: str = "") -> tuple[Value, Unit]:
    """`unit` is one stated apart from the number. Raises `BadValue`."""
    kind = node.type
    if kind.kind == "quantity":
        magnitude, found = read_quantity(written, node, graph, unit)
        check_range(magnitude, found, node)
        return magnitude, found
    if kind.kind == "boolean":
        if (truth := _TRUTHS.get(str(written).strip().lower())) is None:
            raise BadValue("bad-value", f"{_shown(written)} is not true or false", "write true or false")
        return truth, ONE
    if kind.kind == "date":
        return _moment(written), ONE
    if not isinstance(written, str | int) or isinstance(written, bool):
        raise BadValue("bad-value", f"{_shown(written)} is not a name", "write a name in double quotes")
    return read_member(str(written), kind.family, graph), ONE


def _moment(written: Any) -> datetime:
    found = written_dates.meanings(written)
    if len(found) > 1:
        raise BadValue("ambiguous-date", f"{_shown(written)} {written_dates.describe(found)}", written_dates.HINT)
    if not found:
        raise BadValue("bad-value", f"{_shown(written)} is not a date", written_dates.HINT)
    return found[0]


def read_member(written: str, family: str, graph: Graph) -> str:
    options = graph.lists.get(family)
    if options is None:
        return written.strip()
    if found := find_option(written, options):
        return found
    spellings = [name for option in options.values() for name in (option.name, *option.aliases)]
    suggestion, offered = did_you_mean(written, spellings), listed(options, most=MAX_OPTIONS_LISTED)
    hint = f"{suggestion} The options are {offered}" if suggestion else f"the options are {offered}"
    hint = suggestion if suggestion and len(options) > MAX_OPTIONS_LISTED else hint
    raise BadValue("unknown-option", f"{_shown(written)} is not an option of {family} in {graph.id}", hint)


def has_codes(node: Node, graph: Graph) -> bool:
    """Whether its values come from a list such as that of countries. The options of a choice are plain words."""
    return node.type.family in graph.lists and node.type.family not in graph.nodes


def doubts_of_na(cell: Any, node: Node, graph: Graph) -> list[str]:
    """For a value from a cell. In a project file, a value that is not available is left out, so "NA" is a name."""
    is_na = cell == names.NA and has_codes(node, graph)
    doubts = [names.doubt_about_na(read_member(cell, node.type.family, graph))] if is_na else []
    return [f"{doubt} If it is the name, write that in full." for doubt in doubts]


def read_quantity(
    written: Any, node: Node, graph: Graph, unit: str = "", *, is_difference: bool = False
) -> tuple[Fraction, Unit]:
    """`is_difference` is for a spread of the node's values, where 2 °C is 2 K."""
    kind = node.type
    try:
        amount, is_bare = _amount(written, graph)
        if unit and is_bare:
            amount, is_bare = Amount(amount.magnitude, parse_unit(unit, graph.dimensions)), False
        elif unit and amount.unit != parse_unit(unit, graph.dimensions):
            raise BadValue("bad-value", f"{_shown(written)} has a unit, and `unit` states another", "keep one")
    except UnitError as error:
        raise BadValue(error.code, error.message, error.hint) from None
    accepted = kind.alternatives or (kind.unit,)
    number = format_number(amount.magnitude, 15, grouped=False)
    if is_bare:
        if kind.alternatives or not kind.unit.is_count:
            raise BadValue("missing-unit", f"{number} needs its unit", f'write it like "{number} {accepted[0]}"')
        if kind.is_percentage and not -1 <= amount.magnitude <= 100:
            hint = f'write "{number}%" or "{format_number(amount.magnitude * 100, 15, grouped=False)}%"'
            raise BadValue("missing-unit", f"{number} needs its percent sign", hint)
        if (kind.is_fraction or kind.is_percentage) and 1 < amount.magnitude <= 100:
            hint = f'write "{number}%" or {format_number(amount.magnitude / 100, 15)}'
            raise BadValue("out-of-range", f"{number} is not a fraction between 0 and 1", hint)
        return amount.magnitude, kind.unit
    for each in accepted:
        if amount.unit.reads_as(each):
            try:
                return within_limits(amount.to(KELVIN_DIFFERENCE if is_difference and each == KELVIN else each)), each
            except Undefined as error:
                raise BadValue(error.code, f"in {each}, {error.reason}", "check the number and its unit") from None
    lacking = (accepted[0] / amount.unit).simplified()
    is_per = len(lacking.powers) == 1 and lacking.powers[0][1] == -1
    hint = f"give it in {kind}, or a unit that converts to that" + (
        f": it is a figure per {lacking**-1}" if is_per else ""
    )
    raise BadValue("unit-mismatch", f"{amount.unit} does not convert to {kind}", hint)


def check_range(magnitude: Fraction, unit: Unit, node: Node, ends_count: bool = False) -> None:
    if fault := out_of_range(magnitude, unit, node, ends_count):
        allowed = describe_range(node) if isinstance(node, Input) else ""
        raise BadValue("out-of-range", fault, f"give a value {allowed or 'from 0% to 100%'}")


def _amount(written: Any, graph: Graph) -> tuple[Amount, bool]:
    """The amount, and whether it is a bare number."""
    if hasattr(written, "magnitude") and hasattr(written, "units"):  # a pint quantity, through the Python API
        written = f"{written.magnitude} {written.units:C}".replace("dimensionless", "").replace("metric_ton", "t")
    if isinstance(written, Amount):
        return written, written.unit == ONE
    if isinstance(written, Fraction):
        return Amount(written), True
    if isinstance(written, str):
        amount = parse_amount(written, graph.dimensions)
        return amount, not any(c.isalpha() or c == "%" for c in written.strip()[-1:]) and amount.unit == ONE
    if isinstance(written, bool) or not isinstance(written, numbers.Real | Decimal):
        raise BadValue("bad-value", f"{_shown(written)} is not a number", "write a number, with its unit if it has one")
    if isinstance(written, int) and written.bit_length() > 330:
        raise BadValue("limit", "the number has more than 100 digits", "check it")
    return Amount(parse_number(str(written))), True


def _shown(written: Any) -> str:
    if isinstance(written, list | dict):
        return "a list" if isinstance(written, list) else "a table"
    if isinstance(written, bool | date | Decimal):
        return str(written).lower()
    return format_number(written.magnitude) if isinstance(written, Amount) else f'"{written!s:.60}"'
