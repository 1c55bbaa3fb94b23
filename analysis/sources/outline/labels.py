"""Gives each passage a citation of its own, and keeps the list of what could not be placed."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from ....diagnostics import listed
from ....grammar.citations import KINDS, Place
from ..reading.lines import Line
from .headings import LOOSE_END
from .passages import Doubt
from .sequences import Candidate, Number, refuse_too_many, skipped_numbers

WORDS_IN_LABEL = 7


@dataclass
class Labeller:
    lines: Sequence[Line]
    appendix: Place | None = None
    """The one that is being read."""
    last: dict[str, Number] = field(default_factory=dict)
    """The highest number so far of each kind, from which an appendix may carry on."""
    doubts: list[Doubt] = field(default_factory=list)
    _given: set[Place] = field(default_factory=set)
    _repeats: Counter[Place] = field(default_factory=Counter)

    def places(self, kind: str, sequence: Sequence[Candidate], lines: Sequence[Line] = ()) -> list[Place]:
        """What an appendix numbers afresh is cited within it, as `appendix 2(table 1)`."""
        if not sequence or sequence[0].label[0].isalpha():
            return [Place(kind, each.label) for each in sequence]
        last = self.last.get(kind, ())
        starts_afresh = sequence[0].number <= (last or ((1,) if kind == "para" else ()))
        within = self.appendix if starts_afresh else None
        for numbers, after in skipped_numbers(sequence, last):
            message = f"found no {kind} {numbers} before {kind} {after.label}" + (f" of {within}" if within else "")
            self.doubts.append(Doubt((lines or self.lines)[after.at].page, message))
        if within:
            return [Place(within.kind, f"{within.label}({kind} {each.label})") for each in sequence]
        self.last[kind] = sequence[-1].number
        return [Place(kind, each.label) for each in sequence]

    def unique(self, place: Place, parent: Place | None = None) -> Place:
        """A heading that comes again is cited within the one above it, and anything else by a count."""
        if place in self._given and parent and place.kind in ("section", "step") and len(parent.label) < 100:
            name = place.label if place.kind == "section" else f"Step {place.label}"
            place = Place(parent.kind, f"{parent.label}({name})")
        base = place
        while place in self._given:
            self._repeats[base] += 1
            place = Place(base.kind, f"{base.label}-{self._repeats[base] + 1}")
        self._given.add(place)
        refuse_too_many(len(self._given))
        return place

    def doubt(self, at: int, message: str) -> None:
        self.doubts.append(Doubt(self.lines[at].page, message))

    def doubt_strays(self, what: str, candidates: Sequence[Candidate], sequence: Sequence[Candidate]) -> None:
        """Of candidates that look the part, and are not in the sequence."""
        chosen = {each.at for each in sequence}
        by_page: dict[int, list[str]] = {}
        for stray in (each for each in candidates if each.weight > 0.9 and each.at not in chosen):
            by_page.setdefault(self.lines[stray.at].page, []).append(stray.label)
        for page, labels in by_page.items():
            numbers = listed(dict.fromkeys(labels))
            self.doubts.append(Doubt(page, f"what looks like {what} {numbers} is out of sequence, and has no citation"))


def heading_label(title: str) -> str:
    """The first words of a heading, without the signs that mean something in a citation."""
    words = re.findall(r"[^\W_]+(?:[-/’'][^\W_]+)*", re.sub(r"\([^()]*\)", "", title))
    # In a `renumber` line, "to section" would start the new place.
    label = re.sub(rf" to(?= (?i:{'|'.join(KINDS)})\b)", "", " ".join(words[:WORDS_IN_LABEL]))
    return LOOSE_END.sub("", label)[:80] or "Untitled"
