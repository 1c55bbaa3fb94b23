"""Verified claims as JSON."""

from dataclasses import asdict
from typing import Any

from ...analysis.cautions import cautions_of
from ...analysis.claims.tracing import Comparison
from ...analysis.claims.verification import Verification
from ..text.claims import part_in_words
from .run import FORMAT, cautions_data, json_value


def claims_data(verification: Verification) -> dict[str, Any]:
    graph, excess, differing = verification.run.project.graph, verification.excess, verification.differing
    return {
        "format": FORMAT,
        "kind": "claims",
        "methodology": graph.id,
        "verdict": verification.run.verdict,
        "holds": not differing,
        "tolerance": json_value(verification.tolerance),
        "earliest": {"name": differing[0].claim.name, "period": differing[0].claim.period} if differing else None,
        "excess": excess
        and {
            "result": excess.result,
            "direction": "over" if excess.amount > 0 else "under",
            "value": json_value(excess.amount),
            "unit": str(graph.nodes[excess.result].type.unit),
            "implied": excess.is_implied,
            "split": [
                {
                    "value": json_value(part.amount),
                    "kind": part.kind,
                    "name": part.slips[0].name if part.slips else part.claims[0].name if part.claims else None,
                    "message": part_in_words(part, verification),
                }
                for part in excess.parts
            ],
        },
        "claims": [_comparison(each) for each in verification.comparisons],
        "cautions": cautions_data(cautions_of(verification.run)),
    }


def _comparison(comparison: Comparison) -> dict[str, Any]:
    claim = comparison.claim
    return {
        "name": claim.name,
        "period": claim.period,
        "holds": comparison.holds,
        "written": claim.written,
        "claimed": json_value(claim.value),
        "computed": json_value(comparison.computed),
        "last_digit": json_value(claim.last_digit),
        "unit": str(claim.unit),
        "citation": str(claim.node.citation),
        "source": claim.source,
        "origin": claim.place,
        "evidence": list(map(asdict, claim.evidence)),
        "compared_with": claim.node.name,
        "follows_from": [{"name": each.name, "period": each.period} for each in comparison.follows_from],
        "causes": [{"kind": each.kind, "name": each.name, "message": each.told} for each in comparison.causes],
        "cut_short": comparison.is_cut_short,
    }
