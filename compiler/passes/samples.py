"""Turns a `sampled` clause into statistics that a project gives, and a call of the language's sampling function."""

from dataclasses import replace
from fractions import Fraction

from ...diagnostics import AlineaError, Diagnostic
from ...grammar import expressions as x
from ...grammar.syntax import Clause
from ...units import ONE
from .. import types
from ..graph import STATISTICS, Bound, Branch, Input, Node, Sampling
from .literals import fold

SAMPLING_FUNCTION = "sampled_value"

_DESCRIPTIONS = {
    "estimate": "Estimate of {}, before any bound.",
    "sd": "Standard deviation of the sample of {}.",
    "n": "Size of the sample of {}.",
    "yes": "Answers of yes in the sample of {}.",
    "population": "Size of the population sampled for {}.",
}
_FRACTION_BOUNDS = (Bound("at least", x.Literal(Fraction(0), ONE)), Bound("at most", x.Literal(Fraction(1), ONE)))


def with_sampling(node: Input, clause: Clause) -> list[Node]:
    if node.type.kind not in ("quantity", "unknown"):
        hint = "a surveyed yes or no is a `fraction`"
        raise AlineaError(Diagnostic("type-mismatch", f"{node.name} is not a number to be sampled", clause.span, hint))
    statistics = [
        Input(
            name=f"{node.name}.{name}",
            type=node.type if name in ("estimate", "sd") else types.NUMBER,
            indexes=node.indexes,
            description=_DESCRIPTIONS[name].format(node.name),
            citation=node.citation,
            owner=node.name,
            span=node.span,
            role="statistic",
            bounds=node.bounds if name == "estimate" else (),
        )
        for name in STATISTICS
    ]
    return [replace(node, sampling=_sampling(node, clause)), *statistics]


def _sampling(node: Input, clause: Clause) -> Sampling:
    citation, span = clause.citation or node.citation, clause.span
    if not clause.qualifiers:
        return Sampling((Branch(None, x.Ref(f"{node.name}.estimate", span=span), citation),))
    side = clause.qualifiers[0].text
    confidence, precision, *unless = clause.values
    for written in (confidence, precision):
        if (share := fold(written)) and not 0 < share.magnitude * share.unit.scale < 1:
            message = "a confidence or a precision lies between 0% and 100%"
            raise AlineaError(Diagnostic("out-of-range", message, written.span, "write it with its sign, such as 10%"))
    take_lower: x.Expr = x.Boolean(side == "lower", span=span)
    if unless:
        take_lower = x.Not(unless[0], span=unless[0].span) if side == "lower" else unless[0]
    value = x.Call(SAMPLING_FUNCTION, (x.Ref(node.name, span=span), confidence, precision, take_lower), span=span)
    kept_in_range = []
    for bound in (*node.bounds, *(_FRACTION_BOUNDS if node.type.is_fraction else ())):
        if bound.word.startswith("at "):
            # Zero times the estimate is zero in whichever of several units the project chose.
            in_own_unit = x.Arithmetic((_FRACTION_BOUNDS[0].limit, x.Ref(f"{node.name}.estimate")), ("*",))
            limit = in_own_unit if node.type.alternatives else bound.limit
            beyond = x.Compare("<" if bound.word == "at least" else ">", value, limit, span=span)
            kept_in_range.append(Branch(beyond, limit, citation, "The bound is kept within the input's range."))
    return Sampling((*kept_in_range, Branch(None, value, citation)), side, confidence, precision)
