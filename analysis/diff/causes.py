"""Groups the changes by cause, such as a new option with the branches, inputs and rules that it brings."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Literal

from ...immutable import immutable
from .changes import STATED, Change
from .forms import NAME
from .impact import ImpactStep
from .links import Links, column_of
from .revision import VERDICT, Revision

Effect = Literal["results", "verdict", "other", "none"]
EFFECTS: tuple[Effect, ...] = ("results", "verdict", "other", "none")
"""What a cause can move, in the order in which causes are listed."""

_HARMLESS = ("renamed", "equivalent")
_HELPERS = ("equation", "constant", "function", "lookup", "unit")
_STATED_BY_PROJECT = ("input", "choice", "reading", "column")
_NOT_OF_VALUE = {"timing", "frequency", "wording"}


@immutable(eq=False)
class Cause:
    """One decision of the author's, with the changes that follow from it."""

    title: str
    lead: Change | None
    """The change that the others follow from. None if they are alike, as when six amounts become per device."""
    consequences: tuple[Change, ...] = ()
    also_edits: tuple[str, ...] = ()
    """Declarations that it has a part in, which are listed under another cause."""

    @property
    def changes(self) -> tuple[Change, ...]:
        return (self.lead, *self.consequences) if self.lead else self.consequences

    @property
    def reaches(self) -> tuple[str, ...]:
        names = dict.fromkeys(name for change in self.changes for name in change.reaches)
        return tuple(sorted(names, key=lambda name: name == VERDICT))

    @property
    def effect(self) -> Effect:
        kinds = {each.kind for each in self.changes if (each.old and each.new) or each.category not in _HELPERS}
        if kinds and kinds.issubset(_HARMLESS) and not self.also_edits:
            return "none"
        if set(self.reaches) - {VERDICT} or self.changes[0].category == "headline":
            return "results"
        return "verdict" if self.reaches else "other"

    @property
    def is_opt_in(self) -> bool:
        """Whether it only offers an option or a reading, and so leaves alone a project that does not take it."""
        if self.lead is None:
            return False
        found = {(each.aspect, each.kind) for each in self.lead.details if each.aspect not in _NOT_OF_VALUE}
        return found == {("option", "added")} or (self.lead.kind, self.lead.category) == ("added", "reading")

    def has_part_in(self, step: ImpactStep) -> bool:
        names = {*self.also_edits, *(column_of(change.name) for change in self.changes)}
        return not self.is_opt_in and not names.isdisjoint(step.changes)


def group_by_cause(
    revision: Revision, changes: Sequence[Change], steps: Sequence[ImpactStep]
) -> tuple[tuple[Change, ...], tuple[Cause, ...]]:
    """The changes, with caveats on those proved the same, and their causes. What only moved has no cause.

    `steps` are those of a project's waterfall, if there is one: the causes that move it most come first.
    """
    links = Links(revision, [each for each in changes if each.kind != "moved" and each.category not in STATED])
    movers = [each for each in changes if _can_move_a_value(each, links)]
    changes = tuple(_with_caveat(each, movers, links) for each in changes)
    causes = [Cause(each.name, each) for each in changes if each.category in STATED]
    groups: dict[str, list[Change]] = {}
    for change in (each for each in changes if each.kind != "moved" and each.category not in STATED):
        groups.setdefault(links.root(change.name), []).append(change)
    causes += [_cause(root, members, links) for root, members in groups.items()]
    positions = {id(change): at for at, change in enumerate(changes)}

    def rank(cause: Cause) -> tuple[int, Fraction, bool, bool, int]:
        moved = sum((abs(step.delta) for step in steps if cause.has_part_in(step)), Fraction(0))
        is_reshaping = cause.title in links.reshapings.values()
        return EFFECTS.index(cause.effect), -moved, is_reshaping, cause.is_opt_in, positions[id(cause.changes[0])]

    return changes, tuple(sorted(causes, key=rank))


def _cause(root: str, members: list[Change], links: Links) -> Cause:
    own = {each.name for each in members}
    also = (name for name, named in links.mentions.items() if name not in own and root in map(links.root, named))
    lead = next((each for each in members if each.name == root or not members[1:]), None)
    title = lead.name if lead else root if root in links.reshapings.values() else f"{len(members)} values of {root}"
    others = (each for each in members if each is not lead)
    consequences = sorted(others, key=lambda each: (not set(each.reaches) - {VERDICT}, not each.reaches))
    return Cause(title, lead, tuple(consequences), tuple(sorted(also)))


def _can_move_a_value(change: Change, links: Links) -> bool:
    """A proof opens up the equations that are new or reshaped, and so has already allowed for those."""
    if change.category in STATED or "[" in change.name:
        return True
    if change.name in links.one_sided:
        return change.category in _STATED_BY_PROJECT
    if change.name in links.reshapings and change.category in ("equation", "result", "cap"):
        return False
    return any(each.kind not in _HARMLESS and each.aspect not in _NOT_OF_VALUE for each in change.details)


def _with_caveat(change: Change, movers: Sequence[Change], links: Links) -> Change:
    """A proof takes the values that a definition names as equal on both sides, so say which of them may not be."""
    proved = [at for at, detail in enumerate(change.details) if detail.kind == "equivalent" or detail.same_where]
    if not proved:
        return change
    callers = links.revision.callers
    behind = links.revision.pair.upstream(change.name, *callers.get(change.name, ()))
    upstream = (each for each in movers if behind.intersection([column_of(each.name), *callers.get(each.name, ())]))
    known = ((each, _known_as(each, links)) for each in upstream)
    names = dict.fromkeys(name for each, name in known if name != change.name or each.category in STATED)
    details = list(change.details)
    last = details[proved[-1]]
    # A condition of the proof has already named the option or input that the change itself is made for.
    own = links.by_name.get(links.root(change.name))
    conditions = NAME.findall(" ".join(last.same_where))
    if own and own.name in conditions and (not own.old or Cause("", own).is_opt_in):
        names.pop(own.name, None)
    details[proved[-1]] = replace(last, moved_by=tuple(names))
    return replace(change, details=tuple(details))


def _known_as(change: Change, links: Links) -> str:
    """What is new, gone, or different only for a new option, goes by the change that brings it."""
    root = links.root(change.name)
    follows = change.name in links.one_sided or any(detail.same_where for detail in change.details)
    return root if follows and root in links.by_name and change.category not in STATED else column_of(change.name)
