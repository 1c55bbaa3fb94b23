"""What a run has to tell beside its numbers."""

from fractions import Fraction
from typing import Literal

from ..immutable import immutable

Kind = Literal["failed", "open", "flag", "cap", "deviation", "reading", "note"]
KINDS: tuple[Kind, ...] = ("failed", "flag", "cap", "deviation", "reading", "note", "open")
"""In the order in which findings are listed."""

Verdict = Literal["pass", "open", "fail"]


@immutable(slots=True)
class Effect:
    """What the headline result would be under another option of a reading, or without a deviation."""

    alternative: str
    change: Fraction | None
    """In the headline's unit, over all periods. None if the alternative cannot be computed."""
    needs: tuple[str, ...] = ()


@immutable(slots=True)
class Finding:
    kind: Kind
    name: str
    message: str
    citation: str = ""
    period: str | None = None
    effects: tuple[Effect, ...] = ()
