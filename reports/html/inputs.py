"""The inputs of a run, and the files that they came from."""

from hashlib import sha256
from pathlib import Path

from ...compiler.graph import STATISTICS, Constant, Input, Node
from ...files.text import read_bytes
from ...immutable import immutable
from ...runtime.display import show_value
from ...runtime.findings.samples import SampleSummary, summarise_sample
from ...runtime.run import Run
from ...runtime.scenario import Cell, Evidence, Origin
from ..text.explanation import evidence_of
from .maths.symbols import typeset_unit
from .values import Value, Values

GIVEN, FOR_RULES = "Given by the project, for the results", "Given by the project, for the rules alone"
DEFAULTS, CONSTANTS = "Defaults", "Constants"
_WORDS = {
    "estimate": "mean {estimate}",
    "sd": "sd {sd}",
    "yes": "{yes} yes",
    "n": "n = {n}",
    "population": "population {population}",
}


@immutable
class InputRow:
    value: Value
    node: Node
    """For a sample of which only statistics are used: the input itself."""
    origin: Origin
    statistics: str
    sample: SampleSummary | None
    members: list[str]
    """All for which it is given alike."""


@immutable
class FileRow:
    name: str
    sha256: str
    rows: Evidence | None = None


def input_rows(run: Run, values: Values) -> dict[str, list[InputRow]]:
    """Under their headings, in the order of the methodology."""
    position = {name: at for at, name in enumerate(run.project.graph.nodes)}
    sections: dict[str, list[InputRow]] = {GIVEN: [], DEFAULTS: [], CONSTANTS: [], FOR_RULES: []}
    steps = (step for trace in run.traces for step in trace.behind_results.values())
    behind_results = {step.node.owner or step.node.name for step in steps}
    alike: dict[object, InputRow] = {}
    for row in filter(None, map(_input_row, values.shown)):
        step = row.value.step
        key = (step.cell.name, step.value, step.unit, step.citation, row.origin, row.sample, *row.value.periods)
        if alike.setdefault(key, row) is not row:
            alike[key].members.extend(row.members)
            continue
        given = GIVEN if row.node.name in behind_results else FOR_RULES
        sections[{"default": DEFAULTS, "constant": CONSTANTS}.get(row.origin.kind, given)].append(row)
    return {title: sorted(rows, key=lambda row: position[row.node.name]) for title, rows in sections.items() if rows}


def _input_row(value: Value) -> InputRow | None:
    step, scenario = value.step, value.trace.scenario
    if not isinstance(step.node, Input | Constant) or step.carried:
        return None
    node, key = scenario.graph.nodes[step.node.owner or step.node.name], step.cell.key
    givens = {name: given for name in STATISTICS if (given := scenario.givens.get(Cell(f"{node.name}.{name}", key)))}
    if step.node.owner:
        candidates = (Cell(name, key) for name in (node.name, *(f"{node.name}.{each}" for each in STATISTICS)))
        if step.cell != next((cell for cell in candidates if cell in value.trace.steps), None):
            return None
    origin = givens["n"].origin if "n" in givens else step.origin
    shown = {
        name: typeset_unit(show_value(given.value, given.unit, scenario.graph.nodes[f"{node.name}.{name}"].type))
        for name, given in givens.items()
    }
    statistics = ", ".join(words.format_map(shown) for name, words in _WORDS.items() if name in shown)
    return origin and InputRow(value, node, origin, statistics, summarise_sample(step, value.trace), [", ".join(key)])


def project_files(run: Run) -> list[FileRow]:
    """The project's own file, and then its data."""
    project, tables = run.project, run.project.scenarios[0].field_data
    steps = [step for trace in run.traces for step in trace.steps.values()]
    found = [each for step in steps for each in (*evidence_of(step), *(step.origin.evidence if step.origin else ()))]
    counted_rows = {each.file for each in found if each.kind == "rows"}
    rows = [
        FileRow(each.file, each.sha256, each)
        for each in dict.fromkeys(found)
        if each.kind == "rows" or each.file not in counted_rows
    ]
    counted = {(Path(row.name).name, row.sha256) for row in rows}
    files = {**project.data_files, **(tables.files() if tables else {})}
    rows += [FileRow(path.name, digest) for path, digest in files.items() if (path.name, digest) not in counted]
    source = project.document.source
    return (
        [FileRow(source.name, sha256(read_bytes(source.path)).hexdigest()), *rows] if source and source.path else rows
    )
