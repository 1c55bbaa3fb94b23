"""Slips that give a value another number: days miscounted, rows overcounted, a wrong prefix, option or rounding."""

from calendar import isleap
from collections.abc import Callable, Iterator, Mapping
from datetime import timedelta
from fractions import Fraction

from ...compiler.graph import PERIOD_DAYS, Constant, Input
from ...diagnostics import listed
from ...runtime.evaluation.evaluator import Evaluator, Place
from ...runtime.scenario import Cell, Period
from ...runtime.trace import Step
from ...units import DAY
from .reading import Claim
from .slips import Rarity, Slip

PREFIXES = (Fraction(1000), Fraction(1, 1000), Fraction(10**6), Fraction(1, 10**6))
MAX_MEMBERS_TRIED_ALONE = 12
MAX_OPTIONS_TRIED = 6
YEAR = 365

Steps = Mapping[Place, Step]


def slips_in_values(name: str, steps: Steps, evaluator: Evaluator) -> Iterator[Slip]:
    """`steps` are those of the node `name` that lie behind a claim."""
    node = evaluator.graph.nodes[name]
    yield from _rows(name, steps)
    if isinstance(node, Input) and node.role in ("input", "period"):
        yield from _days(name, steps, evaluator)
    if isinstance(node, Constant) or (isinstance(node, Input) and node.role == "input"):
        yield from _estimates(name, steps, evaluator)
        yield from _options(name, steps, evaluator)
        yield from _prefixes(name, steps)


def rounding(claim: Claim) -> Slip:
    """A claim that holds only to its last digit may be the very number that the report went on with."""
    told = f"{claim.label} is rounded to {claim.written}"
    site = (claim.node.name, claim.label)
    return Slip("rounded", claim.name, told, Rarity.USUAL, site, values=dict.fromkeys(claim.places, claim.value))


def _whole_years(days: Fraction, _: Period) -> Fraction:
    years, leap_days = divmod(days, YEAR)
    return Fraction(years * YEAR) if leap_days <= -(-years // 4) else days


def _by_months(days: Fraction, period: Period) -> Fraction:
    start, end = period.start, period.end
    if not (start and end and days == period.days and start.day == (end + timedelta(1)).day):
        return days
    return Fraction(YEAR * round(days * 12 / YEAR), 12)


def _in_leap_year(days: Fraction, period: Period) -> Fraction:
    is_leap = period.start and period.end and (isleap(period.start.year) or isleap(period.end.year))
    return days * YEAR / (YEAR + 1) if is_leap else days


_MISCOUNTS: tuple[tuple[str, Rarity, Callable[[Fraction, Period], Fraction]], ...] = (
    ("a leap year is counted as 365 days", Rarity.USUAL, _whole_years),
    ("the period is counted as a whole year of 365 days", Rarity.USUAL, lambda *_: Fraction(YEAR)),
    ("the period is counted one day short, as its end less its start", Rarity.PLAIN, lambda days, _: days - 1),
    ("the period is counted in months, each a twelfth of 365 days", Rarity.PLAIN, _by_months),
    ("a yearly amount is spread over 366 days", Rarity.PLAIN, _in_leap_year),
    ("a yearly amount is spread over 365.25 days", Rarity.RARE, lambda days, _: days * 4 * YEAR / (4 * YEAR + 1)),
)


def _days(name: str, steps: Steps, evaluator: Evaluator) -> Iterator[Slip]:
    """For the period's days, and for an input that takes their place."""
    if name != PERIOD_DAYS and PERIOD_DAYS not in evaluator.graph.uses[name]:
        return
    days = {
        place: step.value * step.unit.factor_to(DAY)
        for place, step in steps.items()
        if isinstance(step.value, Fraction) and step.unit.converts_to(DAY)
    }
    periods, tried = [each.period for each in evaluator.scenarios], [days]
    for told, rarity, miscount in _MISCOUNTS:
        counted = {place: miscount(value, periods[place[0]]) for place, value in days.items()}
        if counted not in tried:
            tried.append(counted)
            values = {place: value * DAY.factor_to(steps[place].unit) for place, value in counted.items()}
            yield Slip("days", name, told, rarity, (PERIOD_DAYS,), values=values)


def _rows(name: str, steps: Steps) -> Iterator[Slip]:
    """For a count that is worked out from the rows of a file, such as the devices in a register."""
    counts = {place: step for place, step in steps.items() if step.unit.is_count and not step.node.type.is_fraction}
    files = {each for step in counts.values() for _, answer in step.aggregates for each in answer.evidence}
    if not files:
        return
    named = listed(sorted({each.file for each in files}), most=2)
    used, skipped = sum(each.rows_used for each in files), sum(each.rows_skipped for each in files)
    members = list(dict.fromkeys(cell for _, cell in counts))
    if len(members) == 1 and any(step.value != used for step in counts.values()):
        told = f"each of the {used:,} rows of {named} counts in full, whatever its dates"
        yield Slip("rows", name, told, Rarity.USUAL, (name, "all"), values=dict.fromkeys(counts, Fraction(used)))
    if skipped and len(members) <= MAX_MEMBERS_TRIED_ALONE:
        rows = f"the {skipped:,} repeated or skipped rows" if skipped > 1 else "the repeated or skipped row"
        told = f"{rows} of {named} {'are' if skipped > 1 else 'is'} counted too"
        for member in members:
            added = {place: Fraction(skipped) for place in counts if place[1] == member}
            yield Slip("rows", name, told, Rarity.USUAL, (name, "skipped"), added=added)


def _estimates(name: str, steps: Steps, evaluator: Evaluator) -> Iterator[Slip]:
    estimates = {
        (at, cell): estimate.value
        for (at, cell), step in steps.items()
        if isinstance(estimate := evaluator.periods[at].evaluated.get(Cell(f"{name}.estimate", cell.key)), Step)
        and estimate.value != step.value
    }
    if estimates:
        told = f"the estimate of {name} is used, where its sample misses the precision and a bound counts"
        yield Slip("estimate", name, told, Rarity.USUAL, (name,), values=estimates)


def _options(name: str, steps: Steps, evaluator: Evaluator) -> Iterator[Slip]:
    options = evaluator.graph.lists.get(evaluator.graph.nodes[name].type.family, ())
    for option in options if len(options) <= MAX_OPTIONS_TRIED else ():
        if any(step.value != option for step in steps.values()):
            told = f"{name} is taken as {option}"
            yield Slip("option", name, told, Rarity.RARE, (name,), values=dict.fromkeys(steps, option))


def _prefixes(name: str, steps: Steps) -> Iterator[Slip]:
    numbers = {place: s.value for place, s in steps.items() if isinstance(s.value, Fraction) and not s.unit.is_count}
    members = dict.fromkeys(cell for _, cell in numbers)
    choices = {name: numbers} if numbers else {}
    if 1 < len(members) <= MAX_MEMBERS_TRIED_ALONE:
        choices |= {str(cell): {p: value for p, value in numbers.items() if p[1] == cell} for cell in members}
    for label, chosen in choices.items():
        for factor in PREFIXES:
            values = {place: value * factor for place, value in chosen.items()}
            told = f"{label} is {times(factor)}, as from a wrong unit prefix"
            yield Slip("prefix", label, told, Rarity.RARE, (name,), values=values)


def times(factor: Fraction) -> str:
    return f"{int(factor):,} times too large" if factor > 1 else f"{int(1 / factor):,} times too small"
