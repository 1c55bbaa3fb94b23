"""Rename detection: pairs a removed declaration with an added one.

A wrong match would hand one input's value to another, so it takes evidence, and a tie is no match.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from difflib import SequenceMatcher

from ...compiler.graph import Graph
from ...grammar.citations import CONVENTION
from ...immutable import immutable
from ..equivalence.structure import are_alike
from .changes import Form
from .forms import forms_in, texts_of, with_names
from .renaming import Renames

ENOUGH = 2
MAX_CANDIDATES = 250_000
_BLANK = "?"
_BODY = ("=", "when", "otherwise", "option", "member")
_KINDRED = {"result": "equation", "cap": "equation", "flag": "require", "check": "require"}


@immutable
class _Traits:
    """What is known of a declaration that only one side has."""

    form: Form
    body: tuple[str, ...]
    slots: frozenset[Hashable]
    """The places at which declarations that both sides have name it."""
    users: frozenset[str]


def find_renames(old: Graph, new: Graph) -> Renames:
    before, after = forms_in(old), forms_in(new)
    renames = Renames()
    while True:  # each match can show more: what a renamed equation uses, or the columns of a renamed table
        aligned = {renames.name(name) for name in before}
        removed = [name for name in before if renames.name(name) not in after]
        added = [name for name in after if name not in aligned]
        options = _options(old, new, renames, before, after)
        names = _names(old, new, _traits(before, removed, renames), _traits(after, added, Renames()), renames)
        if not names and not options:
            return renames
        renames = Renames({**renames.names, **names}, {**renames.options, **options})


def _traits(forms: Mapping[str, Form], unmatched: list[str], renames: Renames) -> dict[str, _Traits]:
    words = renames.words | dict.fromkeys(unmatched, _BLANK)
    slots: dict[str, set[Hashable]] = {name: set() for name in unmatched}
    users: dict[str, set[str]] = {name: set() for name in unmatched}
    for form in (each for name, each in forms.items() if unmatched and name not in slots):
        for text in (form.head.partition(form.name)[2], *(line.text for line in form.lines)):
            marked = with_names(text, {name: f"\0{name}\0" for name in unmatched if name in text}).split("\0")
            for place, name in enumerate(marked[1::2]):
                slots[name].add((words.get(form.name, form.name), with_names(text, words), place))
                users[name].add(words.get(form.name, form.name))

    def body(form: Form) -> tuple[str, ...]:
        return tuple(
            text for line, text in zip(form.lines, texts_of(form, words), strict=True) if line.keyword in _BODY
        )

    return {
        name: _Traits(forms[name], body(forms[name]), frozenset(slots[name]), frozenset(users[name]))
        for name in unmatched
    }


def _names(
    old: Graph, new: Graph, removed: Mapping[str, _Traits], added: Mapping[str, _Traits], renames: Renames
) -> dict[str, str]:
    def score(before: str, after: str) -> int:
        first, second = removed[before], added[after]
        categories = {_KINDRED.get(each.form.category, each.form.category) for each in (first, second)}
        tables = renames.name(before).rpartition(".")[0], after.rpartition(".")[0]
        if len(categories) > 1 or tables[0] != tables[1]:
            return 0
        nodes = old.nodes.get(before) or old.indexes.get(before), new.nodes.get(after) or new.indexes.get(after)
        cited = [each.citation.places if each else CONVENTION.places for each in nodes]
        if before in old.nodes and after in new.nodes:
            kinds = old.nodes[before].type, new.nodes[after].type
            if kinds[0].kind != kinds[1].kind or not (kinds[0].kind == "member" or are_alike(*kinds)):
                return 0
        is_distinctive = first.form.category != "constant" and not any(_BLANK in text for text in first.body)
        is_headline = (before, after) == (old.headline, new.headline)
        return (
            (2 if first.slots & second.slots or is_headline else int(bool(first.users & second.users)))
            + (first.body == second.body != ()) * (2 if is_distinctive else 1)
            + (cited[0] == cited[1] != CONVENTION.places)
            + _wording(first.form.description, second.form.description)
        )

    return _best_matches(removed, added, score) if len(removed) * len(added) <= MAX_CANDIDATES else {}


def _wording(old: str, new: str) -> int:
    """Descriptions that say different things speak against a rename."""
    if not (old and new):
        return 0
    likeness = SequenceMatcher(None, old.casefold().split()[:100], new.casefold().split()[:100]).ratio()
    return 2 if likeness == 1 else 0 if likeness >= 0.7 else -2


def _best_matches(removed: Iterable[str], added: Iterable[str], score: Callable[[str, str], int]) -> dict[str, str]:
    scores = {(old, new): points for old in removed for new in added if (points := score(old, new)) >= ENOUGH}
    rivals: dict[tuple[int, str], list[int]] = {}
    for pair, points in scores.items():
        for end in enumerate(pair):
            rivals.setdefault(end, []).append(points)
    return dict(
        pair
        for pair, points in scores.items()
        if all(max(rivals[end]) == points and rivals[end].count(points) == 1 for end in enumerate(pair))
    )


def _options(
    old: Graph, new: Graph, renames: Renames, before: Mapping[str, Form], after: Mapping[str, Form]
) -> dict[str, str]:
    """An option is renamed if its description is kept, or else all the lines that name it."""
    listings = Counter(name for graph in (old, new) for options in graph.lists.values() for name in options)
    taken = {*renames.options, *renames.options.values(), *before, *after}
    found: dict[str, str] = {}
    for family, options in old.lists.items():
        others = new.lists.get(renames.name(family), {})

        def score(first: str, second: str, options: Mapping = options, others: Mapping = others) -> int:
            lines = _lines_naming(first, before, renames.words), _lines_naming(second, after, {})
            return 2 * (lines[0] == lines[1] != set()) + _wording(
                options[first].description, others[second].description
            )

        removed, added = (
            [name for name in each if listings[name] == 1 and name not in taken] for each in (options, others)
        )
        found |= _best_matches(removed, added, score) if len(removed) * len(added) <= 100 else {}
    return found


def _lines_naming(option: str, forms: Mapping[str, Form], words: Mapping[str, str]) -> set[str]:
    texts = (line.text for form in forms.values() for line in form.lines if line.expressions and option in line.text)
    return {text for each in texts if _BLANK in (text := with_names(each, {**words, option: _BLANK}))}
