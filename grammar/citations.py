"""Citations: where in the source document a thing comes from."""

import re
from collections.abc import Mapping
from dataclasses import field, replace
from functools import lru_cache
from typing import NamedTuple

from ..diagnostics import NOWHERE, AlineaError, Diagnostic, Span, did_you_mean, listed
from ..immutable import immutable

KINDS = ("para", "section", "eq", "footnote", "table", "annex", "appendix", "step", "convention")
_MOVES_TO = re.compile(rf" to(?= (?i:{'|'.join(KINDS)})(?: |$))")
_SUBDIVIDED = re.compile(r"(.+?)\s*(?:\([^()]*\)|\.[^.()]+)")


class Place(NamedTuple):
    """One part of a citation, such as `para 7(a)`."""

    kind: str
    label: str

    def __str__(self) -> str:
        return f"{self.kind} {self.label}".strip()

    def ancestors(self) -> list["Place"]:
        """`para 7(a)(i)` gives `para 7(a)`, then `para 7`."""
        found, label = [], self.label
        while match := _SUBDIVIDED.fullmatch(label):
            found.append(Place(self.kind, label := match[1]))
        return found


@immutable(slots=True)
class Citation:
    places: tuple[Place, ...]
    document: str = ""
    """Empty for the methodology that is run; else an id, such as `TOOL05@03`, or the name that the author wrote."""
    edition: str = ""
    """From `cited as`: the text whose numbers these are, such as a redline."""
    span: Span = field(default=NOWHERE, compare=False, repr=False)

    def __str__(self) -> str:
        return _shown(self.places, self.document, self.edition)

    @property
    def written(self) -> str:
        """As it stands after the @ in a file."""
        places = ", ".join(map(str, self.places))
        return f"{self.document}: {places}" if self.document else places

    def renumbered(self, moves: Mapping[Place, Place]) -> "Citation":
        return replace(self, places=tuple(_moved(place, moves) for place in self.places))


@lru_cache(maxsize=4096)
def _shown(places: tuple[Place, ...], document: str, edition: str) -> str:
    edition = "" if all(place.kind == "convention" for place in places) else edition
    edition = f"({edition})" if edition and document else edition
    return " ".join(filter(None, [document, edition, ", ".join(map(str, places))]))


@immutable(slots=True)
class Provision:
    """One place in a source document, in the encoder's words."""

    citation: Citation
    text: str
    is_narrative: bool
    is_left_out: bool = False
    """The encoding knowingly does not implement it."""


@immutable(slots=True)
class Tool:
    """One call of another methodology. Its declarations are the caller's, with `name` and a point before each."""

    name: str
    document: str
    title: str
    citation: Citation
    """Where the caller's source asks for it."""
    description: str = ""
    condition: str = ""
    """The boolean that says whether it is called; empty if it always is."""
    cited_elsewhere: tuple[Citation, ...] = ()
    """By parts of the tool that a call does not take in: its examples, and the clauses of inputs that are bound."""


CONVENTION = Citation((Place("convention", ""),))


def _moved(place: Place, moves: Mapping[Place, Place]) -> Place:
    for whole in (place, *place.ancestors()):
        if whole in moves:
            return Place(moves[whole].kind, moves[whole].label + place.label[len(whole.label) :])
    return place


def parse_place(text: str, span: Span) -> Place:
    kind, _, label = " ".join(text.split()).partition(" ")
    if kind.lower() not in KINDS:
        suggestion = did_you_mean(kind.rstrip(".")[: 2 if kind.lower().startswith("eq") else 4], KINDS)
        suggestion = suggestion or did_you_mean(kind, KINDS)
        hint = suggestion or f"start each part with {listed(KINDS, 'or')}, such as: @ para 7(a), eq 2"
        if re.search(rf" (?:{'|'.join(KINDS)}) ", f" {label}"):
            hint = "put a colon after the name of another document, such as: @ IPCC 2006: table 10.17"
        raise AlineaError(Diagnostic("bad-citation", f'"{text.strip()}" is not a citation', span, hint))
    if len(label) > 200:
        raise AlineaError(Diagnostic("limit", "a citation's label is limited to 200 characters", span, "shorten it"))
    if not label and kind.lower() != "convention":
        raise AlineaError(Diagnostic("bad-citation", f"{kind} lacks its number", span, f"write it like: {kind} 7"))
    return Place(kind.lower(), label)


def parse_citation(span: Span) -> Citation:
    """`@ para 7, eq 2`, or with another document's name first: `@ IPCC 2006: table 10.17`."""
    text = " ".join(span.text[1:].split())
    document, colon, places = text.partition(":")
    if not colon or text.partition(" ")[0].lower() in KINDS:
        document, places = "", text
    if len(document) > 200:
        raise AlineaError(Diagnostic("limit", "a document's name is limited to 200 characters", span, "shorten it"))
    return Citation(tuple(parse_place(part, span) for part in places.split(",")), document.strip(), span=span)


def parse_renumbering(span: Span) -> tuple[tuple[Place, Place], ...]:
    return tuple(_parse_move(" ".join(part.split()), span) for part in span.text.split(","))


def _parse_move(text: str, span: Span) -> tuple[Place, Place]:
    """A label may hold a "to" of its own, as in `section Access to fuel`."""
    places = _MOVES_TO.split(text) if _MOVES_TO.search(text) else text.split(" to ", 1)
    if len(places) != 2:
        fault = "holds more than one move" if places[2:] else "does not say where it moved"
        hint = "write it like: renumber para 5 to para 11, eq 4 to eq 5"
        raise AlineaError(Diagnostic("bad-citation", f'"{text}" {fault}', span, hint))
    return parse_place(places[0], span), parse_place(places[1], span)
