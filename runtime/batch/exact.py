"""One row of a scenario table, run by the exact evaluator as if the project had stated its values."""

from collections.abc import Mapping, Sequence
from dataclasses import field, replace
from datetime import datetime
from fractions import Fraction
from functools import lru_cache

from ...compiler.graph import Input
from ...diagnostics import Diagnostic, listed
from ...files.tables.layout.columns import Value
from ...immutable import immutable
from ...units import ONE, Amount
from ..evaluation.evaluator import Evaluator
from ..project_file.scalars import BadValue
from ..projects.input_forms import read_entry
from ..projects.project import Project
from ..run import problems_in, totals_of, verdict_of
from ..scenario import Cell, Given, Origin, Scenario
from .layers import REPLACED_BY, Layer, layers_of, parts_of
from .measurements import Changes, changed_measurements
from .plan import LISTS, SEPARATOR, label_of
from .scenarios import ScenarioTable


@immutable
class Answer:
    results: Mapping[Cell, Fraction] = field(default_factory=dict)
    texts: Mapping[str, str] = field(default_factory=dict)


class ExactRows:
    def __init__(self, project: Project, table: ScenarioTable, evaluator: Evaluator) -> None:
        self._project, self._table = project, table
        self._origin = Origin("project", table.sheet.file.name)
        self._layers = [layers_of(table.targets, scenario) for scenario in project.scenarios]
        self._changes = lru_cache(256)(lambda filled: changed_measurements(table.targets, filled, project.scenarios))
        self._last = evaluator
        """Each row starts from the one before, so that only what its own cells reach is computed."""

    def answer(self, values: Sequence[Value]) -> Answer:
        """`values` has one for each target."""
        changes = self._changes(tuple(place for place in self._table.measuring if values[place] is not None))
        try:
            periods = zip(self._project.scenarios, self._layers, changes, strict=True)
            scenarios = [self._with_row(*each, values) for each in periods]
        except BadValue as error:
            return _refused([Diagnostic(error.code, error.message)])
        evaluator = self._last = self._last.what_if(scenarios)
        if problems := list(problems_in(self._project, evaluator)):
            return _refused(problems)
        results = {cell: total.magnitude for cell, total in totals_of(evaluator).items()}
        outcomes = [outcome for period in evaluator.periods for outcome in period.all_outcomes]
        texts = {"verdict": verdict_of(outcomes)}
        for wanted, name in LISTS.items():
            labels = {label_of(each.rule, each.cell) for each in outcomes if (each.rule.kind, each.status) == wanted}
            texts[name] = SEPARATOR.join(sorted(labels))
        return Answer(results, texts)

    def _with_row(
        self, scenario: Scenario, layers: dict[Cell, list[Layer]], changes: Changes, values: Sequence[Value]
    ) -> Scenario:
        givens = dict(scenario.givens)
        for cell, given in changes.items():
            if given:
                givens[cell] = given
            else:
                del givens[cell]
        for cell, each in layers.items():
            cells = dict(parts_of(cell, scenario.graph.nodes[cell.name]))
            parts = {part: givens.pop(at) for part, at in cells.items() if at in givens}
            for layer in each:
                filled = {
                    part: self._given(value, place)
                    for part, place in layer.items()
                    if (value := values[place]) is not None
                }
                parts = {part: given for part, given in parts.items() if filled.keys().isdisjoint(REPLACED_BY[part])}
                parts |= filled
                if filled.keys() - {""}:
                    self._check_sample(cell, parts)
            givens |= {cells[part]: given for part, given in parts.items()}
        return replace(scenario, givens=givens)

    def _given(self, value: Fraction | datetime | bool | str, place: int) -> Given:
        held, kind = self._table.columns[place].unit, self._project.graph.nodes[self._table.targets[place].name].type
        if not isinstance(value, Fraction) or held is None:
            return Given(value, self._origin, ONE)
        unit = next(each for each in kind.alternatives or [kind.unit] if held.converts_to(each))
        return Given(value * held.factor_to(unit), self._origin, unit)

    def _check_sample(self, cell: Cell, parts: Mapping[str, Given]) -> None:
        project, node = self._project, self._project.graph.nodes[cell.name]
        assert isinstance(node, Input)
        written = {
            part.replace("estimate", "mean") or "a plain value": Amount(given.value, given.unit)
            for part, given in parts.items()
            if isinstance(given.value, Fraction)
        }
        if written.keys() - {"population"} not in ({"yes", "n"}, {"mean", "sd", "n"}):
            message = f"{cell} has {listed(written)}, but takes a plain value, or yes and n, or mean, sd and n"
            raise BadValue("bad-sample", message, "")
        try:
            read_entry(written, node, project.graph, self._origin, project.document, ())
        except BadValue as error:
            raise BadValue(error.code, f"{cell}: {error.message}", "") from None


def _refused(problems: Sequence[Diagnostic]) -> Answer:
    def worded(problem: Diagnostic) -> str:
        # What a missing input is for would repeat in every row; what a fault or a check looked at does not.
        seen = problem.notes[-1] if problem.notes and problem.code != "missing-input" else ""
        return f"[{problem.code}] {problem.message}" + f" ({seen})" * bool(seen)

    return Answer(texts={"verdict": "error", "error": SEPARATOR.join(dict.fromkeys(map(worded, problems)))})
