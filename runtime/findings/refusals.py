"""Why a project cannot be run: what it lacks, and the checks that it fails."""

from collections.abc import Iterable, Iterator, Mapping

from ...compiler.graph import NOT_CALLED, Constant, Graph, Input
from ...diagnostics import Diagnostic, listed
from ..display import show_step
from ..project_file.document import Document
from ..projects.inputs import describe_input
from ..scenario import Cell, Origin, Scenario
from ..trace import MissingInput, RuleOutcome, Step, Unknown, upstream


def missing_inputs(
    lacks: Iterable[tuple[Scenario, MissingInput]], periods: int, document: Document
) -> Iterator[Diagnostic]:
    by_name: dict[str, list[tuple[Scenario, MissingInput]]] = {}
    for scenario, lack in lacks:
        by_name.setdefault(lack.cell.name, []).append((scenario, lack))
    for name, found in by_name.items():
        if all(lack.instead and by_name.keys() >= set(lack.instead) for _, lack in found):
            continue  # its default will follow from what is asked for anyway
        scenario, lack = found[0]
        graph = scenario.graph
        in_periods = dict.fromkeys(str(each.period.name) for each, _ in found)
        when = f" in period {listed(in_periods)}" if len(in_periods) < periods else ""
        if index := graph.indexes.get(name):
            hint = (
                f'add [tables.{name}] with file = "…"'
                if index.table
                else f"add a section [inputs.{name}.NAME] for each"
            )
            hint = hint if document.blanks is None else _where_in_sheet(name, document.blanks, graph)
            message = f"the project gives no {name}{when}"
            notes = (index.description,)
            yield Diagnostic("missing-input", message, None, hint, document.name, str(index.citation), notes=notes)
            continue
        node = graph.nodes[name]
        if graph.is_not_called(name):
            message = f"{name.removesuffix(NOT_CALLED)} is needed{when}, but its tool is not called"
            hint = "the methodology must use it only where the call's `only when` holds"
            yield Diagnostic("uncovered-case", message, node.span, hint, citation=str(node.citation))
            continue
        keys = dict.fromkeys(", ".join(each.cell.key) for _, each in found)
        is_for_all = len(keys) == len(scenario.cells(name))
        who = "" if is_for_all or not node.indexes else f" for {listed(keys)}"
        notes = (describe_input(node),) if isinstance(node, Input) else (node.description,)
        is_in_sheet = document.blanks is not None and isinstance(node, Input)
        hint = _where_in_sheet(name, document.blanks or {}, graph, lack) if is_in_sheet else ""
        hint = hint or _how_to_give(lack, is_for_all, graph)
        yield Diagnostic(
            "missing-input", f"{name} is missing{who}{when}", None, hint, document.name, str(node.citation), notes=notes
        )


def _where_in_sheet(
    name: str, blanks: Mapping[str, tuple[str, ...]], graph: Graph, lack: MissingInput | None = None
) -> str:
    if (index := graph.indexes.get(name)) and not index.table:
        return f"name each under Member, in a row whose Index is {name}"
    instead = f"; or give {listed(lack.instead)}, from which it follows" if lack and lack.instead else ""
    if cells := [place.rpartition(" ")[2] for place in blanks.get(name, ())]:
        return f"fill in cell {listed(cells, most=6)}{instead}"
    return f"add a row named {f'tables.{name}.file' if index else name}{instead}"


def _how_to_give(lack: MissingInput, is_for_all: bool, graph: Graph) -> str:
    node = graph.nodes[lack.cell.name]
    if isinstance(node, Constant):
        return f'it has no value there; state one under [deviations]: "{lack.cell}" = {{ value = …, reason = … }}'
    assert isinstance(node, Input)
    if node.carries:
        return f"a first period has none before it: the methodology must write previous({node.carries}, FIRST)"
    if node.role == "period":
        return "add a period with dates: [periods.NAME] with start = 2024-01-01 and end = 2024-12-31"
    if node.role != "input":
        return f"give {node.owner} as a sample" if node.owner else "fill in that column"
    members = "" if is_for_all else "".join(f".{i}.{m}" for i, m in zip(node.indexes, lack.cell.key, strict=True))
    options = graph.lists.get(node.type.family, ())
    value = {"boolean": "true or false", "date": "YYYY-MM-DD"}.get(node.type.kind) or listed(
        (f'"{each}"' for each in options), "or", 6
    )
    unit = (node.type.alternatives or [node.type.unit])[0]
    value = value or ('"…%"' if node.type.is_fraction else "…" if unit.is_count else f'"… {unit}"')
    instead = f"; or give {listed(lack.instead)}, from which it follows" if lack.instead else ""
    tool, point, key = node.name.rpartition(".") if not members else ("", "", node.name)
    return f"add under [inputs{members}{point}{tool}]: {key} = {value}{instead}"


def values_behind(outcome: RuleOutcome, steps: Mapping[Cell, Step | Unknown]) -> str:
    """The values that a rule's condition looked at, as `a = 1, b = 2`."""
    used = _looked_at(outcome.cell, outcome.rule.name, steps)
    shown = [f"{cell} = {show_step(each)}" for cell, each in used.items() if cell.name != outcome.rule.owner]
    return outcome.rows or ", ".join(shown[:8])


def _looked_at(cell: Cell, rule: str, steps: Mapping[Cell, Step | Unknown]) -> dict[Cell, Step]:
    """The yes or no of a function that the rule calls says nothing, so what the function looked at stands for it."""
    step, found = steps.get(cell), {}
    for used in (steps.get(each) for each in step.uses) if isinstance(step, Step) else ():
        if isinstance(used, Step) and used.node.owner == rule and isinstance(used.value, bool):
            found |= _looked_at(used.cell, rule, steps)
        elif isinstance(used, Step):
            found[used.cell] = used
    return found


def failed_check(
    outcome: RuleOutcome, steps: Mapping[Cell, Step | Unknown], scenario: Scenario, document: Document
) -> Diagnostic:
    rule, period = outcome.rule, scenario.period.name
    origins = _stated_behind(outcome.cell, steps, operands_only=True) or _stated_behind(outcome.cell, steps)
    places = listed(dict.fromkeys(origin.place.removeprefix(f"{document.name}: ") for origin in origins), most=6)
    message = f"the check {outcome.cell} fails" + (f" in period {period}" if period else "")
    notes = (rule.description, values_behind(outcome, steps))
    hint = f"correct {places}" if places else "correct the project so that this holds"
    if outcome.rows and (table := scenario.graph.table_of(rule)):
        hint = f"correct those rows in the file of [tables.{table.name}], or take them out of it"
    return Diagnostic("failed-check", message, None, hint, document.name, str(rule.citation), notes=notes)


def _stated_behind(cell: Cell, steps: Mapping[Cell, Step | Unknown], operands_only: bool = False) -> list[Origin]:
    found = upstream(steps, [cell], operands_only).values()
    return [step.origin for step in found if step.origin and step.origin.kind == "project"]
