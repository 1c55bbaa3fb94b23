"""Whether later corrections account for all of a difference between a record and its replay."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from pathlib import PurePosixPath

from ...compiler.graph import Graph, Input
from ...diagnostics import AlineaError, Diagnostic
from ...runtime.run import Run, run_project
from ...runtime.scenario import Cell, Given, Origin, Value
from ...runtime.trace import Step, Trace
from .corrections import Correction, Sighting
from .results import Difference, Figure, Results, differences, is_kept

MAX_ROUNDS = 5
"""Putting a recorded value back can open a branch that reads the file again."""


def is_refusal_by(correction: Correction, entry: str, problem: Diagnostic) -> bool:
    is_about_file = PurePosixPath(entry).name in str(problem)
    return bool(correction.refusal) and correction.refusal in problem.message and is_about_file


def behind_refusal(problems: Sequence[Diagnostic], found: Sequence[Sighting]) -> list[Sighting]:
    """Nothing, unless every problem is with a file that shows a correction's sign, or is a value missing for that."""
    named = [[each for each in found if _file_name(each) in str(problem)] for problem in problems]
    if all(files or problem.code == "missing-input" for problem, files in zip(problems, named, strict=True)):
        return list({(each.correction, each.entry): each for files in named for each in files}.values())
    return []


def behind_differences(
    recorded: Results, run: Run, found: Sequence[Sighting], hashes: Mapping[str, str]
) -> list[Sighting]:
    """Nothing, unless the values read from those files, put back as recorded, give all the other recorded ones."""
    first = list(differences(recorded, run, is_older=True))
    readers = _readers(run, found, hashes)
    if any(each.kind == "value" and _is_independent(each, run, readers) for each in first):
        return []
    behind: list[Sighting] = []
    left = first
    for _ in range(MAX_ROUNDS):
        moved = [(each.period, each.name) for each in left if each.kind == "value" and each.recorded]
        if not (moved := [at for at in moved if at in readers]):
            break
        behind += [each for at in moved for each in readers[at]]
        try:
            run = _as_recorded(run, recorded, set(moved))
        except AlineaError:
            return []
        readers = _readers(run, found, hashes)
        # What a value that was put back had been computed from is no longer in the trace.
        left = [each for each in differences(recorded, run, is_older=True) if each.kind != "value" or each.replayed]
    rules = [_behind_rule(each, run, found, hashes) for each in left if each.kind == "rule"]
    excused = ("cap", "rule", "verdict") if rules else ("cap",)
    if not all(rules) or any(each.kind not in excused for each in left):
        return []
    return list(dict.fromkeys([*behind, *(each for signs in rules for each in signs)]))


def _file_name(sighting: Sighting) -> str:
    return PurePosixPath(sighting.entry).name


_Readers = dict[tuple[str | None, str], list[Sighting]]


def _readers(run: Run, found: Sequence[Sighting], hashes: Mapping[str, str]) -> _Readers:
    """Each recorded value that is read straight from a file with a sign, by its period and name."""
    readers: _Readers = {}
    for trace in run.traces:
        hidden: dict[Cell, list[Sighting]] = {}
        for step in trace.steps.values():
            signs = [*_read_by(step, found, hashes), *(each for used in step.uses for each in hidden.get(used, ()))]
            signs += _concerning(step.uses, trace, found)
            if signs and is_kept(step):
                readers[trace.scenario.period.name, str(step.cell)] = signs
            elif signs:
                hidden[step.cell] = signs
    return readers


def _read_by(step: Step, found: Sequence[Sighting], hashes: Mapping[str, str]) -> Iterator[Sighting]:
    origin = None if step.branch else step.origin
    evidence = [*(origin.evidence if origin else ()), *(each for _, sum_ in step.aggregates for each in sum_.evidence)]
    for each in (each for each in found if each.role == "data"):
        is_placed = origin and _file_name(each) in origin.place
        if is_placed or any(file.sha256 == hashes[each.entry] for file in evidence):
            yield each


def _concerning(uses: Sequence[Cell], trace: Trace, found: Sequence[Sighting]) -> list[Sighting]:
    values = [trace.steps[cell].value for cell in uses if cell in trace.steps]
    return [each for each in found if each.correction.concerns and any(map(each.correction.concerns, values))]


def _behind_rule(
    difference: Difference, run: Run, found: Sequence[Sighting], hashes: Mapping[str, str]
) -> list[Sighting]:
    """For a rule that a correction reaches with no recorded value in between."""
    trace = next(each for each in run.traces if each.scenario.period.name == difference.period)
    tables = trace.scenario.field_data
    if tables and _reads_rows(difference.subject, run.project.graph):
        return [each for each in found if hashes[each.entry] in tables.files().values()]
    outcomes = (each for each in trace.rules if str(Cell(each.rule.label, each.cell.key)) == difference.subject)
    uses = [cell for each in outcomes for cell in each.uses]
    for cell in uses:  # grows by the uses of each step that a record leaves out, such as the rule's own condition
        if (step := trace.steps.get(cell)) and not is_kept(step):
            uses += [used for used in step.uses if used not in uses]
    return _concerning(uses, trace, found)


def _is_independent(difference: Difference, run: Run, readers: _Readers) -> bool:
    """Whether the replay computed this value from none of the `readers`."""
    trace = next(each for each in run.traces if each.scenario.period.name == difference.period)
    pending, seen = [Cell.parse(difference.name, run.project.graph)], set()
    while pending:
        if (cell := pending.pop()) not in trace.steps or (difference.period, str(cell)) in readers:
            return False
        pending += [used for used in trace.steps[cell].uses if used not in seen]
        seen.update(trace.steps[cell].uses)
    return True


def _as_recorded(run: Run, recorded: Results, wanted: set[tuple[str | None, str]]) -> Run:
    figures = {period.name: period.values for period in recorded.periods}

    def givens(trace: Trace) -> Iterator[tuple[Cell, Given]]:
        period = trace.scenario.period.name
        for cell, step in trace.steps.items():
            if (period, str(cell)) in wanted:
                origin = replace(step.origin, evidence=(), place="") if step.origin else Origin("project")
                yield cell, Given(_value(figures[period][str(cell)], step), origin, step.unit, is_exact=False)

    scenarios = tuple(trace.scenario.changed(dict(givens(trace))) for trace in run.traces)
    return run_project(replace(run.project, scenarios=scenarios))


def _value(figure: Figure, step: Step) -> Value:
    """The replayed value where the recorded one is of another kind, so that the two still differ."""
    match step.value, figure.value:
        case (bool(), bool()) | (str(), str()):
            return figure.value  # pyright: ignore[reportReturnType]
        case Fraction(), int() | float():
            return Fraction(figure.value)
        case datetime(), str(written):
            try:
                return datetime.fromisoformat(written).replace(tzinfo=None)
            except ValueError:
                pass
    return step.value


def _reads_rows(rule: str, graph: Graph) -> bool:
    """Whether it looks at a table with no recorded value in between."""
    pending, seen = [rule.partition("[")[0]], set()
    while pending:
        if (node := graph.nodes.get(pending.pop())) and node.name not in seen:
            if graph.table_of(node):
                return True
            if not seen or (node.owner and not isinstance(node, Input)):
                pending += graph.uses[node.name]
            seen.add(node.name)
    return False
