"""A run as a spreadsheet whose formulas recalculate."""

import gc
from itertools import islice
from pathlib import Path

from xlsxwriter.utility import quote_sheetname

from ...files.writing import writing
from ...runtime.projects.project import files_of
from ...runtime.run import Run
from ...runtime.scenario import Cell
from .calculation import Calculation
from .claims import checked_claims, claims_page
from .entries import VALUE, write_entries
from .formula_text import NOISE_NAME
from .names import MAX_NAMES, Names, sheet_name
from .pages import Page, xlsx
from .period import live_periods
from .rules import rules_page
from .summary import findings_page, summary_page


def write_workbook(run: Run, path: Path) -> None:
    with writing(path, files_of(run.project)) as temporary:
        pages, names = _pages_and_names(run)
        gc.collect()  # the formulas behind a programme's pages take as much memory as the file will
        temporary.write_bytes(xlsx(pages, names, run.project.name))


def _pages_and_names(run: Run) -> tuple[list[Page], dict[str, str]]:
    graph, names = run.project.graph, Names()
    names.of(NOISE_NAME, NOISE_NAME)
    # Where two names would be one to Excel, results and inputs keep theirs.
    for node in (*graph.results, *graph.inputs.values(), *graph.nodes.values()):
        if not node.indexes:
            names.of_cell(Cell(node.name))
    periods = live_periods(run)
    entries = write_entries(periods, names)
    taken: set[str] = set()
    calculations: list[Calculation] = []
    for each in periods:
        title = sheet_name(f"Period {each.name}" if periods[1:] else "Calculation", taken)
        calculations.append(Calculation(title, each, entries, names, calculations[-1] if calculations else None))
        calculations[-1].write()
    calculations[-1].forget_formulas()
    rules = rules_page(calculations, entries)
    claims = checked_claims(run)
    summary, defined = summary_page(run, calculations, entries, rules, names, claims)
    defined |= entries.names
    # On a period's sheet, an input's name means its checked value, and a result's name that period's share.
    share = max(MAX_NAMES - len(defined), 0) // len(calculations)
    unnamed: dict[str, int] = {}
    for calculation in calculations:
        page, own = calculation.page, dict(islice(calculation.rows.items(), share, None))
        page.unnamed = unnamed = unnamed if own == unnamed else own  # one copy serves periods that are alike
        for name, row in islice(calculation.rows.items(), share):
            is_local = len(periods) > 1 or name in defined
            defined[f"{quote_sheetname(page.name)}!{name}" if is_local else name] = page.address(VALUE, row)
    pages = [
        summary,
        entries.inputs,
        entries.constants,
        *(each.page for each in calculations),
        rules,
        findings_page(run),
        *([claims_page(claims, calculations)] if claims else []),
    ]
    return [*pages, *[entries.lists.page] * bool(entries.lists.page.rows)], defined
