"""Sensitivities as JSON."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from ...analysis.cautions import cautions_of
from ...analysis.sensitivity import Sensitivity, Shift
from ...runtime.run import Run
from .run import FORMAT, cautions_data, json_value


def sensitivity_data(run: Run, found: Sequence[Sensitivity], step: Fraction) -> dict[str, Any]:
    graph = run.project.graph

    def shift(each: Shift) -> dict[str, Any]:
        return {"change": None if each.change is None else json_value(each.change), "note": each.note}

    return {
        "format": FORMAT,
        "methodology": graph.id,
        "result": graph.headline,
        "value": json_value(run.headline),
        "unit": str(graph.nodes[graph.headline].type.unit),
        "step": json_value(step),
        "inputs": [
            {
                "name": each.name,
                "citation": str(each.node.citation),
                "down": shift(each.down),
                "up": shift(each.up),
                "note": each.note,
                "tables": list(each.tables),
            }
            for each in found
        ],
        "cautions": cautions_data(cautions_of(run)),
    }
