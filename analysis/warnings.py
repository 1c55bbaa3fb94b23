"""What units cannot catch. A warning never stops a methodology from running."""

from collections.abc import Iterator
from fractions import Fraction

from ..compiler.graph import Constant, Equation, Graph, Input, Node, references
from ..compiler.passes.literals import literal
from ..diagnostics import Diagnostic
from ..grammar import expressions as x
from ..grammar.printer import show
from ..methodologies.releases import is_in_library
from .conservative_sides import wrong_sides

_COMPUTING = ("equation", "result", "cap", "function")
_CONVERSIONS = frozenset(map(Fraction, ("100", "1000", "1e6", "0.001", "365", "24", "3.6", "3600")))
"""What a spreadsheet would multiply or divide by to change a unit."""


def all_warnings(graph: Graph) -> list[Diagnostic]:
    """For a graph without errors."""
    return [*static_warnings(graph), *wrong_sides(graph)]


def static_warnings(graph: Graph) -> list[Diagnostic]:
    """Those that need no example to be run."""
    return [*graph.warnings, *_unused(graph), *_bare_numbers(graph)]


def _unused(graph: Graph) -> Iterator[Diagnostic]:
    # Until there is a result, every equation is taken to be on the way to one.
    ends = graph.results or [node for node in graph.nodes.values() if isinstance(node, Equation) and not node.owner]
    printed = references(misprint.value for reading in graph.readings for misprint in reading.misprints)
    used = graph.upstream(each.name for each in (*ends, *graph.rules, *graph.readings, *printed))
    for node in graph.nodes.values():
        if node.name not in used and not graph.is_of_tool(node.name) and (kind := _kind(node)):
            hint = "use it in an equation or a rule, or delete it"
            if _is_inherited(node, graph):
                hint = f"use it in an equation or a rule, or write: remove {node.name}"
            message = f"no result or rule depends on the {kind} {node.name}"
            yield Diagnostic(f"unused-{kind}", message, node.span, hint, severity="warning")


def _kind(node: Node) -> str:
    """Empty for what may go unused: derived values, and the columns of tables and lookups, which describe a file."""
    match node:
        case Input(role="input"):
            return "input"
        case Constant(lookup=""):
            return "constant"
        case Equation(owner=""):
            return "equation"
    return ""


def _is_inherited(node: Node, graph: Graph) -> bool:
    header = graph.declarations[0]
    return bool(header.first("revises", "extends")) and node.span.source.path != header.span.source.path


def _bare_numbers(graph: Graph) -> Iterator[Diagnostic]:
    for declaration in graph.declarations:
        path = declaration.span.source.path
        if declaration.keyword not in _COMPUTING or is_in_library(path) or path in graph.tool_files:
            continue
        for clause in declaration.clauses:
            for number in (each for value in clause.values for each in _numbers(value)):
                if (value := literal(number, graph.dimensions)).magnitude not in (0, 1):
                    cited = clause.citation or declaration.citation or "para …"
                    message = f"{show(number)} is a bare number in {declaration.name.text}"
                    hint = f"name it, so that an auditor can trace it: constant NAME = {show(number)}  @ {cited}"
                    if value.magnitude in _CONVERSIONS and not value.unit.powers and not show(number).endswith("%"):
                        hint = f"if it converts units, delete it, for they convert by themselves; otherwise {hint}"
                    yield Diagnostic("bare-number", message, number.span, hint, severity="warning")


def _numbers(expr: x.Syntax) -> Iterator[x.Number]:
    """All but those in an exponent that is nothing but numbers."""
    if isinstance(expr, x.Number):
        yield expr
    is_written_power = isinstance(expr, x.Power) and not any(references([expr.exponent]))
    for child in x.children(expr)[: 1 if is_written_power else None]:
        yield from _numbers(child)
