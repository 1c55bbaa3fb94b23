"""Works out what a revision must say of its provisions, given the pairs of two versions' passages."""

from collections.abc import Collection, Mapping, Sequence

from ...compiler.passes.declaring.citations import provided
from ...grammar.citations import Citation, Place
from ...immutable import immutable
from .locating import Locator
from .outline.passages import Passage
from .pairing import Pair


@immutable
class Inherited:
    """What the old version's encoding cites in its own document."""

    provisions: Sequence[Citation]
    citing: Mapping[Place, Sequence[str]]
    """The declarations that cite each place."""
    left_out: Collection[Place] = ()


@immutable
class Renumbering:
    dropped: Sequence[Citation]
    """Provisions of removed passages that nothing else cites."""
    moves: Mapping[Place, Place]
    stubs: Collection[Place]
    """Places, by their new numbers, that need a provision."""
    citing: Mapping[Passage, Sequence[str]]
    """The declarations that cite each passage of the old version."""
    lost: Sequence[Place]
    """Cited places that the old document does not have."""

    def moved(self, place: Place) -> Place:
        return Citation((place,)).renumbered(self.moves).places[0]


def plan_renumbering(pairs: Sequence[Pair], old: Locator, inherited: Inherited) -> Renumbering:
    """A removed passage that is still cited gets a label of its own, lest its number come to mean another."""
    successor = {pair.old: pair.new for pair in pairs if pair.old}
    in_use = {whole for place in inherited.citing for whole in (place, *place.ancestors())}

    def is_gone(place: Place) -> bool:
        passage = old.find(place)
        return passage in successor and successor[passage] is None and place not in in_use

    dropped = [citation for citation in inherited.provisions if all(map(is_gone, citation.places))]
    listed = [place for citation in inherited.provisions if citation not in dropped for place in citation.places]
    cited = dict.fromkeys(
        whole for place in (*listed, *inherited.citing) for whole in (*place.ancestors()[::-1], place)
    )
    plan = Renumbering(dropped, moves := {}, stubs := set(), citing := {}, [p for p in cited if not old.find(p)])
    paired = {place: new.place for place in cited if (new := successor.get(old.find_exactly(place)))}  # pyright: ignore
    reserved = {pair.new.place for pair in pairs if pair.new}
    taken: set[Place] = set()
    written, claimed = {*listed, *inherited.citing}, set(paired.values())
    for place in sorted(cited, key=lambda place: len(place.ancestors())):
        if place not in written and not old.find_exactly(place):
            continue  # Only the stem of a number, as 2 is of 2.1.
        implied = plan.moved(place)
        target = paired.get(place, implied)
        if place not in paired and old.find_exactly(place) in successor and "-removed" not in implied.label:
            target = _marked(implied, "removed")
        while target in taken or (place not in paired and target in (reserved if old.find(place) else claimed)):
            target = _marked(target, "old")
        taken.add(target)
        if target != implied:
            moves[place] = target
    has = {plan.moved(place) for place in listed}
    left_out = {plan.moved(place) for place in inherited.left_out}
    stubs |= {pair.new.place for pair in pairs if pair.new and pair.kind == "added"} - has
    stubs |= {pair.new.place for pair in pairs if pair.new and pair.new.kind in ("paragraph", "equation")} - has
    stubs -= {place for place in stubs if left_out.intersection(place.ancestors())}
    # Once one part of a paragraph is listed, every part that is cited must be.
    needed = {plan.moved(place) for place in inherited.citing}
    while (has or stubs) and (lacking := {place for place in needed - has - stubs if not provided(place, has | stubs)}):
        stubs |= lacking
    for place, names in inherited.citing.items():
        if passage := old.find(place):
            citing[passage] = list(dict.fromkeys([*citing.get(passage, ()), *names]))
    return plan


def _marked(place: Place, word: str) -> Place:
    """The word goes inside a last bracket, so that a part stays a part of its paragraph."""
    is_part = place.label.endswith(")")
    return Place(place.kind, f"{place.label[:-1]}-{word})" if is_part else f"{place.label}-{word}")
