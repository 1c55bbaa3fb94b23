"""The project developer's files: their sheets, and binding what is selected there to a key of the project."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from starlette.responses import Response

from ...compiler.graph import Index, Node
from ...diagnostics import AlineaError
from ...files.tables.cells import column_letters, folded
from ...runtime.project_file.document import KeyPath
from ..folder import TABLES
from ..form import entries
from ..form.binding import Block, block_at, columns_of, is_one_cell, may_lack, selected_area, takes_rows
from ..form.fields import Field, field_at, label_of
from ..grid import data_file, grid_of, holds, sheet_named, sheets_of
from ..saving import Section
from ..visit import Visit, bad_request, redirect
from .inputs import form_of
from .review import claimable

ROWS_ON_A_PAGE = 100


def page(visit: Visit) -> Response:
    folder, calculation, (form, is_complete) = visit.session.folder, visit.calculation, form_of(visit)
    files = [
        folder.name(each, visit.path.parent) for each in folder.listing(TABLES, visit.path.parent) if each != visit.path
    ]
    target = field_at(calculation, visit.key("for")) if visit["for"] else None
    bound = field_at(calculation, visit.key("bound")) if visit["bound"] else None
    known = target.written if target and target.is_from_file else {}
    name = visit["data"] or (known["file"] if known.get("file") in files else next(iter(files), ""))
    sheets, grid, problems = [], None, ()
    if name:
        path = visit.beside(name)
        try:
            sheets = sheets_of(visit.session, path)
            sheet = sheet_named(sheets, visit["sheet"] or str(known.get("sheet", "")))
            grid = grid_of(sheet, max(visit.number("row"), 1), ROWS_ON_A_PAGE, visit.number("left"))
        except AlineaError as error:
            problems = error.diagnostics
    inputs = [each for group in form.groups for each in (*group.main, *group.optional, *group.facts)]
    first = [
        each
        for group in form.groups
        for each in (*group.main, *(one for one in group.optional if one.is_needed or one.is_from_file))
        if not (each.options or each.is_locked)
    ]
    members = [field_at(calculation, each.path) for each in form.indexes if not each.index.is_fixed]
    days = [day for each in form.dates for day in (each.start, each.end)]
    claimed = ("claims", form.period) if form.period else ("claims",)
    claims = [made for node in claimable(form.graph) if (made := field_at(calculation, (*claimed, node.name)))]
    return visit.render_project(
        "sheets.html",
        form=form,
        is_complete=is_complete,
        files=files,
        name=name,
        sheets=sheets,
        grid=grid,
        problems=problems,
        target=target,
        bound=bound,
        first=first,
        claims=claims,
        others={
            "A figure that they claim": claims,
            "Another input": [each for each in inputs if not each.is_locked],
            "A period's date": days,
            "A list of members": [*filter(None, members)],
            "A deviation": form.deviations,
        },
        in_use=_in_use([*form.fields, *claims], name, grid.sheet.name) if grid else [],
        holds=holds,
        page_size=ROWS_ON_A_PAGE,
    )


def _in_use(fields: list[Field], file: str, sheet: str) -> list[tuple[Any, str]]:
    """The cells and ranges of a sheet that the project reads, each with what it gives."""
    found = []
    for each in fields:
        written = each.written
        if each.is_from_file and (written["file"], written.get("sheet", sheet)) == (file, sheet):
            with suppress(AlineaError):
                found.append((selected_area(str(written.get("cell") or written.get("range"))), label_of(each.path)))
    return found


def _selection(visit: Visit) -> tuple[KeyPath, Node | Index, dict[str, Any]]:
    path = visit.key("at" if visit["at"] else "other")
    if not (subject := entries.subject_of(path, visit.calculation.graph)):
        raise bad_request("the methodology has no such value")
    file = visit.beside(visit["data"])
    sheet = sheet_named(sheets_of(visit.session, file), visit["sheet"]).name
    return path, subject, {"file": visit["data"], **({"sheet": sheet} if sheet else {})}


def _block(visit: Visit, base: dict[str, Any], is_table: bool) -> Block:
    return block_at(data_file(visit.beside(visit["data"])), base, selected_area(visit["cells"]), is_table)


def bind(visit: Visit) -> Response:
    """Asks first which column is which, where there is more than one."""
    (path, subject, base), area = _selection(visit), selected_area(visit["cells"])
    graph, old = visit.calculation.graph, visit.calculation.written(path)
    if isinstance(subject, Node) and is_one_cell(area):
        written = entries.with_value(old, base | {"cell": f"{column_letters(area.left)}{area.top}"})
    elif not takes_rows(path, graph):
        raise bad_request(f"{label_of(path)} takes one cell, and {visit['cells']} is several", "click just one")
    else:
        block = _block(visit, base, isinstance(subject, Index))
        if not visit["answered"] and (isinstance(subject, Index) or len(block.headings) != 1):
            asked = {key: visit[key] for key in ("data", "sheet", "cells", "back", "for", "period")}
            return redirect(visit.to("columns", at=path, **asked))
        if isinstance(subject, Index):
            written = _table(visit, subject, block, old)
        else:
            written = entries.with_value(old, block.settings | {"column": visit["column"] or block.headings[0]})
    answer = visit.save([(path, written)], label_of(path))
    where = {key: visit[key] for key in ("data", "sheet", "row", "period")}
    return answer if visit["for"] else redirect(visit.to("sheets", **where, bound=path))


def _table(visit: Visit, index: Index, block: Block, old: Any) -> Section:
    columns = columns_of(index, visit.calculation.graph)
    chosen = {name: visit[f"column:{name}"] for name in columns}
    if lacking := [
        name for name, each in columns.items() if not chosen[name] and not may_lack(each, visit.calculation.graph)
    ]:
        raise bad_request(f"no column is chosen for {lacking[0]}", "choose one")
    # Said outright, so that no heading is taken for a column against the user's word.
    named = {
        name: heading or "<none>"
        for name, heading in chosen.items()
        if heading != name and (heading or _has_like(name, block))
    }
    kept = (
        {key: each for key, each in old.items() if isinstance(each, Mapping)}
        if isinstance(old, Mapping) and not index.table
        else {}
    )
    kept = {key: each for key, each in kept.items() if key not in ("columns", "units", "codes")}
    files = {"file": visit["pattern"]} if visit["pattern"] else {}
    return Section(block.settings | files | ({"columns": named} if named else {}) | kept)


def _has_like(name: str, block: Block) -> str:
    return next((each for each in block.headings if folded(each).startswith(folded(name))), "")


def _files_like(visit: Visit) -> tuple[str, int] | None:
    """A pattern for logs that differ by a number in their names, and how many it finds."""
    folder, slash, name = visit["data"].rpartition("/")
    pattern = folder + slash + re.sub(r"[0-9][0-9_-]*", "*", name)
    with suppress(AlineaError):
        if (count := len(visit.session.folder.find(pattern, visit.path.parent))) > 1:
            return pattern, count
    return None


def columns(visit: Visit) -> Response:
    path, subject, base = _selection(visit)
    graph, area = visit.calculation.graph, selected_area(visit["cells"])
    block = _block(visit, base, isinstance(subject, Index))
    wanted = columns_of(subject, graph) if isinstance(subject, Index) else {}
    sheet = sheet_named(sheets_of(visit.session, visit.beside(visit["data"])), visit["sheet"])
    is_part = "range" in block.settings
    return visit.render_project(
        "columns.html",
        path=path,
        label=label_of(path),
        subject=subject,
        block=block,
        alike=_files_like(visit),
        wanted=[(name, each, may_lack(each, graph), _has_like(name, block)) for name, each in wanted.items()],
        grid=grid_of(sheet, max(area.top - 1, 1) if is_part else 1, 12, area.left if is_part else 0),
    )
