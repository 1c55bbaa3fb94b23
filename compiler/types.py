"""The types of values."""

from dataclasses import dataclass
from typing import Literal

from ..units import ONE, Unit


@dataclass(frozen=True, slots=True)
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
BOOLEAN = Type("boolean")
DATE = Type("date")
TEXT = Type("text")
NUMBER = Type("quantity")
FRACTION = Type("quantity", is_fraction=True)
PERCENTAGE = Type("quantity", is_percentage=True)

NAMED_TYPES = {"boolean": BOOLEAN, "date": DATE, "text": TEXT, "number": NUMBER, "fraction": FRACTION, "%": PERCENTAGE}

_STAND_IN = "unit of "


def quantity(unit: Unit) -> Type:
    return Type("quantity", unit)


def open_quantity(name: str, alternatives: tuple[Unit, ...]) -> Type:
    return Type("quantity", Unit(((_STAND_IN + name, 1),)), alternatives=alternatives)


def is_open(unit: Unit) -> bool:
    """Whether the unit depends on which alternative a project chooses."""
    return any(symbol.startswith(_STAND_IN) for symbol, _ in unit.powers)
