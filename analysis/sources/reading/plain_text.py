"""Lays a text file out as pages, as a typewriter would. Markdown's headings and bold type are kept as such."""

import re

from .lines import RAISED_DIGITS, Box, Page, Word

SIZE, CHARACTER_WIDTH, LINE_HEIGHT = 10, 5, 12

_PAGE_BREAK = re.compile(r"\f|^[ \t]*[\[<(-]+ ?page break ?[\]>)-]+[ \t]*$", re.IGNORECASE | re.MULTILINE)
_TAGS = re.compile(r"</?(?:u|i|b|em|strong|mark|sub|ins|span|br)/?>|~~[^~]{1,2000}~~|\*\*")
_SUPERSCRIPT = re.compile(r"<sup>(\d{1,3})</sup>|\$\^[{^]*(\d{1,3})\}*\$|\[\^(\d{1,3})\]:?")
_HEADING = re.compile(r"\s*(#{1,6}) +")
# A converter's bullet or a draft's line number, in front of a number of the document's own.
_BEFORE_NUMBER = re.compile(r"^\s*(?:- (?:\d{2,4} )?|\d{2,4} )(?=\d+\.[\d.]* |\([a-z]+\) )")
# Some converters put a paragraph's number on a line of its own.
_LONE_NUMBER = re.compile(
    r"^((?:\d{1,3}\.)+\d{0,2}(?: \|)?|\((?:[a-z]|[ivx]+)\)) *\n\n?(?=[A-Z“][^\W\d]* ?[a-z])", re.MULTILINE
)
_RULE = re.compile(r"_{5,}| {30,}")


def text_pages(text: str) -> list[Page]:
    sheets = _PAGE_BREAK.split(text)
    if len(sheets) > 1 and not sheets[-1].strip():
        sheets.pop()
    return [_page(number, _LONE_NUMBER.sub(r"\1 ", sheet).split("\n")) for number, sheet in enumerate(sheets, 1)]


def _page(number: int, lines: list[str]) -> Page:
    words, rules = [], []
    for at, line in enumerate(lines, 1):
        baseline = at * LINE_HEIGHT
        if _RULE.fullmatch(line):
            rules.append(Box(0, baseline, 144, baseline))
            continue
        hashes = _HEADING.match(line)
        is_bold = bool(hashes) or (line.rstrip().endswith("**") and line.count("**") == 2 and line.find("**") < 6)
        line = _SUPERSCRIPT.sub(_raised, _TAGS.sub("", line[hashes.end() if hashes else 0 :]))
        line = "".join(c if c.isprintable() else " " for c in _BEFORE_NUMBER.sub("", line).replace("\t", "    "))
        words += [
            Word(word[0], word.start() * CHARACTER_WIDTH, word.end() * CHARACTER_WIDTH, baseline, SIZE, is_bold)
            for word in re.finditer(r"\S+", line)
        ]
    width = max((word.right for word in words), default=0)
    return Page(number, width, (len(lines) + 1) * LINE_HEIGHT, words, rules)


def _raised(match: re.Match[str]) -> str:
    return "".join(RAISED_DIGITS[int(digit)] for digit in match[1] or match[2] or match[3])
