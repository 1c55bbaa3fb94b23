"""Words with their positions, and the lines that they form. PDFs and text files both come to this."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from ....immutable import immutable

RAISED_DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
LOWERED = str.maketrans(RAISED_DIGITS + "⁻", "0123456789-")
_RAISED = str.maketrans("0123456789-−–", RAISED_DIGITS + "⁻⁻⁻")
_RAISABLE = re.compile(r"[-−–]?[\d,]*[.)]?")


class Word(NamedTuple):
    """Positions are in points from the top left corner of the page."""

    text: str
    left: float
    right: float
    baseline: float
    size: float
    is_bold: bool = False
    is_italic: bool = False
    has_space_after: bool = False


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float


@immutable
class Page:
    number: int
    width: float
    height: float
    words: Sequence[Word]
    rules: Sequence[Box] = ()
    """Drawn lines: borders of tables, underlines, and the line above the footnotes."""
    turn: int = 0
    """Degrees clockwise by which the page was turned to make its text upright."""
    has_picture: bool = False
    has_struck_text: bool = False


@dataclass(eq=False)
class Line:
    page: int
    words: Sequence[Word] = field(repr=False)
    column: int = 0
    shift: float = 0
    """How far its column is from the first one."""
    is_spaced: bool = False
    """Has more room above it than the lines of a paragraph have."""
    is_boxed: bool = False
    """Stands between the borders of a table."""

    def __post_init__(self) -> None:
        # Brackets and signs of summation are larger than their line, and subscripts smaller.
        plain = [word for word in self.words if word.text[0].isalnum() or len(word.text) > 3] or self.words
        largest = max(word.size for word in plain)
        main = [word for word in plain if word.size > 0.8 * largest]
        if sum(len(word.text) for word in main) < 3 < len(self.words):
            main = self.words
        typical = max(main, key=lambda word: len(word.text))
        self.size, self.baseline = typical.size, typical.baseline
        self.left, self.right = self.words[0].left, max(word.right for word in self.words)
        self.text = self._spelt()
        """With a tab at each wide gap, and raised digits as such, so that 0.89 with footnote 6 is not 0.896."""

    def _spelt(self) -> str:
        parts, end, has_space = [], self.left, False
        for word in self.words:
            gap, end = word.left - end, max(end, word.right)
            is_raised = self.baseline - word.baseline > 0.18 * self.size and word.size < 0.9 * self.size
            parts.append(
                "\t"
                if gap > 1.2 * self.size
                else " "
                if (has_space and not is_raised) or gap > 0.14 * self.size
                else ""
            )
            has_space = word.has_space_after
            parts.append(word.text.translate(_RAISED) if is_raised and _RAISABLE.fullmatch(word.text) else word.text)
        return "".join(parts)

    @property
    def indent(self) -> float:
        return self.left - self.shift

    @property
    def box(self) -> Box:
        top = min(word.baseline - word.size for word in self.words)
        return Box(self.left, top, self.right, max(word.baseline + 0.3 * word.size for word in self.words))

    @cached_property
    def is_bold(self) -> bool:
        return self._mostly([word for word in self.words if word.is_bold])

    @cached_property
    def is_italic(self) -> bool:
        return self._mostly([word for word in self.words if word.is_italic])

    def _mostly(self, some: list[Word]) -> bool:
        return bool(some) and _letters(some) > 0.85 * _letters(self.words)


def _letters(words: Iterable[Word]) -> int:
    return sum(len(word.text) for word in words if word.text[0].isalpha())


def form_lines(words: Iterable[Word], page: int) -> list[Line]:
    """From the top of the page down. Subscripts and superscripts join the line that they belong to."""
    rows: list[list[Word]] = []
    for word in sorted(words, key=lambda word: word.baseline):
        if rows and word.baseline - rows[-1][0].baseline < 0.12 * word.size:
            rows[-1].append(word)
        else:
            rows.append([word])
    sizes = [max(word.size for word in row) for row in rows]
    kept: dict[int, list[Word]] = {}
    for at in sorted(range(len(rows)), key=lambda at: (-round(sizes[at]), -len(rows[at]))):
        hosts = []
        for other in range(max(0, at - 6), at + 7):
            if other in kept:
                drop = (rows[at][0].baseline - rows[other][0].baseline) / min(sizes[other], 2 * sizes[at])
                reach = 0.56 if sizes[at] < 0.85 * sizes[other] else 0.36
                if -reach < drop < min(reach, 0.45):
                    hosts.append((abs(drop), other))
        kept.setdefault(min(hosts)[1] if hosts else at, []).extend(rows[at])
    return [Line(page, _in_order(kept[at])) for at in sorted(kept)]


def _in_order(words: list[Word]) -> list[Word]:
    """Left to right, and once only where a word is printed twice to make it look bold."""
    ordered: list[Word] = []
    for word in sorted(words, key=lambda word: word.left):
        last = ordered[-1] if ordered else None
        if not (last and last.text == word.text and word.left - last.left < 0.1 * word.size):
            ordered.append(word)
    return ordered


def body_size(lines: Sequence[Line]) -> float:
    """The size of the running text. Tables and footnotes are often smaller, and may hold more words than it does."""
    sizes: Counter[float] = Counter()
    for line in [line for line in lines if not line.is_boxed and is_prose(line)] or lines:
        sizes[round(line.size * 2) / 2] += len(line.text)
    commonest, amount = sizes.most_common(1)[0]
    return max(size for size in sizes if size <= commonest + 2 and sizes[size] >= 0.6 * amount)


def is_prose(line: Line) -> bool:
    """Running text, unlike a formula or a row of a table."""
    text = (
        line.text.partition("\t")[2] if 0 <= line.text.find("\t") < 8 and line.text[0] in "(0123456789" else line.text
    )
    words = re.findall(r"(?<!\S)[^\W\d_][a-zà-ÿ]+(?![^\s.,;:])", text)
    return "\t" not in text and len(words) >= 4 and 2 * sum(map(len, words)) > len(text.replace(" ", ""))


def ends_sentence(line: Line) -> bool:
    return line.text[-1] in ".:" and (is_prose(line) or line.text[0].islower())


def spelt_out(symbol: str) -> str:
    """With its Greek letters by name, as an author would type it: η_old is eta_old."""

    def name(letter: re.Match[str]) -> str:
        return (
            unicodedata.name(unicodedata.normalize("NFKC", letter[0])).split()[-1].lower().replace("lamda", "lambda")
            + "_"
        )

    return re.sub("[Α-ΡΣ-Ωα-ωϕϑ]", name, symbol)


def joined(lines: Iterable[Line], text_of: Callable[[Line], str] = lambda line: line.text) -> str:
    """The words of some lines as one text. A hyphen that ends a line stays, since it is seldom only a break."""
    return " ".join(re.sub(r"(?<=[^\W\d])-\n(?=[^\W\d])", "-", "\n".join(map(text_of, lines))).split())
