"""What reports say of a period's length."""

from ..compiler.graph import PERIOD_DAYS
from ..runtime.scenario import Cell
from ..runtime.trace import Trace


def days_of(trace: Trace) -> int | None:
    """None if the period has no dates and no result uses its 365 days: such a result may cover any length of time."""
    period = trace.scenario.period
    return period.days if period.start or Cell(PERIOD_DAYS) in trace.behind_results else None
