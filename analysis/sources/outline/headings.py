"""Tells headings from other lines: in a PDF by their type, and in plain text by their shape."""

import re
from collections.abc import Sequence
from functools import cached_property

from ....immutable import immutable
from ..reading.layout import Layout
from ..reading.lines import RAISED_DIGITS, Line, is_prose

NUMBERED = re.compile(r"([0-9]{1,3}(?:\.[0-9]{1,2}){0,6})(\.?\s*\|\s*|\.\s*(?![0-9])|\.\s+|\s+)(?=\S)")
LOOSE_END = re.compile(r"(?: (?:a|an|and|by|for|from|in|of|on|or|that|the|to|with))+$")
_DUTY = re.compile(r"\b(?:shall|must|should|may)\b")
_ITEM = re.compile(r"\(?(?:[a-z]{1,4}|\d{1,2})[.)]\s|[•▪◦·*–-]\s?|o\s")
_NOT_A_TITLE = re.compile(
    r"(?:where|and|or|with|notes?|yes|no)\W*$|(?:table|figure|fig\.|box|equation|eq\.?) ?\(?\d|data ?/|\(?version\b",
    re.IGNORECASE,
)
_STEP = re.compile(r"Step [0-9]{1,2}(?:\.[0-9])?[a-z]?(?:[:.]| [-–]) [A-Z]")
_APPENDIX = re.compile(
    r"(appendix|annex|attachment)(?:[\s-]+([0-9]{1,2}|[A-Z]|[IVX]{1,5})\b(?![.]\d))?\s*([.:|–—-]*)\s*(.*)",
    re.IGNORECASE,
)
_HISTORY = re.compile(
    r"(?:document (?:information|history)|history of (?:the|this) document|(?:revision|version) history)\W*",
    re.IGNORECASE,
)


def is_history(title: str) -> bool:
    return bool(_HISTORY.fullmatch(title))


@immutable
class Text:
    """The running text of a document, and what its lines look like."""

    lines: Sequence[Line]
    layout: Layout

    @cached_property
    def has_styles(self) -> bool:
        """Whether headings are set apart by their type at all."""
        is_bold = self.layout.is_pdf and sum(line.is_bold for line in self.lines) > 0.7 * len(self.lines)
        count = sum(line.is_bold or line.size > self.layout.size + 0.9 for line in self.lines)
        return not is_bold and count >= (2 if self.layout.is_pdf else max(3, len(self.lines) / 100))

    @property
    def margin(self) -> float:
        return self.layout.margin

    @cached_property
    def full_length(self) -> int:
        """How many characters a full line has."""
        return min(110, max(60, sorted(len(line.text) for line in self.lines)[len(self.lines) * 9 // 10]))

    def is_set_apart(self, line: Line) -> bool:
        return line.is_bold or line.size > self.layout.size + 0.9

    def title_lines(self, at: int) -> int:
        """How many lines a heading that starts here would take."""
        first, count = self.lines[at], 1
        for line in self.lines[at + 1 : at + 3]:
            is_alike = self.has_styles and self.style(line)[:3] == self.style(first)[:3]
            runs_on = line.text[0].islower() or (is_alike and self.is_set_apart(first) and len(first.text) > 35)
            if line.is_spaced or line.is_boxed or not runs_on or NUMBERED.match(line.text) or _ITEM.match(line.text):
                break
            count += 1
        return count

    def title(self, at: int, skip: int = 0) -> str:
        text = " ".join(line.text for line in self.lines[at : at + self.title_lines(at)])[skip:]
        return " ".join(re.sub(f"[{RAISED_DIGITS}]+", "", text).split())

    def style(self, line: Line) -> tuple[float, bool, bool, bool]:
        return round(line.size), line.is_bold, line.is_italic, line.text.isupper()

    def heading_weight(self, at: int, skip: int) -> float:
        """How much a line looks like a heading, after its number: 1 if plainly, and 0 if not at all."""
        line, title = self.lines[at], self.title(at, skip)
        if line.is_boxed and "\t" in line.text[skip:]:
            return 0
        if not re.match(r"[\"“‘(]?[^\W\d_]", title) or title[0].islower() or len(title) > 220:
            return 0
        if self.has_styles and self.is_set_apart(line):
            return 1
        if not self._has_shape_of_title(at, title) or "\t" in line.text[skip:]:
            return 0
        is_marked = line.is_italic or title.isupper() or not self.has_styles
        return 0.9 if is_marked else 0.3

    def _has_shape_of_title(self, at: int, title: str) -> bool:
        if title[-1] in ".;,:" and not (title[-1] in ".:" and title.isupper()):
            return False
        after = self.line_after_title(at)
        if LOOSE_END.search(title) or _DUTY.search(title) or (after and after.text[0].islower()):
            return False
        if not after or after.is_spaced or NUMBERED.match(after.text):
            return len(title) < (2.2 if self.title_lines(at) > 1 else 1.3) * self.full_length and ". " not in title
        return len(title) < 0.7 * self.full_length and after.text[0].isupper() and not re.search(" (is|are) ", title)

    def line_after_title(self, at: int) -> Line | None:
        after = at + self.title_lines(at)
        return self.lines[after] if after < len(self.lines) else None

    def is_unnumbered_heading(self, at: int) -> bool:
        line, title = self.lines[at], self.title(at)
        after = self.line_after_title(at)
        above = self.lines[at - 1].text
        follows_on = (above.endswith(".") or above.isupper()) and len(line.text) < 0.7 * self.full_length
        if _STEP.match(title) and not line.is_boxed and line.indent < self.margin + 40:
            return True
        if not (after and (line.is_spaced or follows_on) and title[:1].isupper()) or line.is_boxed or "\t" in line.text:
            return False
        if _NOT_A_TITLE.match(title) or _ITEM.match(title) or not re.search(r"[^\W\d_]{4}", title) or "=" in title:
            return False
        if self.has_styles:
            is_styled = self.is_set_apart(line) or line.is_italic or self._is_underlined(line)
            is_placed = line.indent < self.margin + 40 or self._is_centred(line)
            is_short = len(title) < 160 and title[-1] not in ".,;"
            return is_styled and is_placed and is_short and line.size > self.layout.size - 0.6
        is_words = all(
            re.fullmatch(r"\(?[^\W_]?[a-zà-ÿ/’'-]*\)?[,:]?|\(?[A-Z/-]+s?\)?|\d+[:.]", w) for w in title.split()[:4]
        )
        is_followed = is_prose(after) or bool(NUMBERED.match(after.text)) or after.is_spaced
        is_after_sentence = at == 0 or self.lines[at - 1].text[-1] not in ",:"
        is_short = len(line.text) < 0.85 * self.full_length and ": " not in title.removeprefix("Step")[5:]
        is_placed = line.indent < self.margin + 16
        return all((is_words, is_followed, is_after_sentence, is_short, is_placed, self._has_shape_of_title(at, title)))

    def _is_centred(self, line: Line) -> bool:
        return abs(line.left + line.right - self.layout.pages[line.page - 1].width) < 50

    def _is_underlined(self, line: Line) -> bool:
        return any(
            0 <= rule.top - line.baseline < 0.3 * line.size
            and abs(rule.left - line.left) + abs(rule.right - line.right) < 12
            for rule in self.layout.pages[line.page - 1].rules
        )

    def appendix(self, at: int) -> tuple[str, str] | None:
        """The kind of citation and the label, if an appendix starts here. A lone appendix may have no number."""
        line = self.lines[at]
        skip = number.end() if (number := NUMBERED.match(line.text)) else 0
        match = _APPENDIX.fullmatch(line.text[skip:])
        if not match or line.is_boxed or not line.text[skip].isupper() or skip:
            return None
        word, label, mark, title = match.groups()
        if not (label or mark or not title) or title[:1].islower() or title[:1] in (",", ")", ";"):
            return None
        is_plain_heading = line.is_spaced and not line.text.endswith((".", ",", ";")) and len(line.text) < 120
        if not (self.is_set_apart(line) if self.has_styles else is_plain_heading):
            return None
        return "annex" if word.lower() == "annex" else "appendix", label or "1"

    def starts_history(self, at: int) -> bool:
        return is_history(self.lines[at].text) and at > 0.4 * len(self.lines)
