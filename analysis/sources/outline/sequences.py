"""Tells a document's own numbering from other numbers: its own go up one at a time, from start to end."""

from collections.abc import Callable, Sequence

from ....diagnostics import AlineaError, Diagnostic
from ....immutable import immutable

Number = tuple[int, ...]
"""5.2 is (5, 2)."""

MAX_PASSAGES = 5000
MAX_COST = 2.5
NUMBERS_REMEMBERED = 60


@immutable(slots=True)
class Candidate:
    """A line that may start a passage. `weight` is about 1 if it looks the part, and less if it is doubtful."""

    at: int
    number: Number
    label: str
    weight: float


Chain = tuple[float, Candidate, "Chain | None"]
"""A sequence's worth, its last member, and the sequence before that."""


def refuse_too_many(count: int) -> None:
    if count > MAX_PASSAGES:
        message = f"the document has more than the limit of {MAX_PASSAGES:,} passages"
        raise AlineaError(Diagnostic("limit", message, hint="split it"))


def parse_number(label: str) -> Number:
    """A letter after the digits, as in equation 3a, is one level down."""
    digits = label.rstrip("abcdefgh")
    parts = [int(part) for part in digits.replace("-", ".").split(".") if part.isdigit()]
    return (*parts, *(ord(letter) - ord("a") + 1 for letter in label[len(digits) :]))


def step_cost(before: Number, after: Number) -> float | None:
    """Zero if `after` comes next, more for each number skipped, and None if it cannot come later."""
    if after <= before:
        return None
    level = next((at for at, part in enumerate(before) if part != after[at]), len(before))
    skipped = after[level] - (before[level] if level < len(before) else 0) - 1
    skipped += sum(abs(part - 1) for part in after[level + 1 :])
    return min(MAX_COST, 0.3 + 0.25 * abs(skipped)) if skipped else 0


def best_sequence(
    candidates: Sequence[Candidate],
    continues: Number = (),
    link_cost: Callable[[Candidate, Candidate], float] = lambda before, after: 0,
) -> list[Candidate]:
    """The rising subsequence of greatest weight, less the cost of its gaps. It starts at 1, or after `continues`.

    Of two candidates that fit equally well the later is taken, since a cover note comes before the text.
    """
    refuse_too_many(len(candidates))
    ends: dict[Number, Chain] = {}
    best: Chain | None = None
    for candidate in candidates:
        starts = [cost for before in ((), continues) if (cost := step_cost(before, candidate.number)) is not None]
        total, link = -min(starts, default=MAX_COST), None
        for chain in (*ends.values(), *([best] if best else [])):
            cost = step_cost(chain[1].number, candidate.number)
            if cost is not None and (score := chain[0] - cost - link_cost(chain[1], candidate)) >= total:
                total, link = score, chain
        chain = (total + candidate.weight, candidate, link)
        if candidate.number not in ends or chain[0] >= ends[candidate.number][0] - 1e-9:
            ends.pop(candidate.number, None)
            ends[candidate.number] = chain
            if len(ends) > NUMBERS_REMEMBERED:
                del ends[next(iter(ends))]
        if chain[0] > (best[0] - 1e-9 if best else 0):
            best = chain
    found = []
    while best:
        found.append(best[1])
        best = best[2]
    return found[::-1]


def skipped_numbers(sequence: Sequence[Candidate], continues: Number = ()) -> list[tuple[str, Candidate]]:
    """Each run of numbers that a sequence jumps over, such as "4 to 6", with the candidate that follows it."""
    gaps, before = [], continues if sequence and continues < sequence[0].number else ()
    for candidate in sequence:
        *stem, last = candidate.number
        first = before[len(stem)] + 1 if len(before) > len(stem) and list(before[: len(stem)]) == stem else 1
        if first < last and candidate.label[-1].isdigit():
            low, high = (".".join(map(str, (*stem, each))) for each in (first, last - 1))
            gaps.append((low if low == high else f"{low} to {high}", candidate))
        before = candidate.number
    return gaps


def roman_value(text: str) -> int:
    """Of a numeral up to XXXIX, or 0."""
    units = ("", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix")
    rest = text.lower().lstrip("x")
    tens = len(text) - len(rest)
    return 10 * tens + units.index(rest) if rest in units and tens < 4 else 0
