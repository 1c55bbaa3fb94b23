"""The type of a value, which every checked expression carries."""

from typing import Literal

from ..immutable import immutable
from ..units import ONE, Unit


@immutable(slots=True)
class Type:
    kind: Literal["quantity", "boolean", "date", "text", "member", "unknown"]
    unit: Unit = ONE
    """A quantity's magnitudes are kept in this unit."""
    is_fraction: bool = False
    is_percentage: bool = False
    """A plain number that is shown in percent."""
    family: str = ""
    """For a member: the choice or the index whose list it belongs to."""
    alternatives: tuple[Unit, ...] = ()
    """The units that a project may choose from. `unit` is then a stand-in that cancels only against itself."""

    def __str__(self) -> str:
        if self.kind == "member":
            return self.family or "an option"
        if self.kind != "quantity":
            return self.kind
        if self.alternatives:
            return " or ".join(map(str, self.alternatives))
        return "fraction" if self.is_fraction else "%" if self.is_percentage else str(self.unit) or "number"


UNKNOWN = Type("unknown")
"""Stands in after an error, and agrees with everything so that one mistake is reported once."""
