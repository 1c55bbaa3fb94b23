"""Pass: a printed equation that is kept as `does not check` really fails the unit check."""

from collections.abc import Iterator
from dataclasses import replace

from ....diagnostics import Diagnostic
from ...assembly.draft import Draft
from ...graph import Reading, references
from .inference import Inference


def confirm_misprints(draft: Draft) -> Iterator[Diagnostic]:
    for reading in [node for node in draft.nodes.values() if isinstance(node, Reading) and node.misprints]:
        confirmed = []
        for misprint in reading.misprints:
            inference = Inference(draft.nodes, draft.indexes, draft.lists)
            inference.expect(misprint.value, misprint.type, "the printed equation")
            problems = [replace(problem, citation=str(misprint.citation)) for problem in inference.problems]
            yield from (problem for problem in problems if problem.code != "unit-mismatch")
            is_resolved = all(ref.name in draft.nodes for ref in references([misprint.value]))
            if not problems and is_resolved and misprint.type.kind != "unknown":
                hint = "write it as it is printed, or make it an option of the reading"
                yield Diagnostic("misprint-checks", "the units of this equation do check", misprint.value.span, hint)
            confirmed.append(replace(misprint, faults=tuple(problems)))
        draft.nodes[reading.name] = replace(reading, misprints=tuple(confirmed))
