"""The changes between two methodologies, one for each declaration that differs."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from ...compiler.graph import INTERVAL, Constant, Graph
from ...diagnostics import listed
from ...grammar.printer import show
from ...immutable import immutable
from ...runtime.scenario import Cell
from ..equivalence.structure import SIDES, Pair, Side, owner_of, reachable
from .changes import KINDS, STATED, Change, Detail, Form, Line, kind_of
from .details import details_of, value_details
from .forms import NAME, contrasted, forms_in, functions_called, places_cited, texts_of, with_names
from .matching import find_renames
from .renaming import Renames

VERDICT = "verdict"


@immutable(eq=False)
class Revision:
    """`old` and `new` are as written. Everything else goes by the new names."""

    old: Graph
    new: Graph

    @cached_property
    def renames(self) -> Renames:
        return find_renames(self.old, self.new)

    @cached_property
    def pair(self) -> Pair:
        return Pair(self.renames.graph(self.old), self.new)

    @cached_property
    def forms(self) -> dict[Side, dict[str, Form]]:
        old = {self.renames.name(name): form for name, form in forms_in(self.old).items()}
        return {"old": old, "new": forms_in(self.new)}

    def is_written_alike(self, name: str) -> bool:
        old, new = (self.forms[side].get(name) for side in SIDES)
        if not (old and new):
            return False
        words = self.renames.words
        return (with_names(old.head, words), texts_of(old, words)) == (new.head, texts_of(new, {}))

    @cached_property
    def callers(self) -> dict[str, list[str]]:
        """For each function that is written differently, the values that call it, directly or not."""
        functions = [name for name, form in self.forms["new"].items() if form.category == "function"]
        found = {name: [] for name in functions if name in self.forms["old"] and not self.is_written_alike(name)}
        calls = functions_called(self.new) if found else {}
        for name in (name for name in calls if self.pair.has_both(name)):
            for function in sorted(reachable([name], calls) & found.keys()):
                found[function].append(name)
        return found

    @cached_property
    def interval_readers(self) -> dict[str, set[str]]:
        """For each input, the declarations that name its `.interval`, or name it and call a function that asks for one.

        The graph cannot tell, since the compiler puts the input's frequency in that place.
        """
        forms, calls = self.forms["new"], functions_called(self.new)
        words = {name: {w for line in form.lines for w in NAME.findall(line.text)} for name, form in forms.items()}
        asking = {name for name in calls if any(word.endswith(f".{INTERVAL}") for word in words.get(name, ()))}
        found: dict[str, set[str]] = {}
        for name in (name for name in calls if name in words and asking & reachable([name], calls)):
            for word in words[name]:
                found.setdefault(word.removesuffix(f".{INTERVAL}"), set()).add(name)
        return found

    @cached_property
    def _targets(self) -> dict[Side, dict[str, set[str]]]:
        """For each result and for the verdict, all that it can depend on."""
        targets: dict[Side, dict[str, set[str]]] = {}
        for side in SIDES:
            graph, needs = self.pair.graph(side), self.pair.needs[side]
            targets[side] = {node.name: reachable([node.name], needs) for node in graph.results}
            targets[side][VERDICT] = reachable(
                (owner_of(each) for each in graph.rules if each.kind == "require"), needs
            )
        return targets

    def reach_of(self, *names: str) -> tuple[str, ...]:
        found = [t for side in SIDES[::-1] for t, behind in self._targets[side].items() if behind.intersection(names)]
        return tuple(sorted(dict.fromkeys(found), key=lambda target: target == VERDICT))

    @cached_property
    def changes(self) -> tuple[Change, ...]:
        """The most serious kinds first, and within each those that can reach a result."""
        names = dict.fromkeys((*self.forms["new"], *self.forms["old"]))
        found = [change for name in names for change in self._changes_to(name)]
        if self.pair.old.headline != self.new.headline:
            old, new = (Form("headline", "headline", f"headline {each.headline}") for each in (self.old, self.new))
            found.append(Change("headline", "changed", old, new))
        return in_order(found)

    @cached_property
    def _places(self) -> tuple[dict, dict]:
        return places_cited(self.old), places_cited(self.new)

    @cached_property
    def _details(self) -> dict[str, tuple[Detail, ...]]:
        old, new = (self.forms[side] for side in SIDES)
        return {name: tuple(details_of(name, self.pair, old[name], new[name])) for name in new if name in old}

    def _changes_to(self, name: str) -> Iterator[Change]:
        old, new = (self.forms[side].get(name) for side in SIDES)
        reaches = self.reach_of(name, *self.callers.get(name, ()))
        if not (old and new):
            yield Change(name, "added" if new else "removed", old, new, (), reaches)
            return
        old, new = contrasted(old, new, self.renames.words)
        if old.name in self.renames.names:
            told = f"It was called {old.name}."
            if old.description and old.description.split() != new.description.split():
                told += f" Check that it is the same thing, for its description differs. It was: {old.description}"
            yield Change(name, "renamed", old, new, (Detail("name", "renamed", told),), reaches)
        for before, after in self.renames.options.items():
            if after in self.new.lists.get(name, ()):
                first, second = (
                    Form(each, "option", f"option {each}", citation=new.citation) for each in (before, after)
                )
                detail = Detail("name", "renamed", f"This option of {name} was called {before}.")
                yield Change(after, "renamed", first, second, (detail,), reaches)
        yield from self._rows(name, old, new, reaches)
        details = self._details[name]
        if name in self.callers:
            details = (self._function(name),)
        elif self.is_written_alike(name) and any(name in callers for callers in self.callers.values()):
            details = ()
        if details:
            if all(detail.aspect in ("timing", "frequency") for detail in details):
                reaches = self.reach_of(*self.interval_readers.get(name, ()))
            yield Change(name, kind_of(details), old, new, details, reaches)
        elif self._places[0][old.name] != self._places[1][name]:
            yield Change(name, "moved", _fully_cited(old), _fully_cited(new))

    def _function(self, name: str) -> Detail:
        """A function means something only where it is called, so it is judged by the callers that kept their text."""
        callers = [each for each in self.callers[name] if self.is_written_alike(each)]
        found = [(each, detail) for each in callers for detail in self._details[each]]
        if not callers:
            return Detail("value", "undecided", "It is written differently, and no unchanged declaration calls it.")
        worst = min((detail for _, detail in found), key=lambda each: KINDS.index(each.kind), default=None)
        if worst is None or worst.kind == "equivalent":
            where = tuple(dict.fromkeys(each for _, detail in found for each in detail.same_where))
            return Detail("value", "equivalent", f"It gives the same in {listed(callers, most=6)}.", None, where)
        affected = listed(dict.fromkeys(each for each, detail in found if detail.kind == worst.kind), most=6)
        return replace(worst, text=f"In {affected}: {worst.text[:1].lower()}{worst.text[1:]}")

    def _rows(self, name: str, old: Form, new: Form, reaches: tuple[str, ...]) -> Iterator[Change]:
        """Each cell of a lookup's column that differs."""
        before, after = self.pair.old.nodes.get(name), self.new.nodes.get(name)
        if not (isinstance(before, Constant) and isinstance(after, Constant) and before.indexes and after.indexes):
            return
        order = [before.indexes.index(i) for i in after.indexes] if set(before.indexes) == set(after.indexes) else None
        earlier = {tuple(key[at] for at in order) if order else key: value for key, value in before.values.items()}
        for key in {**after.values, **earlier}:
            cell, values = str(Cell(name, key)), (earlier.get(key), after.values.get(key))
            first, second = (
                value
                and replace(form, head=f"lookup {cell}", lines=(Line(f"= {show(value)}", None, "=", (value,), True),))
                for form, value in zip((old, new), values, strict=True)
            )
            if values[0] is None or values[1] is None:
                yield Change(cell, "added" if second else "removed", first, second, (), reaches)
            # A column in another unit is one change, not one for each row.
            elif changed := tuple(each for each in value_details(cell, values[0], values[1]) if each.kind == "changed"):
                yield Change(cell, "changed", first, second, changed, reaches)


def _fully_cited(form: Form) -> Form:
    """What moved may be one branch or clause."""
    citations = dict.fromkeys([form.citation, *(str(line.citation) for line in form.lines if line.citation)])
    return replace(form, citation="; ".join(filter(None, citations)))


def in_order(changes: list[Change]) -> tuple[Change, ...]:
    def rank(change: Change) -> tuple[int, bool, bool, str, str]:
        is_declared = change.category not in STATED
        return (
            KINDS.index(change.kind),
            is_declared,
            not set(change.reaches) - {VERDICT},
            change.name.casefold(),
            change.name,
        )

    return tuple(sorted(changes, key=rank))
