"""A run on one screen."""

from collections.abc import Iterable
from dataclasses import replace

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from ...diagnostics import listed, printable
from ...runtime.display import show_step, show_value
from ...runtime.finding import Finding
from ...runtime.findings.departures import describe_effects
from ...runtime.run import Run
from ...runtime.scenario import Cell
from ..periods import days_of
from ..verdict import verdict_in_words

MAX_OPEN_NAMED = 6
MAX_ALIKE = 3
DIGITS = 5

_STYLES = {
    "failed": "bold red",
    "fail": "bold red",
    "pass": "bold green",
    "open": "yellow",
    "flag": "yellow",
    "deviation": "yellow",
}


def plain(text: str, style: str = "") -> Text:
    """Text that rich shows as it is, whatever brackets or control characters a user put in it."""
    return Text(printable(text), style)


def summary(run: Run, everything: bool = False) -> RenderableType:
    graph = run.project.graph
    parts: list[RenderableType] = [
        plain(run.project.name, "bold"),
        plain(graph.id + (f" ({graph.status})" if graph.status else ""), "dim"),
        "",
        _results(run),
        "",
    ]
    opened = [finding for finding in run.findings if finding.kind == "open"]
    failed = {_stem(finding) for finding in run.findings if finding.kind == "failed"}
    names = list(dict.fromkeys(map(_stem, opened)))
    counts = [
        f"{len(found)} requirement{'s' if len(found) > 1 else ''} {word}"
        for found, word in ((failed, "failed"), (names, "open"))
        if found
    ]
    parts.append(
        Text.assemble("Verdict: ", (run.verdict, _STYLES[run.verdict]), f" ({', '.join(counts)})" if counts else "")
    )
    if run.verdict == "pass" and any(each.rule.kind == "require" for trace in run.traces for each in trace.rules):
        parts.append(plain(verdict_in_words(run)))
    rows = list(_rows(list(run.findings), True) if everything else _in_brief(run))
    if names and not everything:
        rows.append(("open", plain(f"{listed(names, most=MAX_OPEN_NAMED)}. Add --all to see what each needs.")))
    if rows:
        table = Table.grid(padding=(0, 2))
        table.add_column(no_wrap=True)
        table.add_column(overflow="fold")
        for kind, text in rows:
            table.add_row(plain(kind, _STYLES.get(kind, "cyan")), text)
        parts += ["", table]
    return Group(*parts)


def _in_brief(run: Run) -> Iterable[tuple[str, Text]]:
    """A reading gets a row of its own only where tonnes hang on it."""
    graph, findings, others = run.project.graph, [], []
    for finding in run.findings:
        if finding.kind == "reading" and finding.effects:
            given = run.project.scenarios[0].givens.get(Cell(finding.name))
            told = [graph.nodes[finding.name].description, given and f"The project selects {given.value}."]
            message = " ".join(filter(None, [*told, describe_effects(finding.effects, graph)]))
            findings.append(replace(finding, message=message))
        elif finding.kind == "reading":
            others.append(finding.name)
        elif finding.kind != "open":
            findings.append(finding)
    yield from _rows([finding for finding in findings if finding.kind != "note"], False)
    if others:
        yield "reading", plain(f"{listed(others)}. Add --all to see what is adopted.")
    yield from _rows([finding for finding in findings if finding.kind == "note"], False)


def _stem(finding: Finding) -> str:
    return finding.name.partition("[")[0]


def _results(run: Run) -> Table:
    table = Table.grid(padding=(0, 3))
    table.add_column(overflow="fold")
    if len(run.traces) == 1:
        table.add_column(justify="right", overflow="fold")
        for step in (run.traces[0].steps[cell] for cell in run.results):
            style = "bold" if step.cell.name == run.project.graph.headline else ""
            table.add_row(
                plain(str(step.cell), style),
                plain(show_step(step, DIGITS), style),
                plain(f"{step.node.description} ({step.citation})".strip(), "dim"),
            )
        return table
    table.add_column(justify="right")
    cells = run.result_cells
    for _ in cells:
        table.add_column(justify="right", overflow="fold")
    table.add_row(*(plain(heading, "dim") for heading in ("period", "days", *map(str, cells))))
    for trace in run.traces:
        values = (show_step(trace.steps[cell], DIGITS) if cell in trace.steps else "–" for cell in cells)
        table.add_row(*map(plain, (str(trace.scenario.period.name), str(days_of(trace) or "–"), *values)))
    totals = (
        show_value(each.magnitude, each.unit, digits=DIGITS) if each else "not summed"
        for each in map(run.results.get, cells)
    )
    table.add_row(*(plain(cell, "bold") for cell in ("total", "", *totals)))
    return table


def _rows(findings: list[Finding], everything: bool) -> Iterable[tuple[str, Text]]:
    """Findings that differ only in their period are one row, and only the first few of one name are shown."""
    periods: dict[tuple[str, str, str, str], list[str | None]] = {}
    for finding in findings:
        periods.setdefault((finding.kind, finding.name, finding.message, finding.citation), []).append(finding.period)
    alike: dict[tuple[str, str], list[Text]] = {}
    for (kind, name, message, citation), named in periods.items():
        where = "; ".join(filter(None, [citation, listed(filter(None, named))]))
        text = Text.assemble(plain(name, "bold"), plain(f" ({where})" if where else "", "dim"), ": ", plain(message))
        alike.setdefault((kind, name.partition("[")[0]), []).append(text)
    for (kind, stem), texts in alike.items():
        shown = texts if everything or len(texts) <= MAX_ALIKE else texts[: MAX_ALIKE - 1]
        yield from ((kind, text) for text in shown)
        if len(shown) < len(texts):
            yield kind, plain(f"{stem}: {len(texts) - len(shown)} more. Add --all to see them.")
