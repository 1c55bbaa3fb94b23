"""The charts of where the result comes from: a waterfall of its terms, and a bar for each period."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from markupsafe import Markup

from ....analysis.contributions import Contribution
from ....compiler.graph import references
from ....grammar import expressions as x
from ....runtime.display import cell_at
from ....runtime.run import Run
from ....runtime.scenario import Cell
from ....runtime.trace import Trace
from ...periods import days_of
from ..maths.mathml import symbol, symbols
from ..values import Values
from .charts import DIGITS, Bar, Chart, chart, common_places, figure, step

MAX_TERMS = 12
MAX_PARTS = 6
MAX_TERMS_WITH_PARTS = 5


def headline_in(trace: Trace) -> Fraction:
    name = trace.scenario.graph.headline
    values = (trace.steps[cell].value for cell in trace.results if cell.name == name)
    return sum((value for value in values if isinstance(value, Fraction)), Fraction(0))


def waterfall(run: Run, terms: Sequence[Contribution], values: Values) -> Chart:
    node, total = run.project.graph.nodes[run.project.graph.headline], run.headline
    places = common_places([total, *(each.amount for each in terms)], DIGITS + 1)
    bars = list(_bars(terms, Fraction(0), values, places))
    title = node.description.rstrip(".") or "Result"
    bars.append(
        Bar(title, figure(total, places=places), ((Fraction(0), total, "total"),), symbol(node.name), style="total")
    )
    return chart(bars)


def by_period(run: Run, values: Values) -> Chart:
    bars, places = [], common_places([*map(headline_in, run.traces)])
    for trace in run.traces:
        period, amount = trace.scenario.period, headline_in(trace)
        length = f"{period.days} days" if days_of(trace) else "without dates"
        dates = f"{period.start} to {period.end}" if period.start else length
        link = values.link(Cell(run.project.graph.headline), period.name)
        bars.append(Bar(str(period.name), figure(amount, places=places), (step(Fraction(0), amount),), dates, link))
    return chart(bars)


def _bars(
    terms: Sequence[Contribution], start: Fraction, values: Values, places: int | None, is_part: bool = False
) -> Iterator[Bar]:
    most, style = (MAX_PARTS, "part") if is_part else (MAX_TERMS, "")
    others: Sequence[Contribution] = []
    if len(terms) > most:
        ranked = sorted(terms, key=lambda each: (not each.term.adjustment, -abs(each.amount)))
        terms, others = ranked[: most - 1], ranked[most - 1 :]
    rows: list[Contribution | None] = [each for each in terms if not each.term.adjustment]
    rows += [None] * bool(others) + [each for each in terms if each.term.adjustment]
    for each in rows:
        amount = each.amount if each else sum((other.amount for other in others), Fraction(0))
        title, detail, link = _label(each, values) if each else (f"{len(others):,} others", "", "")
        yield Bar(title, figure(amount, True, places), (step(start, amount),), detail, link, style)
        if each and not is_part and len(rows) <= MAX_TERMS_WITH_PARTS and len(each.parts) > 1:
            yield from _bars(each.parts, start, values, places, is_part=True)
        start += amount


def _label(contribution: Contribution, values: Values) -> tuple[str, str, str]:
    """Its member, or else the description of the one value that it names, or else that of its equation."""
    term, trace = contribution.term, contribution.trace
    if term.adjustment == "cap":
        return "Cap", symbol(*term.at), values.link(term.at, trace.scenario.period.name)
    named = [cell for ref in references([term.expr]) if (cell := cell_at(ref, trace.steps)) in trace.steps and cell]
    is_about_first = len(named) == 1 or (named and term.member)
    cell = named[0] if is_about_first else term.at
    description = trace.steps[cell].node.description.rstrip(".")
    if term.adjustment:
        detail = Markup("× ") + symbols(x.Call("", (term.expr,)), term.at)
    else:
        detail = symbols(term.expr, Cell("", cell.key))
    unnamed = f"{'Factor' if term.adjustment else 'Term'} in the equation of {cell.name}"
    title = term.member or (description if is_about_first else unnamed) or cell.name
    return title, detail, values.link(cell, trace.scenario.period.name)
