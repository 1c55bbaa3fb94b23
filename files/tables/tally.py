"""What became of each row of a sheet: used, skipped as bad, or left out as a total, a repeat or by a filter."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from ...diagnostics import AlineaError, Diagnostic, listed
from .cells import BadClock, CellError
from .layout.sheets import Cropped, Sheet

MAX_SHOWN = 10

SKIP_HINT = (
    'if a logger lost its clock, bad_rows = "skip" leaves such rows out under a flag; '
    "use it only where they hold nothing that would lower the credits"
)


@dataclass
class Tally:
    sheet: Sheet
    used: int = 0
    bad: int = 0
    totals: int = 0
    filtered: int = 0
    repeats: int = 0
    bad_clocks: int = 0
    unread_columns: list[str] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)
    first_problems: list[Diagnostic] = field(default_factory=list)
    first_totals: list[int] = field(default_factory=list)

    def add_bad(self, row: int, errors: Sequence[tuple[int | None, CellError]]) -> None:
        self.bad += 1
        self.bad_clocks += any(isinstance(error, BadClock) for _, error in errors)
        for position, error in errors:
            if error.ambiguous or len(self.first_problems) < MAX_SHOWN:
                problem = Diagnostic(error.code, error.message, place=self.sheet.place(row, position), hint=error.hint)
                if error.ambiguous:
                    raise AlineaError(problem)
                self.first_problems.append(problem)

    @cached_property
    def not_read(self) -> tuple[str, ...]:
        """In words, for the trace. To be asked once the sheet has been read."""
        sheet = self.sheet
        below = sheet.grid.first_row_below() if isinstance(sheet.grid, Cropped) else None
        totals = listed(map(str, sorted(self.first_totals))) + (" among others" if self.totals > MAX_SHOWN else "")
        parts = [
            sheet.other_sheets and f"sheet {listed(sheet.other_sheets)}",
            sheet.titles and f"row {listed(map(str, sheet.titles), most=5)} above the header",
            below and f"row {below} and all after it, below the range",
            self.unread_columns and f"column {listed(self.unread_columns, most=6)}",
            self.totals and f"row {totals} as a total or a header",
            self.bad and f"{rows(self.bad)} with bad cells",
            self.repeats and f"{rows(self.repeats)} with the key of an earlier one",
            self.filtered and f"{rows(self.filtered)} left out by where",
        ]
        return tuple(part for part in parts if isinstance(part, str))

    def add_total(self, row: int) -> None:
        self.totals += 1
        if len(self.first_totals) < MAX_SHOWN:
            self.first_totals.append(row)


def refuse_bad_rows(tallies: Sequence[Tally], read_to_end: bool = True) -> None:
    problems = [problem for tally in tallies for problem in tally.first_problems][:MAX_SHOWN]
    if problems:
        count = sum(tally.bad for tally in tallies)
        summary = f"{'' if read_to_end else 'at least '}{rows(count)} cannot be used" if count > 1 else ""
        # Rows that are bad for their answer or their amount are no random few, so skipping them is never suggested.
        is_chance = sum(tally.bad_clocks for tally in tallies) == count <= max(3, sum(t.used for t in tallies) // 20)
        last = replace(problems[-1], notes=(summary,))
        if is_chance:
            last = replace(last, notes=(last.hint, summary), hint=SKIP_HINT)
        raise AlineaError(*problems[:-1], last)


def refuse_copies(tallies: Sequence[Tally]) -> None:
    first: dict[str, str] = {}
    for file in (tally.sheet.file for tally in tallies if tally.used):
        if first.setdefault(file.sha256, file.name) != file.name:
            message = f"{first[file.sha256]} and {file.name} have the same contents, which would be counted twice"
            raise AlineaError(Diagnostic("duplicate-file", message, hint="remove the copy, or narrow the pattern"))


def refuse_nothing(tallies: Sequence[Tally], name: str) -> None:
    if not any(tally.used for tally in tallies):
        first = [f"{problem.place}: {problem.message}" for tally in tallies for problem in tally.first_problems[:1]]
        message = f"{name} holds no records" + (" that can be read" if first else "")
        raise AlineaError(Diagnostic("no-records", message, notes=tuple(first[:3]), hint="check the file"))


def skipped_message(tallies: Sequence[Tally]) -> str:
    count = sum(tally.bad for tally in tallies)
    shown = [f"{problem.place}: {problem.message}" for tally in tallies for problem in tally.first_problems][:3]
    read = sum(tally.bad + tally.used for tally in tallies)
    more = "; and others" if count > len(shown) else ""
    return f"{count:,} of {rows(read)} skipped as bad. {'; '.join(shown)}{more}." if count else ""


def totals_message(tallies: Sequence[Tally]) -> str:
    count = sum(tally.totals for tally in tallies)
    places = [f"({tally.sheet.place(row)})" for tally in tallies for row in tally.first_totals]
    return f"{rows(count)} left out as totals or repeated headers {listed(places[:3])}." if count else ""


def repeats_message(count: int, named: Sequence[str]) -> str:
    more = "; and others" if count > len(named) else ""
    return f"{rows(count)} left out, as only the first with each key counts: {'; '.join(named)}{more}."


def rows(count: int) -> str:
    return f"{count:,} row{'s' if count != 1 else ''}"
