"""Finds the lettered and numbered parts of a paragraph or a section: (a), (i), 1), Option A."""

import re
from collections.abc import Container, Sequence
from dataclasses import dataclass, field

from ..reading.lines import RAISED_DIGITS, is_prose
from .headings import Text
from .sequences import roman_value

_MARKER = re.compile(r"(\(?)([a-z]{1,6}|[A-Z]|[IVX]{2,5}|[0-9]{1,2})([.)])(?:\s+|(?<=\))(?=[A-Z“]))(?=\S)")
_OPTION = re.compile(r"(Option|Step|Case|Approach|Scenario) ([A-Z]|[0-9]{1,2})(?:[:.]| [-–])")
_LEADS_ON = re.compile(rf"(?:[.:;]|[,;] (?:and|or|and/or)|^or|^and)[{RAISED_DIGITS}\d ]*$", re.IGNORECASE)


@dataclass
class Part:
    label: str
    """With those of the parts that it is in, such as `(a)(ii)`."""
    start: int
    end: int
    style: str
    value: int
    parts: list["Part"] = field(default_factory=list)


def find_parts(text: Text, span: range, skipped: Container[int], with_options: bool) -> tuple[list[Part], list[int]]:
    """The parts, outermost first, and the lines that look like parts but follow no sequence."""
    markers = [
        (at, *marker) for at in span if at not in skipped and (marker := _marker(text, at, with_options)) is not None
    ]
    found: list[Part] = []
    open_parts: list[Part] = []
    strays: list[int] = []
    for position, (at, name, readings) in enumerate(markers):
        following = markers[position + 1][2] if position + 1 < len(markers) else []
        depth, reading = _fit(text, at, readings, following, open_parts)
        if reading is None:
            strays += [at] if "\t" in text.lines[at].text[:8] else []
            continue
        siblings = open_parts[depth - 1].parts if depth else found
        label = f"{open_parts[depth - 1].label if depth else ''}({name})"
        if any(each.label == label for each in siblings):
            # A second list under one paragraph: its letters would name two passages each.
            strays.append(at)
            _close(text, open_parts, depth, at, skipped, is_last=True)
            continue
        _close(text, open_parts, depth, at, skipped, is_last=False)
        open_parts.append(Part(label, at, span.stop, *reading))
        siblings.append(open_parts[-1])
    _close(text, open_parts, 0, span.stop, skipped, is_last=True)
    return _flattened(found), strays


def _marker(text: Text, at: int, with_options: bool) -> tuple[str, list[tuple[str, int]]] | None:
    """A marker's name, and each way to read it, as a style and a value: (i) is a letter or a numeral."""
    line = text.lines[at]
    if line.is_boxed:
        return None
    if with_options and line.is_spaced and (option := _OPTION.match(line.text)):
        value = int(option[2]) if option[2].isdigit() else ord(option[2]) - ord("A") + 1
        return f"{option[1]} {option[2]}", [(option[1], value)]
    match = _MARKER.match(line.text)
    if not match or (match[1] and match[3] == "."):
        return None
    name, frame = match[2], match[1] + match[3] + ("A" if match[2].isupper() else "a")
    readings = [(f"digit{frame}", int(name))] if name.isdigit() else []
    if name.isalpha() and len(set(name)) == 1 and len(name) <= 2:
        readings.append((f"letter{frame}", 26 * (len(name) - 1) + ord(name[0].lower()) - ord("a") + 1))
    if name.isalpha() and (value := roman_value(name)):
        readings.append((f"roman{frame}", value))
    return (name, readings) if readings else None


def _fit(
    text: Text,
    at: int,
    readings: Sequence[tuple[str, int]],
    following: Sequence[tuple[str, int]],
    open_parts: list[Part],
) -> tuple[int, tuple[str, int] | None]:
    """How deep a marker lies, and how it is read: as the next of an open list, or as the first of a new one."""
    line, above = text.lines[at], text.lines[at - 1]
    is_fresh = line.is_spaced or "\t" in line.text[:10] or bool(_LEADS_ON.search(above.text[-20:]))
    first = next((each for each in readings if each[1] == 1), None)
    starts_list = first and (first[0], 2) in following and re.match(r"\S+\s+[A-Z][a-z]", line.text)
    first = first if is_fresh or starts_list else None
    if first and len(readings) > 1 and (first[0], 2) in following:
        readings = [first]
    for most_skipped in (0, 1):
        for depth in reversed(range(len(open_parts))):
            part = open_parts[depth]
            offset = abs(line.indent - text.lines[part.start].indent)
            is_aligned = offset < 14 or (not text.layout.is_pdf and line.page != text.lines[part.start].page)
            is_next = (part.style, part.value + 1 + most_skipped) in readings
            if is_next and ((is_aligned and is_fresh) if most_skipped else (is_aligned or (is_fresh and not first))):
                return depth, (part.style, part.value + 1 + most_skipped)
        if first:
            # A list that starts again at the same indent replaces the open one.
            alike = (
                depth
                for depth, part in enumerate(open_parts)
                if part.style == first[0] and line.indent < text.lines[part.start].indent + 14
            )
            depth = next(alike, len(open_parts))
            while depth and line.indent < text.lines[open_parts[depth - 1].start].indent - 14:
                depth -= 1
            return depth, first
    return 0, None


def _close(text: Text, open_parts: list[Part], depth: int, at: int, skipped: Container[int], is_last: bool) -> None:
    """A part runs to the next. The last of a list ends where the text of its paragraph takes up again."""
    for level, part in enumerate(open_parts[depth:]):
        part.end, indent = at, text.lines[part.start].indent
        if (level or is_last) and not part.style.istitle():
            inner = part.parts[-1].start if part.parts else part.start
            for other in range(inner + 1, at):
                line = text.lines[other]
                is_new = line.is_spaced and line.text[0].isupper() and text.lines[other - 1].text[-1] != ":"
                if (
                    is_new
                    and line.indent < indent + 4
                    and other not in skipped
                    and is_prose(line)
                    and not line.is_boxed
                ):
                    part.end = other
                    break
    del open_parts[depth:]


def _flattened(parts: Sequence[Part]) -> list[Part]:
    return [each for part in parts for each in (part, *_flattened(part.parts))]
