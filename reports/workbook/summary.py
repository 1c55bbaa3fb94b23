"""The first sheet, with the results and the verdict, and the sheet of findings."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from ...runtime.run import Run
from ...runtime.scenario import Cell
from ..status import status_of
from ..verdict import verdict_in_words
from .calculation import Calculation
from .claims import Checked, add_to_summary
from .entries import AS_WRITTEN, CHECKED, NOT_VALID, STATE, VALUE, Entries
from .formula_text import NOISE, NOISE_NAME, string
from .names import Names
from .pages import Box, Page
from .rules import KIND, KINDS, NOT_TESTED, STATUS

_GUIDE = (
    "Change the yellow cells on Inputs: the results, caps, sampling bounds, rules and verdict follow.",
    "The members of indexes, the data files, and which inputs are samples change only in the project itself.",
    "The sheet Findings does not follow: run the project again to learn whether a monitored value has grown too old.",
    "This encoding of the methodology is unofficial: its source document governs.",
)
_NOT_SUMMED = Box("not summed", "value quiet")
_EACH = "Counted for each member and period."
_IF_REFUSED = (
    'Look for "not valid" on Inputs, a failed check on Rules, or "missing" or an error among the calculations.'
)
_IF_CHANGED = "A trial only: entries were changed. For the project's verdict, put them in its file and run it again."


def summary_page(
    run: Run, calculations: Sequence[Calculation], entries: Entries, rules: Page, names: Names, claims: Checked | None
) -> tuple[Page, dict[str, str]]:
    """The page, and the addresses of the names that it defines."""
    graph, page = run.project.graph, Page("Summary", (34, 18, 14, 18, 30, 60), status_column=VALUE)
    status, overrides = status_of(graph), ", ".join(f"--set {each}" for each in run.project.overrides)
    lines = [graph.id + (f": {graph.title}" if graph.title else "") + (f" ({status})" if status else "")]
    lines += [f"Run with values that are not the project file's: {overrides}"] if overrides else []
    page.begin(run.project.name, *lines)
    verdict_row = page.add()

    def count(label: str, cached: int, formula: str, remark: str = "") -> str:
        return f"$B${page.add(label, Box(Fraction(cached), 'value', formula), Box(remark, 'line quiet after'))}"

    outcomes = [outcome for trace in run.traces for outcome in trace.rules]
    statuses = [each.status for each in outcomes if each.rule.kind == "require"]
    failed = count("Requirements failed", statuses.count("failed"), _rules_that(rules, "require", "failed"), _EACH)
    unsettled = count("Requirements open", statuses.count("open"), _rules_that(rules, "require", "open"), _EACH)
    if any(each.rule.kind == "check" and graph.table_of(each.rule) for each in outcomes):
        unsettled += "+" + count("Checks on data files not tested", 0, _rules_that(rules, "check", NOT_TESTED))
    problems = count("Bad entries and failed checks", 0, _problems(entries, rules))
    changed = count("Entries changed", 0, "+".join(map(_changed_on, (entries.inputs, entries.constants))))
    kinds = ", ".join(f"{kind}: {number:,}" for kind, number in Counter(each.kind for each in run.findings).items())
    page.add("Verdict, when written", Box(run.verdict, "value"), Box(verdict_in_words(run), "line quiet after"))
    page.add("Findings, when written", Box(Fraction(len(run.findings)), "value"), Box(kinds, "line quiet after"))
    page.add()

    page.header("Result", "Value", "Unit", "When written", "Citation", "Meaning")
    defined: dict[str, str] = {}
    first = len(page.rows) + 1
    for cell in run.result_cells:
        row = _add_result(page, cell, run, calculations, problems)
        if cell in run.results:
            defined[names.of_cell(cell)] = page.address(VALUE, row)
    without_total = len(run.result_cells) - len(run.results)
    figures = f"B{first}:B{len(page.rows)}"
    lacking = f"+ROWS({figures})-COUNT({figures})" if run.result_cells else ""
    lacking += f"-{without_total}" if without_total else ""
    verdict = f'IF({problems}{lacking}>0,"refused",IF({failed}>0,"fail",IF({unsettled}>0,"open","pass")))'
    notice = f'IF(B{verdict_row}="refused",{string(_IF_REFUSED)},IF({changed}>0,{string(_IF_CHANGED)},""))'
    page.rows[verdict_row - 1] = [
        Box("Verdict", "strong"),
        Box(run.verdict, "value strong", verdict),
        Box("", "line alarm after", notice),
    ]
    defined[names.of("verdict", "verdict")] = page.address(VALUE, verdict_row)

    if claims:
        add_to_summary(page, claims)
    page.add()
    page.part("Using this workbook")
    for line in _GUIDE:
        page.add(Box(line, "line"))
    told = "Computed values that differ by less than this share count as equal, since decimals are stored inexactly."
    row = page.add(NOISE_NAME, Box(NOISE, "value", "1E-12"), Box(told, "line quiet after"))
    defined[NOISE_NAME] = page.address(VALUE, row)
    _add_files(page, run)
    return page, defined


def _column(page: Page, column: int) -> str:
    return page.address(column, page.header_row, len(page.rows))


def _rules_that(rules: Page, kind: str, status: str) -> str:
    return f'COUNTIFS({_column(rules, KIND)},"{KINDS[kind]}",{_column(rules, STATUS)},"{status}")'


def _changed_on(page: Page) -> str:
    first, last = page.header_row + 1, len(page.rows) + 1
    now, then = (page.address(column, first, last) for column in (VALUE, AS_WRITTEN))
    return f'SUMPRODUCT(1-EXACT({now}&"",{then}&""))'  # as text, or LibreOffice tells empty cells apart


def _problems(entries: Entries, rules: Page) -> str:
    """What `run` would refuse the project for."""
    errors = (
        f"SUMPRODUCT(--ISERROR({each}))" for each in (_column(rules, STATUS), _column(entries.constants, CHECKED))
    )
    return "+".join(
        [f'COUNTIF({_column(entries.inputs, STATE)},"{NOT_VALID}")', _rules_that(rules, "check", "failed"), *errors]
    )


def _add_result(page: Page, cell: Cell, run: Run, calculations: Sequence[Calculation], problems: str) -> int:
    node, amount = run.project.graph.nodes[cell.name], run.results.get(cell)
    periods = [each for each in calculations if cell in each.period.trace.results]
    row, is_split, unit = len(page.rows) + 1, len(calculations) > 1, periods[0].period.unit(cell)
    total = f"SUM(B{row + 1}:B{row + len(periods)})" if is_split else periods[0].address(cell)
    size = amount.magnitude if amount else periods[-1].period.values[cell]
    digits = "total" if isinstance(size, Fraction) and abs(size) >= 1 else ""
    style = f"value {'percent' if node.type.is_percentage else digits}"
    page.add(
        Box(str(cell), "strong"),
        Box(amount.magnitude, f"{style} strong", f"IF({problems}>0,NA(),{total})") if amount else _NOT_SUMMED,
        Box(unit, "after"),
        Box(amount.magnitude, f"{style} left quiet") if amount else "",
        run.citation_of(cell),
        Box(node.description, "quiet"),
    )
    for each in periods if is_split else ():
        value = each.period.values[cell]
        live = Box(value, style, f"IF({problems}>0,NA(),{each.address(cell)})")
        page.add(Box(each.period.name, "after"), live, Box(unit, "after"), Box(value, f"{style} left quiet"))
    return row


def _add_files(page: Page, run: Run) -> None:
    tables = run.project.scenarios[0].field_data
    files = {**run.project.data_files, **(tables.files() if tables else {})}
    if files:
        page.add()
        page.part("Data files, and their SHA-256")
    for path, digest in files.items():
        page.add(path.name, Box(digest, "line quiet"))


def findings_page(run: Run) -> Page:
    page = Page("Findings", (36, 12, 14, 26, 110), status_column=1)
    page.begin("Findings", "As the project stood when this workbook was written. This sheet does not recalculate.")
    page.header_row = page.header("Name", "Kind", "Period", "Citation", "Finding")
    for each in run.findings:
        page.add(each.name, Box(each.kind, "value"), Box(each.period or "", "after"), each.citation, each.message)
    if not run.findings:
        page.add("None.")
    return page
