"""`where` in a sample: which of a column's answers count."""

import re
from collections import Counter
from collections.abc import Sequence

from ...diagnostics import AlineaError, Diagnostic, listed
from ...files.tables.cells import text_of
from ...files.tables.parsing.names import without_decimals
from ...files.tables.settings import Contains, Wanted
from ...files.tables.tally import rows
from ...immutable import immutable
from .declared import plain_spelling

_LIST_MARK = re.compile(r"[,;|]")
_BETWEEN_ANSWERS = re.compile(r"(?i)[,;|/+&]| (?:and|et|und|y) ")
_NEGATION = re.compile(r"(?i)\b(?:no|not|non|without|sans|sin|sem|ohne|keine?)\b")


@immutable
class Filter:
    kept: frozenset[str]
    note: str
    flag: str


def describe_wanted(wanted: Wanted) -> str:
    words = listed(map(str, _each(wanted)), "or")
    return f"containing {words}" if isinstance(wanted, Contains) else words


def read_filter(name: str, wanted: Wanted, labels: Sequence[str], place: str) -> Filter:
    """`labels` has the column's text in each record."""
    counts = Counter(labels)
    has_lists = any(map(_LIST_MARK.search, counts))
    kept: set[str] = set()
    for word in _each(wanted):
        matching = {label for label in counts if _is(label, word)}
        if isinstance(wanted, Contains):
            matching |= {label for label in counts if _lists(label, word, has_lists)}
        if not matching:
            hint = f"check `where`: the column holds {listed(filter(None, counts))}"
            if any(_lists(label, word, has_lists) for label in counts):
                hint += f'. For one of a cell\'s several answers, write {{ contains = "{word}" }}'
            raise AlineaError(Diagnostic("no-records", f"no row has {name} {word}", place=place, hint=hint))
        kept |= matching
    others = [label for label in counts if label not in kept]
    note = f"Rows with {name} {listed((label or 'empty' for label in others), 'or')} do not count." if others else ""
    near = [label for label in others if any(_has_words(label, word) for word in _each(wanted))]
    near = [label for label in near if not _NEGATION.search(label)]
    flag = ""
    if near and not isinstance(wanted, Contains) and _are_several_answers(name, near, others, wanted):
        flag = (
            f"{rows(sum(counts[label] for label in near))} left out of {place} name {describe_wanted(wanted)} among "
            f'other answers, such as "{near[0]}". To count them, write {{ contains = "{_each(wanted)[0]}" }}.'
        )
    elif unclear := [label for label in near if isinstance(wanted, Contains) and not _BETWEEN_ANSWERS.search(label)]:
        note += f' The column parts its answers with commas or the like, so "{unclear[0]}" is taken for one answer.'
    return Filter(frozenset(kept), note, flag)


def _each(wanted: Wanted) -> list[str | int | bool]:
    words = wanted.contains if isinstance(wanted, Contains) else wanted
    return words if isinstance(words, list) else [words]


def _is(answer: str, word: str | int | bool) -> bool:
    if type(word) is int and answer.isascii() and answer.isdigit():
        return answer.lstrip("0") == str(word).lstrip("0")
    return plain_spelling(without_decimals(answer)) == plain_spelling(without_decimals(text_of(word)))


def _lists(label: str, word: str | int | bool, has_lists: bool) -> bool:
    """Survey programs part the answers with spaces, and people with commas."""
    if has_lists or _BETWEEN_ANSWERS.search(label):
        return any(_is(answer.strip(" []'\""), word) for answer in _BETWEEN_ANSWERS.split(label))
    return _has_words(label, word) and not _NEGATION.search(label)


def _has_words(label: str, word: str | int | bool) -> bool:
    words, length = _words(label), len(text_of(word).split())
    return any(_is(" ".join(words[at : at + length]), word) for at in range(len(words)))


def _words(label: str) -> list[str]:
    return [word.strip("[]'\"") for word in _BETWEEN_ANSWERS.sub(" ", label).split()]


def _are_several_answers(name: str, near: Sequence[str], others: Sequence[str], wanted: Wanted) -> bool:
    """Beside wood, "wood pellets" alone is more likely a fuel of its own."""
    if len(near) > 1 or name.casefold().endswith(("s", "used")) or _BETWEEN_ANSWERS.search(near[0]):
        return True
    rest = [word for word in _words(near[0]) if not any(_is(word, each) for each in _each(wanted))]
    return any(_has_words(label, word) for word in rest for label in others if label != near[0])
