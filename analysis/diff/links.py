"""Which change follows from which. Each has at most one parent, and one with none is a cause.

The links only arrange what is listed. A wrong one puts a change under the wrong heading, and never hides it.
"""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property

from ...compiler.graph import Node
from ...diagnostics import listed
from ...grammar import expressions as x
from ...immutable import immutable
from ...units import Unit
from ..equivalence.structure import SIDES, Side
from .changes import Change, Form, Line
from .forms import NAME
from .revision import VERDICT, Revision

_REMARKS = ("check", "flag", "reading")
_QUOTED = re.compile(r'"(?:[^"\\]|\\.)*"')


@immutable(eq=False)
class Links:
    revision: Revision
    changes: Sequence[Change]

    @cached_property
    def by_name(self) -> dict[str, Change]:
        """Of a declaration that was renamed and edited, the edit."""
        edits = {each.name: each for each in self.changes if each.kind != "renamed"}
        return {each.name: edits.get(each.name, each) for each in self.changes}

    @cached_property
    def one_sided(self) -> dict[str, Change]:
        """The declarations that were added or removed."""
        return {name: each for name, each in self.by_name.items() if not (each.old and each.new) and "[" not in name}

    @cached_property
    def edited(self) -> dict[str, Change]:
        return {name: each for name, each in self.by_name.items() if each.old and each.new and each.kind != "renamed"}

    @cached_property
    def reshapings(self) -> dict[str, str]:
        """For each value whose dimension or indexes changed, a title that says how. It is the value's parent."""
        pair = self.revision.pair
        names = (name for name in self.edited if pair.has_both(name))
        return {name: title for name in names if (title := _reshaping(pair.old.nodes[name], pair.new.nodes[name]))}

    @cached_property
    def mentions(self) -> dict[str, set[str]]:
        """For each edited declaration, the new options, one-sided declarations and changed intervals that it uses."""
        found = {
            name: {each for side in SIDES for line in self._edits(change, side) for each in line}
            for name, change in self.edited.items()
        }
        for name, change in self.edited.items():
            if any(detail.aspect in ("timing", "frequency") for detail in change.details):
                for reader in self.revision.interval_readers.get(name, set()) & found.keys():
                    found[reader].add(name)
        return found

    def root(self, name: str) -> str:
        return _root(name, self._parents)

    @cached_property
    def _parents(self) -> dict[str, str]:
        parents = self.reshapings | {name: whole for name in self.by_name if (whole := self._whole_of(name))}

        def link(name: str, candidates: Iterable[str]) -> None:
            acyclic = (each for each in candidates if _root(each, parents) != name)
            if name not in parents and (parent := next(acyclic, None)):
                parents[name] = parent

        for name, change in self.one_sided.items():
            guards = (line.expressions[0] for line in change.form.lines if line.keyword == "only when")
            if change.category not in ("input", "choice"):  # its `only when` says when it is fixed
                link(name, (each for guard in guards for each in self._needed_for(guard, _side_of(change))))
        for name, users in self._users().items():
            existing = [each for each in users if each not in self.one_sided]
            if self.one_sided[name].category == "index":
                link(name, (each for each in existing if each in self.reshapings))
            # What several edits share is a cause of its own, and they follow from it.
            if not existing or not (existing[1:] or existing[0] in self.reshapings):
                link(name, existing or users)
        for name, change in self.edited.items():
            link(name, self._reasons_to_edit(change))
        for name, change in self.one_sided.items():
            if change.category in _REMARKS and not change.reaches:
                link(name, (each for line in change.form.lines for each in self._named(line.text, _side_of(change))))
        return parents

    def _whole_of(self, name: str) -> str:
        """For a cell, its lookup or the index that gained its member. For a part of a new table or call, that."""
        if "[" in name:
            pair, members = self.revision.pair, set(name.partition("[")[2].removesuffix("]").split(", "))
            graph = pair.graph(_side_of(self.by_name[name]))
            families = (graph.indexes[index].family for index in graph.nodes[column_of(name)].indexes)
            listing = (each for each in families if members.intersection(pair.unshared_options(each)))
            return next((each for each in listing if each in self.edited), column_of(name))
        for whole in (self.by_name[each] for each in _prefixes(name)[:-1] if each in self.by_name):
            if whole.name in self.one_sided or any(each.aspect == "tool" for each in whole.details):
                return whole.name
        return ""

    def _users(self) -> dict[str, list[str]]:
        """For each one-sided declaration, the changes of furthest reach that name it.

        A branch for a new option counts as that option's, and not as the equation's that holds it.
        """
        found: dict[str, dict[str, None]] = {}
        for name, change in self.by_name.items():
            for side, form in _forms(change):
                uses = [(name, form.head.partition(form.name)[2])]
                # That a new input is monitored at a new interval does not make the interval a part of it.
                passed_over = ("bears on", "monitored every") if name in self.one_sided else ("bears on",)
                for line in (each for each in form.lines if each.keyword not in passed_over):
                    choices = (each for each in self._guards(line, side) if each not in self.one_sided)
                    uses.append((next(choices, name), line.text))
                for user, text in uses:
                    for used in (each for each in self._named(text, side) if each != name):
                        found.setdefault(used, {})[user] = None

        def reach(name: str) -> tuple[bool, bool]:
            reaches = set(self.by_name[name].reaches)
            return bool(reaches - {VERDICT}), bool(reaches)

        furthest = {name: max(map(reach, users)) for name, users in found.items()}
        return {name: [each for each in users if reach(each) == furthest[name]] for name, users in found.items()}

    def _edits(self, change: Change, side: Side) -> list[list[str]]:
        """For each line that the other side lacks, the new options and one-sided declarations that it names."""
        lines = (line for each, form in _forms(change) if each == side for line in form.lines if line.is_different)
        return [self._guards(line, side) + self._named(line.text, side) for line in lines]

    def _reasons_to_edit(self, change: Change) -> list[str]:
        """Empty if one of its edited lines is not accounted for, since it is then a cause itself."""
        if any(detail.aspect in ("option", "member", "tool") for detail in change.details):
            return []
        edited = (line for _, form in _forms(change) for line in form.lines if line.is_different)
        if reshaped := [word for line in edited for word in _words(line.text) if word in self.reshapings]:
            return reshaped
        old, new = (self._edits(change, side) for side in SIDES)
        for lines in (new, old) if len(old) >= len(new) else (new,):
            if lines and all(lines):
                return [name for line in lines for name in line]
        if not self.revision.is_written_alike(change.name):
            return []
        # Its text is the same, so its new meaning comes from a unit, or from an input's interval.
        words = [word for line in change.form.lines for word in _words(line.text)]
        return [name for word in words for name in (f"unit {word}", *_prefixes(word)) if name in self.edited]

    def _named(self, text: str, side: Side) -> list[str]:
        """The one-sided declarations in a line. `grid.EF` counts as `grid` if the whole call is new."""
        names = (self.revision.renames.name(word) if side == "old" else word for word in _words(text))
        found = (next((each for each in _prefixes(name) if each in self.one_sided), "") for name in names)
        return [name for name in dict.fromkeys(found) if name and _side_of(self.one_sided[name]) == side]

    def _guards(self, line: Line, side: Side) -> list[str]:
        return self._needed_for(line.expressions[0], side) if line.keyword == "when" else []

    def _needed_for(self, condition: x.Printable, side: Side) -> list[str]:
        """The choices with a new option, and the new inputs, without which a condition is false."""
        if isinstance(condition, x.Logic):
            parts = [self._needed_for(each, side) for each in condition.operands]
            return [name for part in parts for name in part] if condition.operator == "and" or all(parts) else []
        if isinstance(condition, x.Call) and condition.function == "given":
            condition = condition.arguments[0]
        if isinstance(condition, x.Ref):
            return self._named(condition.name, side)
        if not (isinstance(condition, x.Is) and isinstance(condition.subject, x.Ref)) or condition.negated:
            return []
        if new_choice := self._named(condition.subject.name, side):
            return new_choice
        pair, renamed = self.revision.pair, self.revision.renames.words if side == "old" else {}
        subject = renamed.get(condition.subject.name, condition.subject.name)
        index, node = pair.graph(side).indexes.get(subject), pair.graph(side).nodes.get(subject)
        family = index.family if index else node.type.family if node else ""
        options = [each.name if isinstance(each, x.Ref | x.Member) else "" for each in condition.options]
        are_new = all(renamed.get(each, each) in pair.unshared_options(family) for each in options)
        return [family] if are_new and family in self.edited else []


def column_of(name: str) -> str:
    """For a lookup's cell. Any other name is left as it is."""
    return name.partition("[")[0]


def _root(name: str, parents: dict[str, str]) -> str:
    while name in parents:
        name = parents[name]
    return name


def _reshaping(old: Node, new: Node) -> str:
    told = [f"now for each {index}" for index in new.indexes if index not in old.indexes]
    told += [f"no longer for each {index}" for index in old.indexes if index not in new.indexes]
    before, after = old.type.unit, new.type.unit
    if old.type.kind == new.type.kind == "quantity" and not before.converts_to(after):
        for symbol, power in sorted((after / before).simplified().powers):
            size = Unit(((symbol, abs(power)),))
            was_per = dict(before.powers).get(symbol, 0) < 0
            told.append(f"now per {size}" if power < 0 else f"no longer per {size}" if was_per else f"now times {size}")
    return f"Values are {listed(told)}" if told else ""


def _words(text: str) -> list[str]:
    return NAME.findall(_QUOTED.sub("", text))


def _side_of(change: Change) -> Side:
    return "new" if change.new else "old"


def _forms(change: Change) -> list[tuple[Side, Form]]:
    return [(side, form) for side, form in zip(SIDES, (change.old, change.new), strict=True) if form]


def _prefixes(name: str) -> list[str]:
    """Of `grid.plants.EG`: `grid`, `grid.plants` and itself."""
    parts = name.split(".")
    return [".".join(parts[:end]) for end in range(1, len(parts) + 1)]
