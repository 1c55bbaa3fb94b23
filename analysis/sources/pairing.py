"""Pairs the passages of two versions of a document by their words, whatever their numbers."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import groupby, pairwise, takewhile
from typing import Literal

from rapidfuzz.distance import Indel, LCSseq

from ...immutable import immutable
from .outline.passages import Document, Passage
from .reading.lines import LOWERED, RAISED_DIGITS, Line, joined

ALIKE = 0.55
"""The likeness, from 0 to 1, at which two passages are paired wherever they stand."""
ALIKE_IN_PLACE = 0.3
"""The same for two that stand between the same neighbours."""

_FAMILIES = {"paragraph": "text", "part": "text"}
_COMMON = re.compile(r"an?|and|are|as|at|be|by|for|from|in|is|it|of|on|or|shall|that|the|this|to|which|with")
_TYPOGRAPHY = str.maketrans("“”‘’–—−‐⋅·", "\"\"''----××")


@immutable
class Pair:
    old: Passage | None
    new: Passage | None
    kind: Literal["same", "edited", "added", "removed"]
    old_words: Sequence[str] = ()
    new_words: Sequence[str] = ()
    """Without those of the passages inside it, which have pairs of their own."""
    elsewhere: Passage | None = None
    """For one that is added or removed: the passage of the other version that holds most of its words."""

    @property
    def is_reworded(self) -> bool:
        """Edited in its own words, and not only in a part of it."""
        return self.kind == "edited" and not _is_same(self.old_words, self.new_words)


@immutable(eq=False)
class _Side:
    """A passage, made ready to compare."""

    passage: Passage
    position: float
    wording: "_Wording"
    rarity: dict[str, float]

    @property
    def family(self) -> str:
        return _FAMILIES.get(self.passage.kind, self.passage.kind)

    @cached_property
    def terms(self) -> list[str]:
        is_section = self.passage.kind in ("section", "appendix")
        return _terms(
            self.wording.words(self.passage.lines_without("section", "parameter") if is_section else self.passage.lines)
        )

    @cached_property
    def lead(self) -> list[str]:
        """The terms of a paragraph that are not in its parts."""
        has_parts = any(child.kind == "part" for child in self.passage.children)
        return _terms(self.wording.words(self.passage.own_lines)) if has_parts and self.family == "text" else []

    @cached_property
    def weights(self) -> dict[str, float]:
        """A rare term says more than a common one. Their squares add up to 1."""
        found = {term: self.rarity[term] for term in self.terms}
        length = math.hypot(*found.values())
        return {term: weight / length for term, weight in found.items()}

    @cached_property
    def name(self) -> str:
        """Its heading, symbol or formula."""
        if self.passage.kind != "equation":
            return re.sub(r"[\W_]", "", self.passage.title).casefold()
        formula = takewhile(lambda line: not line.text.lower().startswith("where"), self.passage.lines)
        return re.sub(r"^[^=]*: ", "", " ".join(self.wording.words(list(formula))))


class _Wording:
    """A version's words without its numbering, so that a passage which only moved is the same."""

    def __init__(self, document: Document) -> None:
        self.document = document
        tables = (each for each in document.passages if each.kind == "parameter")
        self.values = {line: text for each in tables for line, text in _without_row_labels(each).items()}

    def words(self, lines: Sequence[Line]) -> list[str]:
        return joined(lines, self._text).split()

    def _text(self, line: Line) -> str:
        text = self.values[line] if line in self.values else self.document.without_number(line)
        marks = re.finditer(rf"(?<![⁻{RAISED_DIGITS}])(?<!\b10)(?<!\bm)[{RAISED_DIGITS}]+", text)
        for mark in reversed(
            [each for each in marks if (line.page, each[0].translate(LOWERED)) in self.document.footnotes]
        ):
            text = text[: mark.start()] + text[mark.end() :]
        return text


def _without_row_labels(table: Passage) -> dict[Line, str]:
    """A label that takes two lines falls among the words beside it, and elsewhere in another printing."""
    texts = {}
    for _, group in groupby(table.lines[1:], key=lambda line: line.page):
        rows = list(group)
        gaps = (b.left for row in rows for a, b in pairwise(row.words) if b.left - a.right > 1.2 * row.size)
        for edge, count in Counter(round(left) for left in gaps).most_common(1):
            for row in rows if count > 1 and edge < rows[0].left + 220 else ():
                words = [word for word in row.words if word.right > edge or re.search(r"\d", word.text)]
                texts[row] = Line(row.page, words).text if words else ""
    return texts


def pair_passages(old: Document, new: Document) -> list[Pair]:
    """In the order of the new version, with each removed passage after the one that came before it."""
    wordings = _Wording(old), _Wording(new)
    rarity: dict[str, float] = {}
    olds, news = (
        [_Side(passage, at / len(document.passages), wording, rarity) for at, passage in enumerate(document.passages)]
        for document, wording in zip((old, new), wordings, strict=True)
    )
    counts = Counter(term for side in (*olds, *news) for term in set(side.terms))
    rarity |= {term: math.log(1 + (len(olds) + len(news)) / count) for term, count in counts.items()}
    partner = _match(olds, news)
    by_new = {b: a for a, b in partner.items()}
    removed: dict[_Side | None, list[Pair]] = {}
    before = None
    for side in olds:
        if side in partner:
            before = partner[side]
        else:
            removed.setdefault(before, []).append(Pair(side.passage, None, "removed", elsewhere=_holder(side, news)))
    pairs = removed.get(None, [])
    for side in news:
        added = side not in by_new and Pair(None, side.passage, "added", elsewhere=_holder(side, olds))
        pairs += [added or _compared(by_new[side], side), *removed.get(side, [])]
    return pairs


def _match(olds: Sequence[_Side], news: Sequence[_Side]) -> dict[_Side, _Side]:
    """The likest first. Among equals, such as two parts with one wording, their parents and positions decide."""
    likeness = {(a, b): score for a, b in _comparable(olds, news) if (score := _likeness(a, b)) >= ALIKE_IN_PLACE}
    by_passages = {(a.passage, b.passage): score for (a, b), score in likeness.items()}

    def merit(pair: tuple[_Side, _Side]) -> float:
        a, b = pair[0].passage, pair[1].passage
        context = by_passages.get((a.parent, b.parent), 0) if a.parent and b.parent else 0
        weight = 0.12 if a.kind == "part" else 0.04
        return (
            likeness[pair]
            + weight * context
            + 0.06 * (a.kind == b.kind)
            - 0.02 * abs(pair[0].position - pair[1].position)
        )

    partner: dict[_Side, _Side] = {}
    taken: set[_Side] = set()
    ranked = sorted(likeness, key=merit, reverse=True)
    for a, b in ranked:
        is_telling = min(len(a.terms), len(b.terms)) > 3 or likeness[a, b] > 0.8 or a.family != "text"
        if likeness[a, b] >= ALIKE and is_telling and a not in partner and b not in taken:
            partner[a] = b
            taken.add(b)
    places = _places_between(olds, partner), _places_between(news, {side: side for side in taken})
    for a, b in ranked:
        if a not in partner and b not in taken and a.passage.kind == b.passage.kind and places[0][a] & places[1][b]:
            partner[a] = b
            taken.add(b)
    # An equation that takes the place of another, in the same paragraph, is that one rewritten.
    successor = {a.passage: b.passage for a, b in partner.items()}
    spare = [side for side in news if side.family == "equation" and side not in taken]
    for a in (side for side in olds if side.family == "equation" and side not in partner):
        parent = a.passage.parent and successor.get(a.passage.parent)
        if b := next((side for side in spare if parent and side.passage.parent is parent), None):
            partner[a] = spare.pop(spare.index(b))
    return partner


def _comparable(olds: Sequence[_Side], news: Sequence[_Side]) -> Iterator[tuple[_Side, _Side]]:
    """Those of one family. In a long document, only those that share two words in a row, or are close by."""
    by_phrase: dict[tuple[str, str], list[_Side]] = {}
    for side in news:
        for phrase in dict.fromkeys(pairwise(side.terms)):
            by_phrase.setdefault(phrase, []).append(side)
    reach = 100 if len(news) < 600 else 15
    for side in olds:
        near = int(side.position * len(news))
        shared = Counter(
            each for phrase in dict.fromkeys(pairwise(side.terms)) for each in by_phrase.get(phrase, ())[:200]
        )
        others = dict.fromkeys(
            [*news[max(0, near - reach) : near + reach], *(each for each, _ in shared.most_common(40))]
        )
        yield from ((side, other) for other in others if other.family == side.family)


def _places_between(sides: Sequence[_Side], partner: dict[_Side, _Side]) -> dict[_Side, set[object]]:
    """For each passage: the paired one of its kind before it, the one after it, and for a part its paired parent."""
    places: dict[_Side, set[object]] = {side: set() for side in sides}
    parents = {side.passage: partner.get(side) for side in sides}
    for direction, ordered in (("after", sides), ("before", sides[::-1])):
        last: dict[str, _Side] = {}
        for side in ordered:
            kind, parent = side.passage.kind, side.passage.parent and parents[side.passage.parent]
            if side in partner:
                last[kind] = partner[side]
            elif kind != "part":
                places[side].add((direction, last.get(kind)))
            elif parent:
                places[side].add(parent)
    return places


def _likeness(a: _Side, b: _Side) -> float:
    if not a.terms or not b.terms:
        return float(a.terms == b.terms and a.name == b.name)
    shared, shorter = LCSseq.similarity(a.terms, b.terms), min(len(a.terms), len(b.terms))
    # A passage that was only added to, or cut, is still the same passage.
    is_within = shorter >= 8 and bool(a.lead) == bool(b.lead)
    words = max(2 * shared / (len(a.terms) + len(b.terms)), 0.7 * shared / shorter * is_within)
    words = max(words, 0.95 * sum(a.weights[term] * b.weights[term] for term in a.weights.keys() & b.weights.keys()))
    if a.lead and b.lead:
        words = max(words, (words + 2 * Indel.normalized_similarity(a.lead, b.lead)) / 3)
    if a.family in ("text", "footnote") or not (a.name and b.name):
        return words
    name = Indel.normalized_similarity(a.name, b.name) ** 2
    if a.family == "equation":
        # The signs of a formula come out of a PDF in no fixed order.
        name = Indel.normalized_similarity(*(sorted(side.name.replace(" ", "")) for side in (a, b))) ** 2
        computes = [re.search(r"([^\s=]+) ?=", side.name) for side in (a, b)]
        name = (name + 1) / 2 if computes[0] and computes[1] and computes[0][1] == computes[1][1] else name
    return max(0.6 * name + 0.4 * words, 0.9 * words * (a.family not in ("equation", "parameter")))


def _terms(words: Sequence[str]) -> list[str]:
    found = re.findall(r"[0-9]+(?:\.[0-9]+)?|[^\W\d_]+", " ".join(words).casefold())
    return [term.removesuffix("s") or term for term in found if not _COMMON.fullmatch(term)]


def _compared(a: _Side, b: _Side) -> Pair:
    old, new = a.passage, b.passage
    whole, own = (old.text_lines, new.text_lines), (old.own_lines, new.own_lines)
    if old.kind == "section" and _has_paragraphs(old) != _has_paragraphs(new):
        # One version numbers the paragraphs and the other does not.
        whole = own = old.lines_without("section", "parameter"), new.lines_without("section", "parameter")
    elif bool(old.children) != bool(new.children):
        own = whole
    is_same = _is_same(a.wording.words(whole[0]), b.wording.words(whole[1]))
    return Pair(old, new, "same" if is_same else "edited", a.wording.words(own[0]), b.wording.words(own[1]))


def _has_paragraphs(section: Passage) -> bool:
    return any(child.kind == "paragraph" for child in section.children)


def comparable(word: str) -> str:
    """A word without what differs between two printings of it: the shapes of quotes and dashes, and hyphens."""
    return re.sub(r"(?<=[^\W\d]{2})-(?=[^\W\d]{2})", "", word.translate(_TYPOGRAPHY))


def _is_same(old: Sequence[str], new: Sequence[str]) -> bool:
    return "".join(map(comparable, old)) == "".join(map(comparable, new))


def _holder(side: _Side, others: Sequence[_Side]) -> Passage | None:
    if len(side.terms) < 8 or side.passage.kind not in ("paragraph", "part", "section", "footnote"):
        return None
    near, phrases = int(side.position * len(others)), set(pairwise(side.terms))
    shares = (
        (len(phrases.intersection(pairwise(each.terms))), -len(each.terms), each)
        for each in others[max(0, near - 200) : near + 200]
    )
    share, _, best = max(shares, key=lambda each: each[:2], default=(0, 0, None))
    return best.passage if best and share >= 0.6 * len(phrases) else None
