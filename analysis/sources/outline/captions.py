"""Finds what has a label of its own: equations, tables, and the tables that each describe one parameter."""

import re
from collections.abc import Sequence

from ..reading.lines import RAISED_DIGITS, Line, is_prose, spelt_out
from .headings import NUMBERED, Text
from .sequences import Candidate, parse_number

_NUMBER = r"((?:[A-Z][.-]?)?[0-9]{1,3}(?:[.-][0-9]{1,2}){0,2}[a-h]?)"
_NAMED_EQUATION = re.compile(rf"[(\[]?\b(?:Equation|EQUATION|Eqn?\.?) ?\(? ?{_NUMBER} ?[)\]]?[.:]?[{RAISED_DIGITS}]*$")
_BARE_EQUATION = re.compile(rf"(?:\(|\\tag\{{) ?{_NUMBER} ?[)}}]\$*[{RAISED_DIGITS}]*$")
_EQUATION_CAPTION = re.compile(rf"(?:Equation|EQUATION) \(?{_NUMBER}\)?\s*(?:[:.–—-]\s+|\t)(?=[^\W\d])")
_TABLE = re.compile(rf"(?:Table|TABLE)\s{_NUMBER}\s*([.:|–—-]?)\s*(.*)")
_PARAMETER_CAPTION = re.compile(r"data ?/ ?parameter table\s([0-9]{1,3})\b[.:]?\s*(?:$|(?-i:[A-Z]))", re.IGNORECASE)
_PARAMETER_ID = re.compile(r"(?:data ?/ ?)?parameter ID\b:?\s*(.*)", re.IGNORECASE)
_PARAMETER = re.compile(r"(?:data(?: unit)? ?/ ?parameter\b:?|parameter:)(?! tables?\b)\s*(.*)", re.IGNORECASE)
_PARAMETER_ROW = re.compile(r"(?:data )?unit|description|source of data", re.IGNORECASE)
_WHERE = re.compile(r"(?:\d+ )?(?:and,? )?(?:where|with)\b(?:\W*$|.{0,60}:$|:)", re.IGNORECASE)
_SYMBOL = re.compile(r"[^=]{1,30}=\s*[^\W\d][a-z]+ [a-z]+ [a-z]")
_SIGNS = re.compile(r"[=∑×≤≥]")


def equation_candidates(text: Text, span: range) -> list[Candidate]:
    """A label stands apart from the words, unlike a mention of the equation at the end of a line."""
    found = []
    for at in span:
        line, above = text.lines[at], text.lines[at - 1]
        start = max(0, len(line.text) - 40)
        named = _NAMED_EQUATION.search(line.text, start)
        if match := named or _BARE_EQUATION.search(line.text, start):
            before = line.text[: match.start()].rstrip("$")
            has_formula = any(_SIGNS.search(each.text) for each in text.lines[max(0, at - 4) : at + 4])
            is_indented = line.indent > text.margin + 200
            if re.fullmatch(r"Equations?:?\s+", before):
                weight = 0  # A row of a parameter's table, which names the equations that use it.
            elif not before:
                is_mention = not line.is_spaced and not is_indented and is_prose(above) and above.text[-1].isalpha()
                weight = 0 if is_mention else 1 if is_indented or named or has_formula else 0.3
            elif before.endswith("\t"):
                weight = 1 if has_formula or (named and not line.is_boxed) else 0 if line.is_boxed else 0.5
            else:
                is_mention = re.search(r"(?:\b[a-z]{2,}|\),?) $", before) and (
                    is_prose(line) or "\t=" in before or not named
                )
                is_formula = _SIGNS.search(before) or ((has_formula or named) and not is_prose(line))
                is_mention = is_mention and not (before.endswith(") ") and _SIGNS.search(before) and not is_prose(line))
                weight = 0.7 if is_formula and not is_mention and (before[-1] in " $" or "\\tag" in match[0]) else 0
        elif match := _EQUATION_CAPTION.match(line.text):
            weight = 0.8 * line.is_spaced
        else:
            continue
        if weight:
            # Of two equal labels the first is kept, as a redline leaves an old one further down.
            found.append(Candidate(at, parse_number(re.sub("^[A-Z]", "", match[1])), match[1], weight - at * 1e-7))
    return found


def is_formula(line: Line) -> bool:
    if (
        _WHERE.match(line.text)
        or _SYMBOL.match(line.text)
        or NUMBERED.match(line.text)
        or re.match(r"\(\w{1,4}\)\s+[A-Z]?[a-z]{2}", line.text)
    ):
        return False
    return not is_prose(line) and not line.text.endswith(":") and not re.fullmatch("and|or|Option .*", line.text)


def equation_lines(text: Text, at: int, labels: Sequence[int], room: range) -> list[int]:
    """The formula around a label, and the list that explains its symbols, which several equations may share."""
    lines, end = text.lines, room.stop
    first = last = at
    is_caption = lines[at].text.startswith("Equation") and lines[at].indent < text.margin + 10 and text.layout.is_pdf
    is_whole = bool(_SIGNS.search(lines[at].text))

    def is_free(other: int) -> bool:
        return other in room and other not in labels and abs(other - at) < 25 and is_formula(lines[other])

    def is_near(upper: int) -> bool:
        a, b = lines[upper], lines[upper + 1]
        return a.page == b.page and b.baseline - a.baseline < 1.75 * max(a.size, b.size)

    while not is_caption and is_free(first - 1) and (is_near(first - 1) or not is_whole):
        first -= 1
        is_whole = is_whole or bool(_SIGNS.search(lines[first].text))
    while is_free(last + 1) and (is_near(last) or not is_whole or lines[last + 1].text[0] in "+−-×*="):
        last += 1
        is_whole = is_whole or bool(_SIGNS.search(lines[last].text))
    for other in range(last + 1, min(end, last + 60)):
        if _WHERE.match(lines[other].text) or (other == last + 1 and _SYMBOL.match(lines[other].text)):
            return [*range(first, last + 1), *range(other, _end_of_symbols(text, other, end, labels))]
        if is_prose(lines[other]) and not _SIGNS.search(lines[other].text):
            break
    return list(range(first, last + 1))


def _end_of_symbols(text: Text, where: int, end: int, labels: Sequence[int]) -> int:
    lines = text.lines
    for at in range(where + 1, end):
        line = lines[at]
        is_entry = "=" in line.text[:45] or "\t" in line.text[:45] or _WHERE.match(line.text)
        is_flush = line.is_spaced and line.indent <= lines[where].indent + 4 and line.text[0].isupper()
        opens_with_word = re.match(r"(?:A|[A-Z][a-z]+),? (?:[a-z]{2}|a\b|\d|[A-Z][A-Z\d]*\b)", line.text)
        if at in labels or (is_flush and not is_entry and opens_with_word and (is_prose(line) or line.text[-1] == ":")):
            return at
    return end


def table_candidates(text: Text, span: range) -> list[Candidate]:
    found = []
    for at in span:
        line = text.lines[at]
        cell = line.text.partition(":\t")[2] or line.text
        match = _TABLE.fullmatch(line.text) or _TABLE.fullmatch(cell)
        if match and (not match[3] or re.match(r"[A-Z“\"(0-9]", match[3]) or match[2] == ":"):
            ends_sentence = not line.is_spaced and text.lines[at - 1].text[-1].islower() and cell == line.text
            weight = (
                1 if text.is_set_apart(line) or cell != line.text else 0 if ends_sentence and match[2] != ":" else 0.8
            )
            if weight:
                found.append(Candidate(at, parse_number(re.sub("^[A-Z]", "", match[1])), match[1], weight))
    return found


def table_title(line: Line) -> str:
    match = _TABLE.search(line.text)
    return " ".join(match[3].split()) if match else ""


def table_end(text: Text, at: int, end: int) -> int:
    """Where its borders stop, or running text starts again."""
    lines, has_borders, has_rows = text.lines, False, False
    for other in range(at + 1, end):
        line = lines[other]
        is_note = line.size < text.layout.size - 0.4 or re.match(r"(?:Note|Source)s?\b|[*-]", line.text)
        if lines[at].is_boxed and re.match(r"any comment|comments?:", line.text, re.IGNORECASE):
            return other
        if not line.is_boxed and not is_note and line.is_spaced and is_prose(line):
            starts_sentence = line.text[0].isupper() and line.indent <= lines[at].indent + 4
            if has_borders or (has_rows and starts_sentence and len(line.text) > 0.8 * text.full_length):
                return other
        has_borders, has_rows = has_borders or line.is_boxed, has_rows or "\t" in line.text
    return end


def _with_whole_label(lines: Sequence[Line]) -> str:
    """The first row of a table, whose label may be broken over two lines, with its value beside or between them."""
    label, _, value = lines[0].text.partition("\t")
    if re.fullmatch(r"(?i)data(?: unit)? ?/ ?(?:parameter)?", label):
        for line in lines[1:]:
            rest, _, beside = line.text.partition("\t")
            if re.fullmatch(r"(?i)parameter:?|ID:?", rest):
                return f"{label} {rest}\t{value or beside}"
            value = value or line.text
    return lines[0].text


def parameter_tables(text: Text, span: range) -> list[tuple[int, str, str]]:
    """Where each starts, its label, and its symbol. The label is its number if it has one, or else the symbol."""
    found: list[tuple[int, str, str]] = []
    for at in span:
        line = _with_whole_label(text.lines[at : at + 3])
        if caption := _PARAMETER_CAPTION.match(line):
            if any(each.text.lower().startswith(("data", "parameter")) for each in text.lines[at + 1 : at + 4]):
                found.append((at, f"parameter {int(caption[1])}", ""))
        elif identifier := _PARAMETER_ID.match(line):
            found.append((at, " ".join(["parameter", *re.findall(r"\w+", identifier[1])[:3]]), ""))
        elif (row := _PARAMETER.match(line)) and line[0].isupper():
            symbol = row[1] or next((each.text for each in text.lines[at + 1 : at + 2]), "")
            symbol = " ".join(re.sub(r"\\[a-z]+\s*(?=[{A-Z])|[${}\\]", "", symbol).split())
            if found and not found[-1][2] and at - found[-1][0] <= 5:
                found[-1] = (*found[-1][:2], symbol)
            elif any(_PARAMETER_ROW.search(each.text[:30]) for each in text.lines[at : at + 8]):
                first = re.split(r" and | or |, (?=[^\W\d]{3})", symbol)[0]
                found.append((at, "_".join(re.findall(r"[^\W_]+", spelt_out(first)))[:40] or "parameter", symbol))
    return found
