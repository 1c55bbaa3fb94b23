"""What became of a sample, read back from the steps of the language's sampling function."""

from fractions import Fraction

from ...compiler.graph import Input
from ...grammar import expressions as x
from ...immutable import immutable
from ...units import format_number
from ..display import Steps
from ..scenario import Cell
from ..trace import Step, Trace


@immutable
class SampleSummary:
    size: int
    is_share: bool
    confidence: Fraction | None = None
    precision: Fraction | None = None
    reached: Fraction | None = None
    """None where it is 100% or worse, or was not needed."""
    taken: str = "estimate"
    """Or `lower bound`, or `upper bound`."""
    is_one_sided: bool = False

    def __str__(self) -> str:
        told = f"{'share' if self.is_share else 'mean'} of {self.size:,}"
        if self.confidence is None or self.precision is None:
            return told
        confidence = f"{'one-sided ' if self.is_one_sided else ''}{format_number(self.confidence * 100)}"
        if not self.precision:
            return f"{told}; the {self.taken} counts, at {confidence}% confidence"
        target = f"{confidence}/{format_number(self.precision * 100)}"
        reached = f" ({format_number(self.reached * 100, 3)}%)" if self.reached is not None else ""
        outcome = f"met{reached}" if self.taken == "estimate" else f"missed{reached}, so the {self.taken} counts"
        return f"{told}; {target} {outcome}"


def value_taken(step: Step, steps: Steps) -> str:
    """As `SampleSummary.taken`. Empty if the step is not that of a sample."""
    node = step.node
    if not (
        isinstance(node, Input) and node.sampling and step.derivation and step.origin and step.origin.kind == "project"
    ):
        return ""
    counted = next((steps.get(cell) for cell in step.uses if cell.name == f"{node.name}.sampled_value"), None)
    how = counted.derivation.branches[counted.position] if isinstance(counted, Step) and counted.derivation else None
    return how.value.name.rpartition(".")[2].replace("_", " ") if how and isinstance(how.value, x.Ref) else "estimate"


def summarise_sample(step: Step, trace: Trace) -> SampleSummary | None:
    node, taken = step.node, value_taken(step, trace.steps)
    if not (taken and isinstance(node, Input) and node.sampling):
        return None
    # A sample's own steps are few, and all have its name. What a confidence is computed from is not needed.
    behind, pending = {}, [step]
    while pending:
        for cell in pending.pop().uses:
            if cell.name not in behind and (used := trace.steps.get(cell)):
                behind[cell.name] = used
                pending += [used] if used.node.owner == node.name else []

    def number(name: str, written: x.Checked | None = None) -> Fraction | None:
        if isinstance(written, x.Literal):
            return written.magnitude
        found = behind.get(written.name if isinstance(written, x.Ref) else f"{node.name}.{name}")
        return found.value if found and isinstance(found.value, Fraction) else None

    # The sampling function is given the confidence of the two-sided interval that has the same ends.
    confidence = number("confidence", None if node.sampling.is_one_sided else node.sampling.confidence)
    return SampleSummary(
        int(str(trace.scenario.givens[Cell(f"{node.name}.n", step.cell.key)].value)),
        f"{node.name}.yes" in behind,
        (confidence + 1) / 2 if confidence and node.sampling.is_one_sided else confidence,
        number("precision", node.sampling.precision),
        number("precision_reached"),
        taken,
        node.sampling.is_one_sided,
    )
