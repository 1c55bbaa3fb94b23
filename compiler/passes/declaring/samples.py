"""Turns a `sampled` clause into statistics that a project gives, and a call of the language's sampling function."""

from dataclasses import replace
from fractions import Fraction

from ....diagnostics import NOWHERE, AlineaError, Diagnostic
from ....grammar import expressions as x
from ....grammar.syntax import Clause
from ... import types
from ...graph import FRACTION_ENDS, STATISTICS, Branch, Input, Node, Sampling
from ..literals import fold, unresolved

SAMPLING_FUNCTION = "sampled_value"

_DESCRIPTIONS = {
    "estimate": "Estimate of {}, before any bound.",
    "sd": "Standard deviation of the sample of {}.",
    "n": "Size of the sample of {}.",
    "yes": "Answers of yes in the sample of {}.",
    "population": "Size of the population sampled for {}.",
}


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
    is_one_sided = len(clause.qualifiers) > 1
    for written in (confidence, precision) if precision.span is not NOWHERE else (confidence,):
        if (share := fold(written)) and not 0 < share.magnitude * share.unit.scale < 1:
            message = "a confidence or a precision lies between 0% and 100%"
            raise AlineaError(Diagnostic("out-of-range", message, written.span, "write it with its sign, such as 10%"))
    two_sided = confidence
    if is_one_sided:
        if (share := fold(confidence)) and share.magnitude * share.unit.scale <= Fraction(1, 2):
            message, hint = "a one-sided confidence lies above 50%", "write the confidence, and not the risk"
            raise AlineaError(Diagnostic("out-of-range", message, confidence.span, hint))
        # A one-sided 95% bound is one end of the two-sided 90% interval.
        two_sided = x.Arithmetic((x.Arithmetic((x.Number("2"), confidence), ("*",)), x.Number("1")), ("-",))
    take_lower: x.Syntax = x.Boolean(side == "lower", span=span)
    if unless:
        take_lower = x.Not(unless[0], span=unless[0].span) if side == "lower" else unless[0]
    arguments = (x.Ref(node.name, span=span), two_sided, precision, take_lower)
    value = unresolved(x.Call(SAMPLING_FUNCTION, arguments, span=span))
    kept_in_range = []
    for bound in sorted(node.limits, key=lambda each: each not in node.bounds):
        if not bound.is_strict:
            # Zero times the estimate is zero in whichever of several units the project chose.
            in_own_unit = x.Arithmetic((FRACTION_ENDS[0].limit, x.Ref(f"{node.name}.estimate")), ("*",))
            limit = in_own_unit if node.type.alternatives else bound.limit
            beyond = x.Compare("<" if bound.is_lower else ">", value, limit, span=span)
            kept_in_range.append(Branch(beyond, limit, citation, "The bound is kept within the input's range."))
    return Sampling(
        (*kept_in_range, Branch(None, value, citation)),
        side,
        unresolved(confidence),
        unresolved(precision),
        is_one_sided,
    )
