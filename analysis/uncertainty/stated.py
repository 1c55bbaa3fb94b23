"""The `[distributions]` of a project."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

from ...compiler.graph import Constant, Input, Key, Node
from ...compiler.types import PERCENTAGE
from ...diagnostics import AlineaError, Diagnostic, did_you_mean, listed
from ...immutable import immutable
from ...runtime.display import show_value
from ...runtime.project_file.scalars import BadValue, read_member, read_quantity
from ...runtime.projects.project import Project
from ...runtime.scenario import Cell
from ...runtime.tables.declared import Spellings
from ...units import Unit
from . import distributions
from .distributions import Distribution

SHAPES = {
    "normal": ("mean", "sd", "relative_sd"),
    "lognormal": ("mean", "sd", "relative_sd"),
    "uniform": ("min", "max"),
    "triangular": ("min", "mode", "max"),
}
MOST_SPREAD = Fraction(10**100)


@immutable(eq=False)
class Stated:
    written: str
    node: Node
    key: Key
    """Empty for all members."""
    shape: str
    numbers: Mapping[str, Fraction]
    units: frozenset[Unit]

    @property
    def leans(self) -> bool:
        """Whether it takes its middle from the value that the project has."""
        return self.shape != "uniform" and not self.numbers.keys() & {"mean", "mode"}

    def around(self, value: Fraction | None, unit: Unit) -> Distribution:
        """Raises `BadValue`."""

        def shown(number: Fraction) -> str:
            return show_value(number, unit, self.node.type, 4)

        if self.units - {unit}:
            raise BadValue(
                "unit-mismatch", f"it is not all in the kind of unit that {self.node.name} has", f"use {unit}"
            )
        numbers = self.numbers
        middle = numbers.get("mean", numbers.get("mode", value))
        if "min" in numbers:
            least, most = numbers["min"], numbers["max"]
            if float(least) >= float(most):
                raise BadValue("bad-distribution", "min is not below max", "check them")
            told = f"{self.shape} from {shown(least).removesuffix(f' {unit}')} to {shown(most)}"
            if self.shape == "uniform" or middle is None:
                return distributions.uniform(float(least), float(most), told)
            if not least <= middle <= most:
                raise BadValue(
                    "bad-distribution", f"its peak, {shown(middle)}, is not between min and max", "check mode"
                )
            return distributions.triangular(float(least), float(middle), float(most), f"{told}, peak {shown(middle)}")
        assert middle is not None
        sd = numbers["sd"] if "sd" in numbers else numbers["relative_sd"] * abs(middle)
        told = f"{self.shape}, mean {shown(middle)}, sd {shown(sd)}"
        if not sd:
            return distributions.certain(float(middle), told)
        if self.shape == "lognormal" and middle <= 0:
            raise BadValue("bad-distribution", f"a lognormal cannot have the mean {shown(middle)}", "choose another")
        if self.shape == "lognormal" and not 1 / MOST_SPREAD < sd / middle < MOST_SPREAD:
            raise BadValue("bad-distribution", "its sd is out of all proportion to its mean", "check their units")
        return (distributions.normal if self.shape == "normal" else distributions.lognormal)(
            float(middle), float(sd), told
        )


def read_stated(project: Project) -> dict[Cell, Stated]:
    """By the name and members that each is stated for."""
    found: dict[Cell, Stated] = {}
    problems = []
    for written, entry in project.sections.distributions.items():
        try:
            stated = _stated(written, entry, project)
            if found.setdefault(Cell(stated.node.name, stated.key), stated) is not stated:
                raise BadValue("duplicate", "it has two distributions", "keep one")
        except BadValue as error:
            problems.append(refusal(written, error, project))
    if problems:
        raise AlineaError(*problems)
    return found


def refusal(written: str, error: BadValue, project: Project) -> Diagnostic:
    return project.document.problem(error.code, f"{written}: {error.message}", ("distributions", written), error.hint)


def _stated(written: str, entry: Any, project: Project) -> Stated:
    graph, cell = project.graph, Cell.parse(written, project.graph)
    known = {**graph.inputs, **{name: node for name, node in graph.nodes.items() if isinstance(node, Constant)}}
    node = known.get(cell.name)
    if node is None:
        hint = did_you_mean(cell.name, known) or "name an input or a constant"
        raise BadValue("unknown-input", f"{graph.id} has no such input or constant", hint)
    if node.type.kind != "quantity":
        raise BadValue("bad-distribution", "it is not a number", "to try its options, use `alinea batch`")
    shape = str(entry.get("distribution", "")).strip().lower() if isinstance(entry, Mapping) else ""
    if shape not in SHAPES:
        hint = f'write {{ distribution = "normal", sd = … }}; the distributions are {listed(SHAPES)}'
        raise BadValue(
            "bad-distribution", f"there is no distribution {shape}" if shape else "it names no distribution", hint
        )
    given = {key: value for key, value in entry.items() if key not in ("distribution", "source")}
    for key in sorted(given.keys() - set(SHAPES[shape])):
        raise BadValue("unknown-key", f"{key} does not belong here", f"a {shape} has {listed(SHAPES[shape])}")
    if "min" in SHAPES[shape] and not given.keys() >= {"min", "max"}:
        raise BadValue("missing-key", f"a {shape} needs min and max", "give both")
    if "sd" in SHAPES[shape] and len(given.keys() & {"sd", "relative_sd"}) != 1:
        raise BadValue("missing-key", f"a {shape} needs one of sd and relative_sd", 'such as relative_sd = "10%"')
    read = {key: _amount(key, value, node, project) for key, value in given.items()}
    units = frozenset(unit for key, (_, unit) in read.items() if key != "relative_sd")
    key = tuple(_members(cell, node, project))
    return Stated(written, node, key, shape, {key: number for key, (number, _) in read.items()}, units)


def _amount(key: str, written: Any, node: Node, project: Project) -> tuple[Fraction, Unit]:
    is_share = key == "relative_sd"
    try:
        of = Input(name=key, type=PERCENTAGE) if is_share else node
        number, unit = read_quantity(written, of, project.graph, is_difference=key == "sd")
    except BadValue as error:
        hint = "for a share of the value, write relative_sd" if key == "sd" and "%" in str(written) else error.hint
        raise BadValue(error.code, f"in {key}, {error.message}", hint) from None
    if key.endswith("sd") and number < 0:
        raise BadValue("bad-distribution", f"{key} is negative", "check it")
    return number, unit


def _members(cell: Cell, node: Node, project: Project) -> Iterator[str]:
    graph = project.graph
    if cell.key and len(cell.key) != len(node.indexes):
        raise BadValue("index-mismatch", "the members do not fit", f'write "{Cell(node.name, node.indexes)}"')
    for name, text in zip(node.indexes, cell.key, strict=False):
        known = dict.fromkeys(member for scenario in project.scenarios for member in scenario.members.get(name, ()))
        family = graph.indexes[name].family
        member = (
            read_member(text, family, graph)
            if family in graph.lists or {"[", "]"} & set(text)
            else Spellings(known)(text)
        )
        if member not in known:
            raise BadValue("not-listed", f"the project has no {name} {text}", f"it has {listed(known) or 'none'}")
        yield member
