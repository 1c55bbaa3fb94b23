"""Pass: the examples name what exists, with values that fit."""

from collections.abc import Iterator
from dataclasses import replace

from ....diagnostics import AlineaError, Diagnostic, did_you_mean, listed
from ....grammar import expressions as x
from ....grammar.syntax import Clause, Declaration
from ...assembly.draft import Draft
from ...graph import PERIOD_END, PERIOD_START, Equation, Example, Input, Node, Reading, Rule, Statement
from ...types import is_open
from ..literals import written_number
from .inference import Inference

VERDICT = "verdict"
STATUSES = {
    "require": ("holding", "failed", "open", "inapplicable"),
    "check": ("holding", "failed", "open", "inapplicable"),
    "flag": ("raised", "clear", "open", "inapplicable"),
    "cap": ("binding", "clear"),
    VERDICT: ("pass", "open", "fail"),
}


def compile_examples(draft: Draft) -> Iterator[Diagnostic]:
    declared = {each.name.text: each for each in draft.declared("example")}
    own_givens: dict[str, list[Statement]] = {}
    expectations: dict[str, list[Statement]] = {}
    for title, example in declared.items():
        own_givens[title], expectations[title] = [], []
        period = ""
        for clause in example.all("given", "expect", "period"):
            if clause.keyword == "period":
                period = clause.text
                own_givens[title] += _dates_of(clause)
                continue
            into = own_givens[title] if clause.keyword == "given" else expectations[title]
            try:
                statement = _statement(clause, draft, may_be_wrong=bool(example.first("expect error")))
                into.append(replace(statement, period=period))
            except AlineaError as error:
                yield from error.diagnostics
        yield from _repeated(own_givens[title], draft)
    for title, example in declared.items():
        try:
            lineage = _lineage(example, declared)
        except AlineaError as error:
            yield from error.diagnostics
            continue
        errors = tuple(clause.text for clause in example.all("expect error"))
        givens = tuple(each for source in lineage for each in own_givens[source])
        periods = tuple(dict.fromkeys(clause.text for source in lineage for clause in declared[source].all("period")))
        draft.examples.append(Example(title, givens, tuple(expectations[title]), errors, example.name.span, periods))


def _dates_of(period: Clause) -> list[Statement]:
    dates = zip((PERIOD_START, PERIOD_END), period.values, strict=False)
    return [
        Statement(name, (), day, span=day.span, period=period.text) for name, day in dates if isinstance(day, x.Date)
    ]


def _repeated(givens: list[Statement], draft: Draft) -> Iterator[Diagnostic]:
    seen = set()
    for given in givens:
        if (given.name, given.key, given.period) in seen and given.name not in draft.indexes:
            yield Diagnostic("duplicate", f"{given.name} is given twice", given.span, "keep one")
        seen.add((given.name, given.key, given.period))


def _lineage(example: Declaration, declared: dict[str, Declaration]) -> list[str]:
    """The titles of the examples that it is like, the furthest first, and then its own."""
    titles: dict[str, None] = {}
    pending = [example]
    while pending:
        current = pending.pop()
        if current.name.text in titles:
            continue
        titles[current.name.text] = None
        for clause in current.all("like"):
            if clause.text not in declared or clause.text == example.name.text:
                hint = did_you_mean(clause.text, declared.keys() - {clause.text}) or "give another example's title"
                raise AlineaError(
                    Diagnostic("unknown-name", f'there is no other example "{clause.text}"', clause.span, hint)
                )
            pending.append(declared[clause.text])
    return list(reversed(titles))


def _statement(clause: Clause, draft: Draft, may_be_wrong: bool) -> Statement:
    target = clause.values[0]
    assert isinstance(target, x.Ref)
    stem, _, statistic = target.name.rpartition(".")
    if statistic == "mean" and target.name not in draft.nodes and f"{stem}.estimate" in draft.nodes:
        target = replace(target, name=f"{stem}.estimate")  # as a project file spells it
    name, key = target.name, tuple(each.name for each in target.subscripts if isinstance(each, x.Ref | x.Member))
    if clause.names:
        return _status(clause, target, key, draft)
    written, *tolerance = clause.values[1:]
    if isinstance(written, x.Ref):
        value: x.Value = x.Member(written.name, span=written.span)
    elif isinstance(written, x.Member | x.Boolean | x.Date):
        value = written
    else:
        value = written_number(written, draft.dimensions, "a value in an example")
    if clause.keyword == "given" and name in draft.indexes and isinstance(value, x.Member):
        return Statement(name, key, value, span=clause.span)
    node = _node(target, key, draft)
    if clause.keyword == "given" and not isinstance(node, Input | Reading):
        raise AlineaError(
            Diagnostic("not-an-input", f"{name} is not an input", target.span, "give the inputs that it needs")
        )
    inference = Inference(draft.nodes, draft.indexes, draft.lists)
    is_bare_count = isinstance(value, x.Literal) and not value.unit.powers and node.type.unit.is_count
    if not (may_be_wrong or isinstance(value, x.Member) or is_open(node.type.unit) or is_bare_count):
        inference.expect(value, node.type, name)
    within = written_number(tolerance[0], draft.dimensions, "a tolerance") if tolerance else None
    if within and not within.text.endswith("%") and not is_open(node.type.unit):
        inference.expect(within, node.type, "the tolerance")
    if inference.problems:
        raise AlineaError(*inference.problems)
    return Statement(name, key, value, within, clause.span)


def _node(target: x.Ref, key: tuple[str, ...], draft: Draft) -> Node:
    node = draft.nodes.get(target.name)
    if target.name.partition(".")[0] in draft.broken_names:
        raise AlineaError
    if node is None:
        hint = did_you_mean(target.name, draft.nodes) or "name a declared value"
        raise AlineaError(Diagnostic("unknown-name", f"{target.name} is not declared", target.span, hint))
    if key and len(key) != len(node.indexes):
        hint = f"name one member for each of: {listed(node.indexes)}" if node.indexes else "write it without brackets"
        raise AlineaError(
            Diagnostic("index-mismatch", f"{node.name} has {len(node.indexes) or 'no'} indexes", target.span, hint)
        )
    return node


def _status(clause: Clause, target: x.Ref, key: tuple[str, ...], draft: Draft) -> Statement:
    status, name, kind = clause.names[0], target.name, VERDICT
    if name != VERDICT:
        node = draft.nodes.get(f"{name}.attested") or _node(target, key, draft)
        if node.type.kind == "member":
            return Statement(name, key, x.Member(status.text), span=clause.span)
        name, kind = node.name, node.kind if isinstance(node, Rule | Equation) else ""
    if status.text not in STATUSES.get(kind, ()):
        hint = f"it can be {listed(STATUSES[kind], 'or')}" if kind in STATUSES else f"write: expect {name} = …"
        raise AlineaError(Diagnostic("unknown-option", f"{target.name} is never {status.text}", status.span, hint))
    return Statement(name, key, x.Member(status.text), span=clause.span)
