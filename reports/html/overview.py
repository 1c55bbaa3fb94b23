"""What a reader wants first: the results, the verdict and the findings."""

from fractions import Fraction

from ...compiler.graph import Node
from ...immutable import immutable
from ...runtime.finding import KINDS, Finding, Kind
from ...runtime.findings.departures import describe_effects
from ...runtime.run import Run
from ...runtime.scenario import Cell
from .drawing.charts import common_places, figure
from .maths.symbols import typeset_unit

DIGITS = 7
TONES = {
    **dict.fromkeys(("pass", "holding", "clear"), "good"),
    **dict.fromkeys(("fail", "failed"), "bad"),
    **dict.fromkeys(("open", "flag", "raised", "cap", "deviation"), "warn"),
    **dict.fromkeys(("reading", "note"), "info"),
    "inapplicable": "",
}


@immutable
class Total:
    cell: Cell
    node: Node
    figure: str
    unit: str
    by_period: list[str]
    citation: str


@immutable
class Told:
    """A finding, with all the periods that have it in the same words."""

    finding: Finding
    periods: list[str]
    message: str
    is_weighed: bool
    """A reading that the project selects, or whose alternatives have been computed."""


def totals(run: Run) -> list[Total]:
    found = []
    for cell in run.result_cells:
        node, amount = run.project.graph.nodes[cell.name], run.results.get(cell)
        times, unit = (100, "%") if node.type.is_percentage else (1, str(node.type.unit))
        values = [amount and amount.magnitude, *(t.steps[cell].value if cell in t.steps else None for t in run.traces)]
        numbers = [each * times if isinstance(each, Fraction) else None for each in values]
        places = common_places([*filter(None, numbers)], DIGITS)
        total, *by_period = ("–" if each is None else figure(each, places=places) for each in numbers)
        found.append(Total(cell, node, total, typeset_unit(unit), by_period, run.citation_of(cell)))
    return found


def findings_by_kind(run: Run) -> dict[Kind, list[list[Told]]]:
    """Within a kind, those of one name are together, whatever their members."""
    alike: dict[tuple[str, ...], Told] = {}
    for finding in run.findings:
        key = (finding.kind, finding.name, finding.message, finding.citation)
        is_weighed = bool(finding.effects) or Cell(finding.name) in run.project.scenarios[0].givens
        alike.setdefault(key, Told(finding, [], _in_brief(finding, run), is_weighed)).periods.append(
            finding.period or ""
        )
    by_name: dict[Kind, dict[str, list[Told]]] = {kind: {} for kind in KINDS}
    for told in alike.values():
        by_name[told.finding.kind].setdefault(told.finding.name.partition("[")[0], []).append(told)
    return {kind: list(groups.values()) for kind, groups in by_name.items()}


def _in_brief(finding: Finding, run: Run) -> str:
    if finding.kind != "reading":
        return finding.message
    graph, selected = run.project.graph, run.project.scenarios[0].givens.get(Cell(finding.name))
    told = [graph.nodes[finding.name].description, selected and f"The project selects {selected.value}."]
    return " ".join(filter(None, [*told, describe_effects(finding.effects, graph)]))
