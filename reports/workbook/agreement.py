"""What `run` demands of several entries together. No methodology states these checks, so the workbook adds them."""

from collections.abc import Iterator, Sequence

from ...compiler.graph import PERIOD_END, PERIOD_START
from ...immutable import immutable
from ...runtime.scenario import Cell
from .calculation import Calculation
from .entries import VALUE, Entries


@immutable
class Agreement:
    name: str
    period: str
    test: str
    """A formula that is true while it holds."""
    meaning: str


def agreements(calculations: Sequence[Calculation], entries: Entries) -> Iterator[Agreement]:
    yield from _of_dates(calculations, entries)
    yield from _of_fixed_inputs(calculations, entries)
    for calculation in calculations:
        yield from _of_samples(calculation)


def _of_dates(calculations: Sequence[Calculation], entries: Entries) -> Iterator[Agreement]:
    dated = [each.period.name for each in calculations if each.period.trace.scenario.period.start]
    if not dated:
        return
    # On Inputs the first days stand together, and so do the last days, both in the order of the periods.
    firsts, lasts = ([entries.rows[name, Cell(day)] for name in dated] for day in (PERIOD_START, PERIOD_END))
    starts, ends = (entries.inputs.address(VALUE, rows[0], rows[-1]) for rows in (firsts, lasts))
    meaning = "The period has both its dates, does not end before it starts, and overlaps no other."
    for name, *rows in zip(dated, firsts, lasts, strict=True):
        start, end = (entries.inputs.address(VALUE, row) for row in rows)
        test = f"AND(COUNT({start},{end})=2,{start}<={end},SUMPRODUCT(({starts}<={end})*({ends}>={start}))=1)"
        yield Agreement("dates of the period", name, test, meaning)


def _of_fixed_inputs(calculations: Sequence[Calculation], entries: Entries) -> Iterator[Agreement]:
    """Such an input has a second entry where one period states the default that another leaves unsaid."""
    first: dict[Cell, Calculation] = {}
    for calculation in calculations:
        period = calculation.period
        for cell in (cell for cell in period.definitions if period.is_entered(cell) and period.is_fixed(cell)):
            earlier = first.setdefault(cell, calculation)
            if entries.rows[earlier.period.name, cell] != entries.rows[period.name, cell]:
                here, there = calculation.address(cell), earlier.address(cell)
                test = f"IF(OR(ISERROR({here}),ISERROR({there})),ISERROR({here})=ISERROR({there}),{here}={there})"
                meaning = f"It is fixed ex ante, so it is the same as in period {earlier.period.name}."
                yield Agreement(f"{cell} is fixed", period.name, test, meaning)


def _of_samples(calculation: Calculation) -> Iterator[Agreement]:
    period = calculation.period
    givens = period.trace.scenario.givens
    for size in (cell for cell in givens if cell.name.endswith(".n")):
        sample = Cell(size.name.removesuffix(".n"), size.key)
        cells = {name: Cell(f"{sample.name}.{name}", sample.key) for name in ("yes", "n", "population")}
        if not any(cell in period.definitions for cell in cells.values()):
            continue
        # A statistic that no formula needs has no entry, and keeps the project's value.
        found = {
            name: calculation.address(cell) if cell in period.definitions else str(givens[cell].value)
            for name, cell in cells.items()
            if cell in givens
        }
        n, is_share = found["n"], "yes" in found
        tests = [f"{n}>=1", f"{found['yes']}<={n}"] if is_share else [f"{n}>=2"]
        tests += [f"{n}<={found['population']}"] if "population" in found else []
        meaning = (
            "The sample has answers, and no more of yes than in all"
            if is_share
            else "The sample has two values or more"
        )
        meaning += "; it is no larger than its population." if "population" in found else "."
        # An empty or bad statistic is told of where it stands.
        yield Agreement(f"sample of {sample}", period.name, f"IFERROR(AND({','.join(tests)}),TRUE)", meaning)
