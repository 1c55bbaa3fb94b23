"""How one declaration differs between the two sides: its type, options, range, timing or definition."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

from ...compiler.graph import Constant, Equation, Index, Input, Node, Reading, Rule
from ...diagnostics import listed
from ...grammar import expressions as x
from ...grammar.printer import show
from ...runtime.evaluation.ranges import describe_range, out_of_range
from ...units import Unit
from ..equivalence.counterexamples import Counterexample, stated
from ..equivalence.question import Aspect, Question
from ..equivalence.structure import Pair, are_alike, definition, ranked
from .changes import Detail, Form, Kind
from .meaning import meaning_details

_SAME_ROLE = ({"constant", "equation"}, {"input", "choice"})


def details_of(name: str, pair: Pair, old_form: Form, new_form: Form) -> Iterator[Detail]:
    categories = {old_form.category, new_form.category}
    if len(categories) > 1:
        kind = "equivalent" if categories in _SAME_ROLE else "changed"
        # Only a constant takes a deviation, so the two part for a project that has one.
        where = (f"{name} has no deviation",) if kind == "equivalent" and "constant" in categories else ()
        yield Detail(
            "kind",
            kind,
            f"It was {_with_article(old_form.category)}, and is {_with_article(new_form.category)}.",
            None,
            where,
        )
    yield from _options(name, pair)
    if categories == {"unit"}:
        before, after = (form.lines[0].text.removeprefix("= ") for form in (old_form, new_form))
        yield from _was("unit", "Its size", before, after)
    if name in pair.old.tools and name in pair.new.tools:
        before, after = pair.old.tools[name].document, pair.new.tools[name].document
        if before != after:
            told = f"It called {before}, and calls {after}. What that changes is listed under {name}.NAME."
            yield Detail("tool", "changed", told)
    if name in pair.old.indexes and name in pair.new.indexes:
        yield from _index(pair.old.indexes[name], pair.new.indexes[name])
    if not pair.has_both(name):
        return
    old, new = pair.old.nodes[name], pair.new.nodes[name]
    yield from _shape(old, new)
    if isinstance(old, Input) and isinstance(new, Input):
        yield from _input(old, new, pair)
    elif isinstance(old, Reading) and isinstance(new, Reading):
        yield from _reading(old, new, pair)
    elif isinstance(old, Constant) and isinstance(new, Constant):
        yield from [] if old.indexes or new.indexes else value_details(name, old.values[()], new.values[()])
    elif definition(old) and definition(new):
        yield from meaning_details(Question(pair, name, "value"))
    if isinstance(old, Rule | Reading) and isinstance(new, Rule | Reading):
        yield from _was("bears on", "What it bears on", listed(sorted(old.bears_on)), listed(sorted(new.bears_on)))
    if categories == {"attest"}:
        yield from meaning_details(Question(pair, f"{name}.attested", "value"))
        yield from _wording("What is attested", old.description, new.description)


def _with_article(category: str) -> str:
    noun = {"require": "requirement", "attest": "attestation"}.get(category, category)
    return f"{'an' if noun[0] in 'aeiou' else 'a'} {noun}"


def _was(aspect: str, subject: str, old: object, new: object, kind: Kind = "changed") -> Iterator[Detail]:
    if old != new:
        yield Detail(aspect, kind, f"{subject} was {old or 'none'}, and is {new or 'none'}.")


def _wording(subject: str, old: str, new: str) -> Iterator[Detail]:
    if old.split() != new.split():
        yield Detail(
            "wording", "undecided", f"{subject} is reworded, which only a reader can judge.", wordings=(old, new)
        )


def value_details(name: str, old: x.Checked, new: x.Checked) -> Iterator[Detail]:
    """For a constant, or one cell of a lookup."""
    if old == new:
        return
    change = ""
    if isinstance(old, x.Literal) and isinstance(new, x.Literal) and old.unit.converts_to(new.unit):
        before, after = old.magnitude * old.unit.scale, new.magnitude * new.unit.scale
        if before == after:
            yield Detail("value", "equivalent", f"{show(old)} is the same as {show(new)}.")
            return
        change = f" ({float(after / before - 1) * 100:+.3g}%)" if before > 0 else ""
    yield Detail(
        "value",
        "changed",
        f"It was {show(old)}, and is {show(new)}{change}.",
        Counterexample(name, (), show(old), show(new)),
    )


def _shape(old: Node, new: Node) -> Iterator[Detail]:
    same_indexes = set(old.indexes) == set(new.indexes)
    before, after = (", ".join(node.indexes) for node in (old, new))
    yield from _was("indexes", "The list of its indexes", before, after, "equivalent" if same_indexes else "changed")
    if isinstance(old, Equation) and isinstance(new, Equation):
        before, after = ("summed" if each.is_summed else "not summed" for each in (old, new))
        yield from _was("total", "Over periods it", before, after)
    if str(old.type) == str(new.type) or isinstance(old, Rule | Reading) or isinstance(new, Rule | Reading):
        return
    bases = [{unit.base for unit in node.type.alternatives} for node in (old, new)]
    # A fraction is refused outside 0 to 1. For an input, `_range` says whether that matters.
    is_limited = (
        old.type.is_fraction != new.type.is_fraction and isinstance(old, Equation) and isinstance(new, Equation)
    )
    is_same = are_alike(old.type, new.type) and bases[0] == bases[1] and not is_limited
    if not (is_same and isinstance(old, Constant) and isinstance(new, Constant) and not new.indexes):
        yield from _was("unit", "Its type", old.type, new.type, "equivalent" if is_same else "changed")


def _options(name: str, pair: Pair) -> Iterator[Detail]:
    old, new = pair.old.lists.get(name, {}), pair.new.lists.get(name, {})
    noun = "member" if name in pair.new.indexes else "option"
    sides: list[tuple[Kind, list[str], tuple[str, str]]] = [
        ("added", [each for each in new if each not in old], ("refused", "accepted")),
        ("removed", [each for each in old if each not in new], ("accepted", "refused")),
    ]
    for kind, options, outcomes in sides:
        if options:
            text = f"{noun.capitalize()}{'s' if len(options) > 1 else ''} {kind}: {listed(options)}."
            yield Detail(noun, kind, text, Counterexample(name, ((name, options[0]),), *outcomes))
    for option in (each for each in new if each in old and set(old[each].aliases) != set(new[each].aliases)):
        before, after = (listed(each[option].aliases) for each in (old, new))
        yield from _was("aliases", f"The list of other names for {option}", before, after)
    orders = [[each for each in first if each in second] for first, second in ((old, new), (new, old))]
    if orders[0] != orders[1] and any(pair.new.indexes[each].family == name for each in ranked(pair.new)):
        yield Detail("order", "changed", "The members are in another order, which settles a tie in `largest`.")


def _index(old: Index, new: Index) -> Iterator[Detail]:
    def source(index: Index) -> str:
        own = "the project's, or none" if index.may_be_empty else "the project's"
        own += ", numbered" if index.is_numbered else ""
        fixed = "a fixed list, numbered" if index.is_numbered else "a fixed list"
        return fixed if index.is_fixed else own + (f" from {index.family}" if index.family != index.name else "")

    yield from _was("members", "The source of its members", source(old), source(new))
    yield from _was("default", "Its default member", old.default, new.default)
    if old.table and new.table:
        yield from _was("key", "Its key", listed(sorted(old.table.key)), listed(sorted(new.table.key)))
        yield from _was("series", "Its series", listed(sorted(old.table.series)), listed(sorted(new.table.series)))
        yield from _was("order", "The order of its rows", listed(old.table.order), listed(new.table.order))


def _input(old: Input, new: Input, pair: Pair) -> Iterator[Detail]:
    yield from _range(old, new)
    if old.is_optional != new.is_optional:
        yield Detail("optional", "changed", f"The column is {'now' if new.is_optional else 'no longer'} optional.")
    before, after = ("one period's total" if each.is_total else "any periods" for each in (old, new))
    yield from _was("total", "Its span", before, after)
    if old.timing != new.timing or bool(old.frequency) != bool(new.frequency) or old.fixed_when != new.fixed_when:
        yield from _was("timing", "Its timing", _timing(old), _timing(new))
    clauses: list[tuple[Aspect, object, object, str]] = [
        ("default", old.default, new.default, "A default"),
        ("sampling", old.sampling, new.sampling, "A rule for samples"),
        ("frequency", old.frequency, new.frequency, ""),
    ]
    for aspect, before, after, noun in clauses:
        if before and after:
            yield from meaning_details(Question(pair, new.name, aspect))
        elif noun and (before or after):
            kind = "added" if after else "removed"
            yield Detail(
                aspect, kind, f"{noun} is {kind}.", _without_default(old, new) if aspect == "default" else None
            )


def _without_default(old: Input, new: Input) -> Counterexample:
    before, after = (show(each.default.value) if each.default else "missing" for each in (old, new))
    return Counterexample(new.name, (), before, after)


def _timing(node: Input) -> str:
    if node.fixed_when:
        return f"fixed only when {show(node.fixed_when)}"
    return f"monitored every {show(node.frequency)}" if node.frequency else node.timing or "not stated"


def _range(old: Input, new: Input) -> Iterator[Detail]:
    if (old.bounds, old.type.is_fraction) == (new.bounds, new.type.is_fraction):
        return
    texts = [describe_range(node) or ("0 to 1" if node.type.is_fraction else "any value") for node in (old, new)]
    text = f"Its range was {texts[0]}, and is {texts[1]}."
    if not are_alike(old.type, new.type):
        yield Detail("range", "changed", text)
        return
    unit: Unit = (new.type.alternatives or (new.type.unit,))[0]
    limits = [each.limit for each in (*old.bounds, *new.bounds)]
    ends = sorted({Fraction(0), Fraction(1), *(each.magnitude * each.unit.factor_to(unit) for each in limits)})
    # Whether a value is accepted can change only at an end, so these points settle it.
    for value in (*ends, *((low + high) / 2 for low, high in pairwise(ends)), ends[0] - 1, ends[-1] + 1):
        before, after = ("refused" if out_of_range(value, unit, node) else "accepted" for node in (old, new))
        if before != after:
            yield Detail(
                "range", "changed", text, Counterexample(new.name, ((new.name, stated(value, unit)),), before, after)
            )
            return
    yield Detail("range", "equivalent", "Its range is written differently, and takes in the same values.")


def _reading(old: Reading, new: Reading, pair: Pair) -> Iterator[Detail]:
    before, after = (each.options[0].name if each.options else "" for each in (old, new))
    yield from _was("adopted", "The adopted option", before, after)
    yield from meaning_details(Question(pair, new.name, "only when"))
    if not new.options:
        yield from _wording("What is adopted", old.adopted, new.adopted)
