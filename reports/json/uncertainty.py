"""A result's uncertainty as JSON."""

from typing import Any

from ...analysis.cautions import cautions_of
from ...analysis.uncertainty.simulation import PERCENTILES, Frequency, Uncertainty
from ...analysis.uncertainty.sources import UncertainValue
from ..text.uncertainty import name_of, remarks
from .run import FORMAT, cautions_data


def uncertainty_data(found: Uncertainty) -> dict[str, Any]:
    graph, scenarios = found.run.project.graph, found.run.project.scenarios

    def number(value: float) -> float:
        """The digits past these differ between processors, and mean nothing."""
        return float(f"{value:.8g}")

    def source(each: UncertainValue) -> dict[str, Any]:
        return {
            "values": [{"name": str(cell), "period": scenarios[at].period.name} for at, cell in each.places],
            "kind": "sample" if each.is_sample else "stated",
            "distribution": each.distribution.description,
            "outside_range": round(each.outside, 8),
        }

    def frequency(each: Frequency, verb: str) -> dict[str, Any]:
        return {
            "name": name_of(each),
            "period": each.period,
            "citation": str(each.node.citation),
            verb: number(each.share),
        }

    return {
        "format": FORMAT,
        "methodology": graph.id,
        "result": graph.headline,
        "value": found.reported,
        "unit": str(graph.nodes[graph.headline].type.unit),
        "draws": found.draws,
        "seed": found.seed,
        "draws_without_result": found.draws - len(found.results),
        "mean": number(found.mean),
        "sd": number(found.sd),
        "percentiles": {f"{each:g}": number(found.percentile(each)) for each in PERCENTILES},
        "below_value": number(found.below_reported),
        "inputs": [
            {
                "name": each.node.name,
                "citation": str(each.node.citation),
                "first_order": round(each.alone, 6),
                "total": round(each.total, 6),
                "drawn": list(map(source, each.sources)),
            }
            for each in found.shares
        ],
        "caps": [frequency(each, "binds") for each in found.caps],
        "rules": [frequency(each, "fails") for each in found.failures],
        "notes": list(remarks(found)),
        "cautions": cautions_data(cautions_of(found.run)),
    }
