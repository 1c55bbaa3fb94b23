"""The types that declarations can name."""

from ..grammar.types import UNKNOWN as UNKNOWN
from ..grammar.types import Type as Type
from ..units import Unit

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
