"""Finds numbered headings and numbered paragraphs, which look alike: "3." may start either."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Container, Sequence
from itertools import pairwise

from .headings import NUMBERED, Text
from .sequences import Candidate, Number, best_sequence, roman_value

_PARAGRAPHS = [
    re.compile(rf"{before}([0-9]{{1,4}})(?: ?(bis|ter))?{after}")
    for before, after in (
        ("", r"\.(?:\s+\S|[A-Z][a-z]|$)"),
        (r"\(?", r"\)\s+\S"),
        ("(?:§ ?)?", r"\s+[A-Z][a-z]* [a-z]"),
    )
]
_LETTERED = re.compile(
    r"(?:(?:SECTION|Section|PART|Part) ([A-Z]|[IVX]+|\d+)[.:]?"
    r"|([IVX]{1,5}|[A-Z](?:\.\d+)*)\.|([A-Z]\d{0,2}(?:\.\d+)+)\.?)\s+(?=\S)"
)


def numbered_sections(text: Text, span: range, taken: Container[int], continues: Number) -> list[Candidate]:
    """Headings, and among them any paragraphs that are numbered under theirs, as 2.1.3 is under 2.1."""
    found = []
    for at in span:
        line = text.lines[at]
        if at in taken or not (match := NUMBERED.match(line.text)):
            continue
        number, weight = tuple(map(int, match[1].split("."))), text.heading_weight(at, match.end())
        starts_sentence = re.match(r"[\"“‘(]?[A-Z]", line.text[match.end() :])
        if len(number) > 1 and not line.is_boxed and (starts_sentence or match[2].strip()):
            weight = max(weight, 0.8 if line.is_spaced or match[2].strip() or match[2] == "\t" else 0.25)
        elif weight < 0.5 or not (line.is_spaced or text.is_set_apart(line) or match[2].strip()):
            weight = -0.2 if weight or (len(line.text) < 50 and starts_sentence and line.is_spaced) else 0
        if weight and (1,) <= number < (100,):
            found.append(Candidate(at, number, match[1], weight - 0.3 * (line.indent > text.margin + 80)))

    def doubt(before: Candidate, after: Candidate) -> float:
        """A paragraph may look like a heading. It shows by its high number, or by leaving the section above empty."""
        if len(after.number) > 1 or len(before.number) > 2:
            return 0
        leaves_empty = after.at == before.at + text.title_lines(before.at) and not text.is_set_apart(
            text.lines[after.at]
        )
        return 0.7 * (sum(after.number[:1]) > sum(before.number[:1]) + 1) + leaves_empty

    return best_sequence(found, continues, doubt)


def lettered_sections(text: Text, span: range, taken: Container[int]) -> list[Candidate]:
    """Headings such as "II.", "Section B." and "B.1."."""
    roman, alphabetic = [], []
    for at in span:
        if at not in taken and (match := _LETTERED.match(text.lines[at].text)):
            label, weight = match[1] or match[2] or match[3], text.heading_weight(at, match.end())
            head, *rest = label.split(".")
            head = head[0] if re.fullmatch(r"[A-Z]\d+", head) else head
            if weight > 0.5 and (value := int(head) if head.isdigit() else roman_value(head)):
                roman.append(Candidate(at, (value, *map(int, rest)), label, weight))
            if weight > 0.5 and len(head) == 1 and head.isalpha():
                alphabetic.append(Candidate(at, (ord(head) - ord("A") + 1, *map(int, rest)), label, weight))
    best = max(best_sequence(roman), best_sequence(alphabetic), key=len)
    return best if len(best) > 1 else []


def number_length(text: Text, at: int) -> int:
    """How many characters of a numbered line come before its words."""
    match = NUMBERED.match(text.lines[at].text) or _LETTERED.match(text.lines[at].text)
    return match.end() if match else 0


def paragraph_candidates(text: Text, span: range, taken: Container[int], headings: Container[int]) -> list[Candidate]:
    """Numbered as "7.", or if the document has neither those nor headings, as "7)", "(7)" or a bare 7."""
    for pattern in _PARAGRAPHS[: 1 if headings else None]:
        matches = {at: match for at in span if at not in taken and (match := pattern.match(text.lines[at].text))}
        if matches:
            break
    else:
        return []
    free = [round(text.lines[at].indent / 6) for at in matches if not text.lines[at].is_boxed]
    usual = 6 * min((indent for indent, count in Counter(free).items() if count >= 0.2 * len(free)), default=0)
    found = []
    for at, match in matches.items():
        line, above = text.lines[at], text.lines[at - 1]
        is_fresh = at == 0 or line.is_spaced or at - 1 in headings or above.text[-1] in ".:;" or "\t" in line.text[:8]
        is_in_line = not line.is_boxed and line.indent < usual + 16
        weight = (1 if is_in_line else 0.2) * (1 if is_fresh else 0.4) * (0.3 if match.end() == len(line.text) else 1)
        number = (int(match[1]), *([("bis", "ter").index(match[2]) + 1] if match[2] else []))
        if not line.is_boxed:
            found.append(Candidate(at, number, match[1] + (match[2] or ""), weight + 0.05 * (at - 1 in headings)))
    return found


def running_paragraphs(candidates: Sequence[Candidate], headings: Sequence[int], continues: Number) -> list[Candidate]:
    """Paragraphs that are numbered through the document. Lists that start again under each heading are not."""
    sequence = best_sequence(candidates, continues)
    # Text that was extracted from columns may have a paragraph out of order.
    numbers = {each.number for each in sequence}
    fillers = {each.number: each for each in candidates if each.weight > 0.9 and each.number not in numbers}
    if sequence:
        first, last = sequence[0], sequence[-1]
        sequence += [
            each
            for each in fillers.values()
            if first.number < each.number < last.number and first.at < each.at < last.at
        ]
        sequence.sort(key=lambda each: each.number)
    if not sequence or len(headings) < 2:
        return sequence if len(sequence) > 1 or len(headings) == 1 or len(candidates) == 1 else []
    firsts: dict[int, Candidate] = {}
    for candidate in (each for each in candidates if each.weight > 0.9):
        firsts.setdefault(bisect_right(headings, candidate.at), candidate)
    carried_on = sum(each in sequence and each.number > (1,) for each in firsts.values())
    restarted = sum(each.number == (1,) for each in firsts.values()) - 1
    with_text = sum(b - a > 2 for a, b in pairwise(headings))
    return sequence if carried_on > restarted or (restarted <= 0 and with_text <= 1) else []
