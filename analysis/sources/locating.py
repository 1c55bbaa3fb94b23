"""Finds the passage that a citation names."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import field
from functools import cached_property

from ...grammar.citations import Citation, Place
from ...immutable import immutable
from .outline.passages import Document, Passage
from .reading.lines import RAISED_DIGITS, Line, spelt_out

_MARKER = re.compile(r"\((?:[a-zA-Z]|[ivxIVX]+|[0-9]+)\)")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_BULLETS = "-•▪*"
_SAME_KINDS = {"annex": "appendix"}


@immutable(slots=True)
class Pointer:
    """Where a provision says that its passage is: `page`, `starts` and `ends`."""

    page: int = 0
    starts: str = ""
    ends: str = ""


def letters(text: str) -> str:
    """What is left to compare once case, spaces, signs and footnote marks are dropped."""
    return re.sub(rf"[\W_{RAISED_DIGITS}]", "", spelt_out(text)).translate(_SUBSCRIPTS).casefold()


def _key(place: Place) -> tuple[str, str]:
    return _SAME_KINDS.get(place.kind, place.kind), re.sub(r"[\s_]", "", place.label).casefold().rstrip(".")


@immutable
class Locator:
    document: Document
    pointers: Mapping[Place, Pointer] = field(default_factory=dict)
    _found: dict[Place, Passage | None] = field(default_factory=dict, repr=False)

    def passages(self, citation: Citation) -> list[tuple[Place, Passage | None]]:
        """Each part of a citation with its passage. After an appendix, `table 1` is that appendix's, if it has one."""
        found, appendix = [], None
        for place in (place for place in citation.places if place.kind != "convention"):
            within = appendix and self._by_key.get(_key(Place(appendix.kind, f"{appendix.label}({place})")))
            found.append((place, within or self.find(place)))
            appendix = place if place.kind in ("annex", "appendix") else appendix
        return found

    def find(self, place: Place) -> Passage | None:
        """Its own passage, or else the one that it is an unmarked part of."""
        if place not in self._found:
            self._found[place] = self.find_exactly(place) or (None if place in self.pointers else self._whole(place))
        return self._found[place]

    def find_exactly(self, place: Place) -> Passage | None:
        """A pointer that misses, as in another copy of the text, leaves the label to find it."""
        if place in self.pointers and (excerpt := self._excerpt(place, self.pointers[place])):
            return excerpt
        exact = self.document.by_place.get(place) or self._by_key.get(_key(place))
        return exact or self._by_other_name(place)

    @cached_property
    def _by_key(self) -> dict[tuple[str, str], Passage]:
        return {_key(passage.place): passage for passage in reversed(self.document.passages)}

    def _by_other_name(self, place: Place) -> Passage | None:
        """A section by the start of its heading, a step by its heading, or a parameter's table by its symbol."""
        label, passages = place.label, self.document.passages
        if place.kind in ("para", "section") and re.match(r"[0-9]+\.[0-9]", label):
            return self._by_key.get(_key(Place("section" if place.kind == "para" else "para", label)))
        if place.kind == "table" and not label[0].isdigit():
            return _parameter(label.removeprefix("parameter "), passages)
        if place.kind == "step":
            pattern = re.compile(rf"(?:\(?\w+[.)] )?Step \(?{re.escape(label)}\)?(?![\w]|\.\d)", re.IGNORECASE)
            steps = [each for each in passages if pattern.match(each.title or each.text)]
            return min(steps, key=lambda each: each.kind != "section", default=None)
        if place.kind == "section" and not label[0].isdigit() and "(" not in label and len(letters(label)) > 2:
            titled = [
                each for each in passages if each.kind == "section" and letters(each.title).startswith(letters(label))
            ]
            return min(titled, key=lambda each: letters(each.title) != letters(label), default=None)
        return None

    def _whole(self, place: Place) -> Passage | None:
        """An author may name parts that the document does not mark, but not a letter that its list does not have."""
        parent = next(iter(place.ancestors()), None)
        part = place.label[len(parent.label) :].strip() if parent else ""
        whole = self.find(parent) if parent and part.startswith("(") else None
        if whole is None:
            return None
        marked = Place(whole.place.kind, whole.place.label + part)
        if marked != place and (passage := self.document.by_place.get(marked)):
            return passage
        if not _MARKER.fullmatch(part):
            is_numbered = re.match(r"\((?:para|eq|table|footnote|section) \d", part)
            return None if is_numbered else _parameter(part, whole.children) or whole
        is_in_text = re.search(rf"(?:^|[\s(]){re.escape(part[1:])}", whole.text)
        is_unmarked = whole.kind in ("section", "appendix", "excerpt") and not any(
            child.kind == "paragraph" or (child.kind == "part" and _is_alike(child.place.label[-2], part[-2]))
            for child in whole.children
        )
        return whole if is_in_text or is_unmarked else None

    def _excerpt(self, place: Place, pointer: Pointer) -> Passage | None:
        """From its first words to its last, or else to the end of their paragraph. A page alone is all that page."""
        lines = self.document.layout.lines
        on_page = [at for at, line in enumerate(lines) if pointer.page in (0, line.page)]
        if not pointer.starts:
            return Passage(place, "excerpt", [lines[at] for at in on_page]) if on_page else None
        found = _search(lines, on_page, pointer.starts)
        if found is None:
            return None
        first, last = found
        if not pointer.ends and (own := self.document.by_place.get(place)) and own.lines[0] is lines[first]:
            return own
        notes = {line for each in self.document.passages if each.kind == "footnote" for line in each.lines}
        flow = [line for line in lines[first:] if (line in notes) == (lines[first] in notes)]
        if pointer.ends:
            found = _search(flow, range(len(flow)), pointer.ends)
            return Passage(place, "excerpt", flow[: found[1] + 1]) if found else None
        starts = {each.lines[0] for each in self.document.passages if each.kind not in ("part", "equation")}
        is_item = flow[0].text[0] in _BULLETS
        for count in range(last - first + 1, len(flow)):
            line, is_after_sentence = flow[count], flow[count - 1].text[-1] in ".!?"
            if line in starts or (line.is_spaced and is_after_sentence) or (is_item and line.text[0] in _BULLETS):
                return Passage(place, "excerpt", flow[:count])
        return Passage(place, "excerpt", flow)


def _is_alike(one: str, other: str) -> bool:
    return one.isdigit() == other.isdigit() and one.isupper() == other.isupper()


def _parameter(symbol: str, passages: Sequence[Passage]) -> Passage | None:
    """The table of that symbol, or the only one whose symbol starts so: `NCV` finds NCV_i,y."""
    tables = [each for each in passages if each.kind == "parameter"]
    exact = [each for each in tables if letters(symbol) in map(letters, re.split(r" and | or |, ", each.title))]
    close = [each for each in tables if letters(each.title).startswith(letters(symbol))]
    return exact[0] if exact else close[0] if len(close) == 1 else None


def _search(lines: Sequence[Line], starts: Sequence[int], words: str) -> tuple[int, int] | None:
    """The first and last line of some words. A line that begins with them wins over one that only holds them."""
    wanted, best = letters(words), None
    texts = {at: letters(lines[at].text) for start in starts for at in range(start, min(start + 4, len(lines)))}
    for at in starts if wanted else ():
        run = [texts[other] for other in range(at, at + 4) if other in texts]
        offset = "".join(run).find(wanted)
        if 0 <= offset < len(run[0]):
            last = next(at + count for count in range(4) if len("".join(run[: count + 1])) >= offset + len(wanted))
            if offset <= 3:
                return at, last
            best = best or (at, last)
    return best
