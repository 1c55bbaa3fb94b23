"""Expressions without units, for what knows none: spreadsheets, and arrays of draws.

Each name stands for its magnitude in its node's unit, and each conversion becomes a written factor.
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from ...compiler.graph import Graph
from ...compiler.operations.builtins import BUILTINS
from ...compiler.passes.inference import type_of
from ...compiler.passes.literals import fold
from ...grammar import expressions as x
from ...units import DAY, ONE, Unit
from ..evaluation.grounding import Aggregate, Fold


def without_units(expr: x.Expr, graph: Graph, unit: Unit | None = None) -> x.Expr:
    """A compiled or grounded expression as plain numbers, with its answer in `unit` if it is a quantity.

    Dates count in days. An `Aggregate` stands for its magnitude in `type_of(aggregate.reduction, graph).unit`.
    """
    plain, found = _plain(expr, graph)
    return plain if found is None or unit is None else _converted(plain, found, unit)


def _number(magnitude: Fraction | int) -> x.Literal:
    return x.Literal(Fraction(magnitude), ONE)


def _converted(expr: x.Expr, found: Unit, wanted: Unit) -> x.Expr:
    factor = found.factor_to(wanted)
    if isinstance(expr, x.Literal):
        return _number(expr.magnitude * factor)
    steps = [(sign, _number(n)) for sign, n in (("*", factor.numerator), ("/", factor.denominator)) if n != 1]
    if not steps:
        return expr
    is_product = isinstance(expr, x.Arithmetic) and expr.operators[0] in "*/"
    operands, operators = (
        (expr.operands, expr.operators) if isinstance(expr, x.Arithmetic) and is_product else ((expr,), ())
    )
    return x.Arithmetic((*operands, *(n for _, n in steps)), (*operators, *(sign for sign, _ in steps)))


def _in_one_unit(plain: list[tuple[x.Expr, Unit | None]]) -> tuple[tuple[x.Expr, ...], Unit | None]:
    common = next((unit for part, unit in plain if not isinstance(part, x.Literal)), plain[0][1])
    return tuple(part if unit is None else _converted(part, unit, common or DAY) for part, unit in plain), common


def _plain(expr: x.Expr, graph: Graph) -> tuple[x.Expr, Unit | None]:
    """The unit is None for what is not a quantity."""

    def inner(part: x.Expr) -> x.Expr:
        return _plain(part, graph)[0]

    def alike(parts: tuple[x.Expr, ...]) -> tuple[tuple[x.Expr, ...], Unit | None]:
        return _in_one_unit([_plain(part, graph) for part in parts])

    match expr:
        case x.Literal(magnitude, unit):
            return _number(magnitude), unit
        case x.Ref(name):
            kind = graph.nodes[name].type
            return x.map_children(expr, inner), kind.unit if kind.kind == "quantity" else None
        case x.Arithmetic(operands, operators) if operators[0] in "*/":
            factors = [_plain(operand, graph) for operand in operands]
            unit = ONE
            for operator, (_, each) in zip(("*", *operators), factors, strict=True):
                unit = unit * (each or ONE) if operator == "*" else unit / (each or ONE)
            return replace(expr, operands=tuple(factor for factor, _ in factors)), unit
        case x.Arithmetic(operands):
            parts = [_plain(operand, graph) for operand in operands]
            terms, unit = _in_one_unit(parts)
            if unit is None:  # it starts with a date
                unit = DAY if sum(each is None for _, each in parts) > 1 else None
            return replace(expr, operands=terms), unit
        case x.Negate(operand):
            plain, unit = _plain(operand, graph)
            return x.Negate(plain), unit
        case x.Compare(operator, left, right):
            return x.Compare(operator, *alike((left, right))[0]), None
        case x.Power(base, exponent):
            written = fold(exponent)
            times = written.magnitude * written.unit.scale if written else Fraction(1)
            plain, unit = _rooted(base, times.denominator, graph)
            return x.Power(plain, without_units(exponent, graph, ONE)), unit**times.numerator
        case x.Call(function) if function in BUILTINS:
            return _call(expr, alike, graph)
        case x.Call("previous", (column,)):
            return expr, _plain(column, graph)[1]
        case Fold() | x.Reduce() | Aggregate():
            return _reduction(expr, graph)
    return x.map_children(expr, inner), None


def _rooted(expr: x.Expr, degree: int, graph: Graph) -> tuple[x.Expr, Unit]:
    """An expression in a unit that has a root, and that root."""
    plain, unit = _plain(expr, graph)
    unit = unit or ONE
    root = ONE if unit.is_dimensionless else unit.root(degree) or ONE
    return _converted(plain, unit, root**degree), root


def _call(
    call: x.Call, alike: Callable[[tuple[x.Expr, ...]], tuple[tuple[x.Expr, ...], Unit | None]], graph: Graph
) -> tuple[x.Expr, Unit | None]:
    match BUILTINS[call.function].units:
        case "same":
            arguments, unit = alike(call.arguments)
        case "plain":
            arguments, unit = tuple(without_units(each, graph, ONE) for each in call.arguments), ONE
        case "root":
            argument, unit = _rooted(call.arguments[0], 2, graph)
            arguments = (argument,)
    return replace(call, arguments=arguments), unit


def _reduction(expr: Fold | x.Reduce | Aggregate, graph: Graph) -> tuple[x.Expr, Unit | None]:
    reduction = expr if isinstance(expr, x.Reduce) else expr.reduction
    answer, term = type_of(reduction, graph), type_of(reduction.body, graph)
    plain = x.map_children(expr, lambda part: without_units(part, graph, term.unit))
    return plain, answer.unit if answer.kind == "quantity" else None
