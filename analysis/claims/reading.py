"""Reads a project's `[claims]`: which value each one means, and how precisely it is written."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ...compiler.graph import Equation, Graph, Input, Node, Reading, Rule
from ...compiler.types import quantity
from ...diagnostics import AlineaError, Diagnostic, did_you_mean, listed
from ...grammar.printer import with_unit
from ...immutable import immutable
from ...runtime.evaluation.evaluator import Evaluator, Place
from ...runtime.evaluation.period import PeriodEvaluator
from ...runtime.project_file.document import Document, KeyPath
from ...runtime.project_file.scalars import BadValue, read_member, read_quantity, read_scalar
from ...runtime.projects.cell_forms import with_cells_read
from ...runtime.projects.cited_files import CellValue, CitedFiles
from ...runtime.projects.project import Project
from ...runtime.scenario import Cell, Evidence, Value
from ...runtime.trace import Step, Unknown
from ...units import CELSIUS, ONE, Amount, Unit, parse_unit
from ...units.numbers import parse_decimal
from ...units.parsing import split_amount
from .counterparts import counterparts

DIGITS_OF_A_CELL = 7
"""Past so many significant digits, two right calculations can differ by the rounding of their constants."""
_OWN_KEYS = {"value", "source", "file", "cell", "evidence"}


@immutable(eq=False)
class Claim:
    name: str
    period: str | None
    node: Node
    """What it is compared with."""
    places: tuple[Place, ...]
    written: str
    value: Value
    unit: Unit = ONE
    """The recomputed value's unit, in which `value` and `last_digit` are kept."""
    last_digit: Fraction = Fraction(0)
    written_unit: Unit = ONE
    source: str = ""
    place: str = ""
    """Its cell, or else its key in the project."""
    evidence: tuple[Evidence, ...] = ()
    is_total: bool = False
    """It is the sum over its places, as a result is. Any other value is the same in all of them."""

    @property
    def label(self) -> str:
        return self.name + (f" in {self.period}" if self.period else "")

    @property
    def shown_as(self) -> str:
        """The name of what it is compared with, which for an input that a file replaces is its counterpart's."""
        _, bracket, members = self.name.partition("[")
        return self.node.name + bracket + members

    @property
    def heading(self) -> str:
        return self.label if self.shown_as == self.name else f"{self.label} (as {self.node.name})"

    @property
    def is_from_a_cell(self) -> bool:
        return any(each.kind == "cell" for each in self.evidence)

    @property
    def is_whole_count(self) -> bool:
        """Of devices, say, or of a sample's answers."""
        is_size = bool(self.node.owner) and self.node.name.endswith((".n", ".yes", ".population"))
        is_of_things = self.unit.is_count and [power for _, power in self.unit.powers] == [1]
        return self.last_digit == 1 and (is_size or is_of_things)

    def computed_by(self, evaluator: Evaluator) -> Value | Unknown:
        if self.is_total:
            return evaluator.added_up(self.places)
        step = evaluator.step(self.places[0])
        return step.value if isinstance(step, Step) else step

    def values_in(self, evaluator: Evaluator) -> dict[Place, Value]:
        return {place: step.value for place in self.places if isinstance(step := evaluator.step(place), Step)}

    def as_claimed(self, evaluator: Evaluator) -> dict[Place, Value]:
        """A total does not say what each of its parts is, so they keep the proportions that `evaluator` gives."""
        if not (self.is_total and self.places[1:]):
            return dict.fromkeys(self.places, self.value)
        total = self.computed_by(evaluator)
        if not (total and isinstance(total, Fraction) and isinstance(self.value, Fraction)):
            return {}
        scale, parts = self.value / total, self.values_in(evaluator)
        return {place: part * scale for place, part in parts.items() if isinstance(part, Fraction)}


def _is_result(node: Node) -> bool:
    return isinstance(node, Equation) and node.kind == "result" and node.is_summed


def read_claims(project: Project, evaluators: Sequence[PeriodEvaluator]) -> list[Claim]:
    """Raises `AlineaError` with every claim that is wrongly written, or if there is none."""
    with project.document.hints_in_own_terms():
        return _claims(project, evaluators)


def _claims(project: Project, evaluators: Sequence[PeriodEvaluator]) -> list[Claim]:
    graph, document, cited = project.graph, project.document, CitedFiles(project.document.folder)
    claims: dict[str, Claim] = {}
    problems: list[Diagnostic] = []
    periods = {scenario.period.name for scenario in project.scenarios}
    for path, period, name, written in _entries(project.sections.claims, ("claims",), None, "", periods):
        try:
            claim = _claim(name, period, written, evaluators, cited, document, path)
            if claims.setdefault(claim.label, claim) is not claim:
                raise BadValue("duplicate", "it is claimed twice", "keep one")
        except BadValue as error:
            problems.append(document.problem(error.code, f"{name}: {error.message}", path, error.hint))
        except AlineaError as error:
            problems += error.diagnostics
    if problems:
        raise AlineaError(*problems)
    if not claims:
        unit = graph.nodes[graph.headline].type.unit if graph.headline else ""
        hint = f'add the figures to check under [claims], such as {graph.headline or "NAME"} = "… {unit}"'
        if document.blanks is not None:
            hint = f"fill in a row for each figure to check, with a name such as claims.{graph.headline or 'NAME'}"
        raise AlineaError(Diagnostic("no-claims", f"{document.name} claims nothing", hint=hint, place=document.name))
    return list(claims.values())


def _entries(
    section: Mapping[str, Any], path: KeyPath, period: str | None, stem: str, periods: set[str | None]
) -> Iterator[tuple[KeyPath, str | None, str, Any]]:
    """TOML reads both `[claims.2024]` and `x.estimate = …` as a table within the table."""
    for key, written in section.items():
        at = (*path, str(key))
        if isinstance(written, Mapping) and key in periods and len(at) == 2:
            yield from _entries(written, at, key, "", periods)
        elif isinstance(written, Mapping) and written and not written.keys() & _OWN_KEYS and len(at) < 5:
            yield from _entries(written, at, period, f"{stem}{key}.", periods)
        elif len(at) == 2 and (parts := str(key).partition("."))[0] in periods and parts[2]:
            yield at, parts[0], parts[2], written  # as a sheet names it
        else:
            yield at, period, f"{stem}{key}", written


def _claim(
    name: str,
    period: str | None,
    written: Any,
    evaluators: Sequence[PeriodEvaluator],
    cited: CitedFiles,
    document: Document,
    path: KeyPath,
) -> Claim:
    graph = evaluators[0].scenario.graph
    asked = Cell.parse(name, graph)
    node = _node(asked.name, graph, evaluators)
    places = _places(asked, node, period, evaluators)
    name, is_total = str(places[0][1]) if asked.key else asked.name, _is_result(node)
    if counterpart := _counterpart(node, places, evaluators):
        node, places = counterpart, tuple((at, Cell(counterpart.name, cell.key)) for at, cell in places)
        # A file's count, claimed without a member, is that of the whole file.
        is_total = node.type.unit.is_count and bool(node.type.unit.powers) and len({cell for _, cell in places}) > 1
        if is_total and len({at for at, _ in places}) > 1:
            raise BadValue("ambiguous-claim", "it could be any period's", _under_period(evaluators[0]))
    steps = [_step(evaluators[at], cell) for at, cell in places]
    if not is_total:
        _demand_one_value(places, steps, evaluators)
    measured = _measured_in(node, steps[0].unit) if node.type.kind == "quantity" else node
    cells = with_cells_read(written, {"value": measured}, graph, cited, document, path)
    entry = cells.written if isinstance(written, Mapping) else {"value": written}
    source, stated = entry.get("source", ""), entry.get("unit", "")
    if (
        entry.keys() - {"source", "unit", "evidence"} != {"value"}
        or not isinstance(source, str)
        or not isinstance(stated, str)
    ):
        hint = 'write { value = "…", source = "…" }, or { file = "…", sheet = "…", cell = "…" }'
        raise BadValue("bad-value", "it has the wrong form", hint)
    written, cell = entry["value"], cells.cells.get("value")
    evidence = (*([cell.evidence] if cell else ()), *cited.documents(entry.get("evidence")))
    origin = {
        "source": source,
        "place": cells.place or document.place(path),
        "evidence": evidence,
        "is_total": is_total,
    }
    if node.type.kind != "quantity":
        text = str(written).lower() if isinstance(written, bool) else str(written).removesuffix(" 00:00:00")
        return Claim(name, period, node, places, text, read_scalar(written, node, graph)[0], **origin)
    unit = steps[0].unit
    magnitude, _ = read_quantity(written, measured, graph, stated)
    digits, spelt = split_amount(str(written))
    written_unit = parse_unit(spelt or stated, graph.dimensions) if spelt or stated else unit
    written_unit = unit if written_unit == CELSIUS else written_unit  # no factor leads back to °C
    number = _significant(parse_decimal(digits), cell)
    text = (
        with_unit(f"{number:f}", spelt)
        if cell
        else str(written).strip() + (f" {stated}" if stated and not spelt else "")
    )
    last_digit = Amount(Fraction(10) ** int(number.as_tuple().exponent), written_unit).to(unit)
    return Claim(name, period, node, places, text, magnitude, unit, last_digit, written_unit, **origin)


def _counterpart(node: Node, places: Sequence[Place], evaluators: Sequence[PeriodEvaluator]) -> Node | None:
    """For an input that the project leaves out because a file takes its place, as a register does a count's."""

    def is_known(name: str) -> bool:
        return all(isinstance(evaluators[at].step(Cell(name, cell.key)), Step) for at, cell in places)

    if not isinstance(node, Input) or is_known(node.name):
        return None
    return next((each for each in counterparts(node, evaluators[0].scenario.graph) if is_known(each.name)), None)


def _significant(number: Decimal, cell: CellValue | None) -> Decimal:
    """A stored number counts to the digits that it holds, within reason, and at least to those that the sheet shows."""
    if cell is None or cell.decimals is None:
        return number
    held = -int(number.normalize().as_tuple().exponent)
    decimals = max(cell.decimals, min(held, DIGITS_OF_A_CELL - 1 - number.adjusted()))
    return Decimal(f"{number:.{decimals}f}")


def _measured_in(node: Node, unit: Unit) -> Node:
    return node if unit == node.type.unit else Node(name=node.name, type=quantity(unit))


def _node(name: str, graph: Graph, evaluators: Sequence[PeriodEvaluator]) -> Node:
    node = graph.nodes.get(name)
    if node is None:
        periods = [str(each.scenario.period.name) for each in evaluators if each.scenario.period.name]
        hint = did_you_mean(name, graph.nodes) or "`alinea explain` shows the names of the values"
        if (
            (parts := name.partition("."))[1]
            and parts[0] not in graph.nodes
            and Cell.parse(parts[2]).name in graph.nodes
        ):
            hint = f"its periods are: {listed(periods) or 'none'}"
            raise BadValue("unknown-period", f"the project has no period {parts[0]}", hint)
        raise BadValue("unknown-name", f"{graph.id} has no such value", hint)
    if isinstance(node, Rule | Reading):
        raise BadValue("not-a-value", "it is a rule or a reading, not a value", "`alinea run --all` shows its outcome")
    if table := graph.table_of(node):
        raise BadValue("not-a-value", f"it has a value for each row of {table.name}", "claim a total over the rows")
    return node


def _places(asked: Cell, node: Node, period: str | None, evaluators: Sequence[PeriodEvaluator]) -> tuple[Place, ...]:
    graph, key = evaluators[0].scenario.graph, asked.key
    if key and len(key) != len(node.indexes):
        raise BadValue("index-mismatch", "the members do not fit", f'write "{Cell(node.name, node.indexes)}"')
    wanted = [read_member(each, graph.indexes[i].family, graph) for i, each in zip(node.indexes, key, strict=False)]
    every = [
        (at, cell)
        for at, each in enumerate(evaluators)
        if period in (None, each.scenario.period.name)
        for cell in each.scenario.cells(node.name)
    ]
    places = [(at, cell) for at, cell in every if not key or _folded(cell.key) == _folded(wanted)]
    if not places:
        known = dict.fromkeys(str(cell) for _, cell in every)
        hint = did_you_mean(str(asked), known) or f"it has {listed(known) or 'no members for it'}"
        raise BadValue("not-listed", "the project has no such member" + (f" in {period}" if period else ""), hint)
    return tuple([(at, cell) for at, cell in places if isinstance(evaluators[at].evaluated.get(cell), Step)] or places)


def _folded(key: Sequence[str]) -> str:
    return "".join(",".join(key).casefold().split())


def _step(evaluator: PeriodEvaluator, cell: Cell) -> Step:
    step = evaluator.step(cell)
    if isinstance(step, Unknown):
        needs = listed(dict.fromkeys(lack.cell.name for lack in step.lacks))
        why = step.faults[0].message if step.faults else f"it would need {needs}"
        raise BadValue("missing-input", f"this project gives it no value: {why}", "give that, or remove the claim")
    return step


def _demand_one_value(places: Sequence[Place], steps: list[Step], evaluators: Sequence[PeriodEvaluator]) -> None:
    for (at, cell), step in zip(places, steps, strict=True):
        if step.value == steps[0].value:
            continue
        if at == places[0][0]:
            raise BadValue("ambiguous-claim", "it differs between members", f'name one, such as "{cell}"')
        raise BadValue("ambiguous-claim", "it differs between periods", _under_period(evaluators[at]))


def _under_period(evaluator: PeriodEvaluator) -> str:
    return f"put it under the period that it is for, such as [claims.{evaluator.scenario.period.name}]"
