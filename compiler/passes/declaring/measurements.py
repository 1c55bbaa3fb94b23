"""What a methodology can ask about an input besides its value: when it was measured, and how widely it is used."""

from fractions import Fraction

from ....grammar import expressions as x
from ....units import DAY, ONE
from ... import types
from ...graph import MEASURED, PERIOD_DAYS, SERVED, SHARED_BY, Branch, Input

_ATTRIBUTES: dict[str, tuple[types.Type, str, x.Checked | None]] = {
    MEASURED: (types.DATE, "Day on which {} was measured.", None),
    SERVED: (types.quantity(DAY), "Time that this value of {} has served when the period ends.", x.Ref(PERIOD_DAYS)),
    SHARED_BY: (types.NUMBER, "Members that share this value of {}.", x.Literal(Fraction(1), ONE)),
}


def attribute_of(owner: Input, attribute: str) -> Input | None:
    """The node for `owner.attribute`. Only those that a methodology names are declared."""
    if attribute not in _ATTRIBUTES:
        return None
    kind, description, default = _ATTRIBUTES[attribute]
    return Input(
        name=f"{owner.name}.{attribute}",
        type=kind,
        indexes=owner.indexes,
        description=description.format(owner.name),
        citation=owner.citation,
        owner=owner.name,
        span=owner.span,
        role="statistic",
        default=default and Branch(None, default, owner.citation, "The value is not shared."),
    )
