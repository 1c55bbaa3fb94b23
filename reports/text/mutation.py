"""The changes that no example notices."""

from collections.abc import Sequence

from ...analysis.mutation.mutants import Mutant
from ...diagnostics import printable


def mutation_summary(methodology: str, survivors: Sequence[Mutant], total: int) -> str:
    lines = [
        line
        for each in survivors
        for line in (f"{each.span}: {each.name}", f"  written    {each.original}", f"  unnoticed  {each.changed}", "")
    ]
    noticed = total - len(survivors)
    # Rounded down, so that 100% means all.
    told = (
        f"{noticed:,} of {total:,} changes noticed ({noticed * 1000 // total / 10}%)" if total else "nothing to change"
    )
    return "\n".join(map(printable, [*lines, f"{methodology}: {told}"]))
