"""A workbook as rows of boxes, and its writing as xlsx. Text is never taken for a formula."""

import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache, lru_cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from textwrap import wrap
from typing import Any, NamedTuple

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.utility import quote_sheetname, xl_col_to_name

from ...diagnostics import AlineaError, Diagnostic, printable
from ...runtime.plain.values import Plain
from .names import with_addresses
from .rows_xml import SheetOfRows

MAX_LINES = 12
MAX_ROWS = 1_048_576
MAX_VALIDATIONS = 50_000
"""Excel calls a sheet with some 60,000 damaged."""
MAX_FORMULA_LENGTH = 8192

_INK, _RULE = "#1F3A5F", "#D0D5DD"
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 15, "font_color": _INK, "text_wrap": False},
    "line": {"text_wrap": False},
    "quiet": {"font_color": "#5B6470"},
    "head": {"bold": True, "font_color": "#FFFFFF", "bg_color": _INK},
    "part": {"bold": True, "font_color": _INK, "bg_color": "#E4EAF2", "text_wrap": False},
    "strong": {"bold": True},
    "value": {"align": "right"},
    "entry": {"align": "right", "font_color": "#0000C0", "bg_color": "#FFF8DC", "border": 1, "border_color": _RULE},
    "after": {"align": "left", "indent": 1},
    "total": {"num_format": "#,##0.000"},
    "left": {"align": "left"},
    "date": {"num_format": "yyyy-mm-dd"},
    "percent": {"num_format": "0.0#####%"},
    "alarm": {"bold": True, "font_color": "#B42318"},
    "text": {"num_format": "@"},
    "decimal": {"num_format": "0.0###########"},
}
_ALARMS = {
    "#B42318": ("fail", "failed", "refused", "not valid", "differs"),
    "#B54708": ("open", "not tested", "raised", "binding"),
}
_quoted = lru_cache(maxsize=256)(quote_sheetname)


class Box(NamedTuple):
    """One cell of a sheet. Beside a formula, `value` is its cached answer."""

    value: Plain = ""
    style: str = ""
    """Names from `_STYLES`, with spaces between."""
    formula: str = ""
    validation: Mapping[str, Any] | None = None


@dataclass
class Page:
    name: str
    widths: Sequence[int]
    rows: list[Sequence[Box]] = field(default_factory=list)
    header_row: int = 0
    text_columns: Sequence[int] = ()
    """Whatever is typed in an empty cell of these stays text."""
    folded: range = range(0)
    """Rows that are hidden until the reader opens their group."""
    status_column: int | None = None
    marked_when: tuple[int, str] | None = None
    """A column, and the formula by which a cell of it stands out, as it reads in the row under the header."""

    unnamed: Mapping[str, int] = field(default_factory=dict)
    """Names in its formulas that are not defined, each with the row whose address is written for it."""

    def add(self, *boxes: Box | str) -> int:
        """Returns the row's number, from 1."""
        self.rows.append(tuple([Box(box) if isinstance(box, str) else box for box in boxes]))
        return len(self.rows)

    def begin(self, title: str, *lines: str) -> None:
        self.add(Box(title, "title"))
        for line in lines:
            self.add(Box(line, "line quiet"))
        self.add()

    def header(self, *headings: str) -> int:
        return self.add(
            *(
                Box(text, "head" + (" value" if at == 1 else "") + (" after" if at == 2 else ""))
                for at, text in enumerate(headings)
            )
        )

    def part(self, title: str) -> None:
        self.add(Box(title, "part"), *[Box("", "part")] * (len(self.widths) - 1))

    def address(self, column: int, first: int, last: int | None = None) -> str:
        """Of one cell, or of a run of rows in one column."""
        letter = xl_col_to_name(column)
        return f"{_quoted(self.name)}!${letter}${first}" + (f":${letter}${last}" if last else "")


def xlsx(pages: Sequence[Page], names: Mapping[str, str], title: str) -> bytes:
    """`names` maps each defined name, as `name` or `Sheet!name`, to an address."""
    stream = io.BytesIO()
    try:
        with TemporaryDirectory() as folder:
            _write_book(Workbook(stream, {"tmpdir": folder}), Path(folder), pages, names, title)
    except (OSError, FileCreateError) as error:
        hint = "make room in the folder for temporary files"
        raise AlineaError(
            Diagnostic("cannot-write", f"the workbook cannot be put together: {error}", hint=hint)
        ) from None
    return stream.getvalue()


def _write_book(book: Workbook, folder: Path, pages: Sequence[Page], names: Mapping[str, str], title: str) -> None:
    # A fixed date, so that the same project gives the same bytes.
    book.set_properties({"title": printable(title)[:255], "created": datetime(2000, 1, 1)})

    @cache
    def style(words: str) -> Any:
        chosen = {key: value for word in words.split() for key, value in _STYLES[word].items()}
        return book.add_format({"valign": "top", "text_wrap": True} | chosen)

    alarms = {colour: book.add_format({"font_color": colour, "bold": True}) for colour in _ALARMS}
    marked = book.add_format({"bg_color": "#FFC870", "bold": True})
    unnamed, addressed = {}, str
    for at, page in enumerate(pages):
        if page.unnamed != unnamed:  # periods mostly have the same rows, and the same formulas
            unnamed = page.unnamed
            addressed = cache(partial(with_addresses, addresses={name: f"$B${row}" for name, row in unnamed.items()}))
        if len(page.rows) > MAX_ROWS:
            raise _past_limit(f"the sheet {page.name} would have more than {MAX_ROWS:,} rows")
        sheet: Any = book.add_worksheet(page.name, SheetOfRows)
        _lay_out(sheet, page, style("text"))
        _colour(sheet, page, alarms, marked)
        sheet.fill(folder / f"rows-{at}", _checked_rows(sheet, page, addressed), style)
    for name, address in names.items():
        book.define_name(name, f"={address}")
    book.close()


def _lay_out(sheet: Any, page: Page, text: Any) -> None:
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.set_paper(9)
    sheet.set_margins(0.4, 0.4, 0.5, 0.7)
    sheet.fit_to_pages(1, 0)
    sheet.set_footer("&L&A&R&P / &N")
    sheet.outline_settings(symbols_below=False)
    for column, width in enumerate(page.widths):
        sheet.set_column(column, column, width, text if column in page.text_columns else None)
    if page.header_row:
        sheet.freeze_panes(page.header_row, 0)
        sheet.repeat_rows(page.header_row - 1)
    # The sheet writes its own rows. These calls only tell XlsxWriter their extent, and that some are grouped.
    for row, column in ((0, 0), (max(len(page.rows), 1) - 1, max([1, *map(len, page.rows)]) - 1)):
        sheet.write_blank(row, column, None, text)
    if page.folded:
        sheet.set_row(page.folded[0] - 1, options={"level": 1})


def _checked_rows(sheet: Any, page: Page, addressed: Callable[[str], str]) -> Iterator[tuple[str, Sequence[Box]]]:
    """Each with its height and its place in a group. Validations are added to the sheet on the way."""
    for row, boxes in enumerate(page.rows):
        if page.unnamed:
            boxes = [Box(*box[:2], addressed(box.formula), box.validation) if box.formula else box for box in boxes]
        for column, (_, _, formula, validation) in enumerate(boxes):
            if len(formula) >= MAX_FORMULA_LENGTH:
                most = f"{MAX_FORMULA_LENGTH:,} characters"
                raise _past_limit(f"a formula on the sheet {page.name} would have more than {most}")
            if validation and len(sheet.validations) < MAX_VALIDATIONS:
                sheet.data_validation(row, column, row, column, dict(validation))
        group = ' hidden="1" outlineLevel="1"' if row + 1 in page.folded else ""
        group = ' collapsed="1"' if page.folded and row + 2 == page.folded[0] else group
        yield f' ht="{_height(boxes, page.widths)}" customHeight="1"{group}', boxes


def _colour(sheet: Any, page: Page, alarms: Mapping[str, Any], marked: Any) -> None:
    if page.marked_when:
        column, formula = page.marked_when
        rule = {"type": "formula", "criteria": f"={formula}", "format": marked}
        sheet.conditional_format(page.header_row, column, len(page.rows), column, rule)
    if (column := page.status_column) is not None:
        for colour, word in ((colour, word) for colour, words in _ALARMS.items() for word in words):
            rule = {"type": "cell", "criteria": "==", "value": f'"{word}"', "format": alarms[colour]}
            sheet.conditional_format(0, column, len(page.rows), column, rule)


def _height(boxes: Sequence[Box], widths: Sequence[int]) -> float:
    """In points, to a whole pixel. Not every spreadsheet program fits a row to its wrapped text."""
    lines = 1
    for (value, style, _, _), width in zip(boxes, widths, strict=False):
        if isinstance(value, str) and len(value) > width:
            lines = max(lines, _lines(value, style, width))
    return 24 if boxes and boxes[0].style == "title" else 2.25 + 15 * min(lines, MAX_LINES)


@lru_cache(maxsize=65_536)
def _lines(text: str, style: str, width: int) -> int:
    return 1 if {"line", "part", "title"} & {*style.split()} else len(wrap(text[:2000], width))


def _past_limit(message: str) -> AlineaError:
    hint = "that is past Excel's limit: shorten the names of members, or keep so many records in a table"
    return AlineaError(Diagnostic("limit", message, hint=hint))
