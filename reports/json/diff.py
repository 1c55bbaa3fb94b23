"""A comparison as JSON."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from ...analysis.cautions import cautions_of
from ...analysis.diff.binding import Outcome
from ...analysis.diff.causes import Cause
from ...analysis.diff.changes import Change, Detail, Form
from ...analysis.diff.comparison import Comparison
from ...analysis.diff.impact import Impact
from ...analysis.equivalence.counterexamples import Counterexample
from ...analysis.equivalence.structure import SIDES
from ..text.diff_words import caveat
from .run import cautions_data, json_value

FORMAT = 1


def diff_data(comparison: Comparison) -> dict[str, Any]:
    data = {"format": FORMAT, **comparison.labels, "changes": list(map(_change, comparison.changes))}
    positions = {id(change): at for at, change in enumerate(comparison.changes)}
    data["causes"] = [_cause(cause, positions) for cause in comparison.causes]
    return data | {"impact": comparison.impact and _impact(comparison.impact)}


def _cause(cause: Cause, positions: Mapping[int, int]) -> dict[str, Any]:
    """It points into `changes` by position, since one name can have two entries there."""
    return {
        "title": cause.title,
        "effect": cause.effect,
        "lead": cause.lead and positions[id(cause.lead)],
        "consequences": [positions[id(each)] for each in cause.consequences],
        "also_edits": list(cause.also_edits),
        "reaches": list(cause.reaches),
    }


def _change(change: Change) -> dict[str, Any]:
    return {
        "name": change.name,
        "kind": change.kind,
        "category": change.category,
        "old": change.old and _form(change.old),
        "new": change.new and _form(change.new),
        "details": list(map(_detail, change.details)),
        "example": change.example and _example(change.example),
        "reaches": list(change.reaches),
        "moved_by": list(change.moved_by),
    }


def _form(form: Form) -> dict[str, Any]:
    text = "\n  ".join([form.head, *(line.text for line in form.lines)])
    return {"name": form.name, "citation": form.citation, "form": text}


def _detail(detail: Detail) -> dict[str, Any]:
    return {
        "aspect": detail.aspect,
        "kind": detail.kind,
        "message": " ".join(filter(None, [detail.text, caveat(detail)])),
        "wordings": detail.wordings and dict(zip(SIDES, detail.wordings, strict=True)),
        "example": detail.example and _example(detail.example),
        "same_where": list(detail.same_where),
    }


def _example(example: Counterexample) -> dict[str, Any]:
    return {"of": example.of, "inputs": dict(example.inputs), "old": example.old, "new": example.new}


def _number(number: Fraction | None) -> Any:
    return None if number is None else json_value(number)


def _impact(impact: Impact) -> dict[str, Any]:
    return {
        "result": impact.result or None,
        "unit": str(impact.unit),
        "from": _number(impact.start),
        "to": _number(impact.end),
        "steps": [
            {"name": step.name, "delta": json_value(step.delta), "changes": list(step.changes)} for step in impact.steps
        ],
        "all_orders": impact.is_over_all_orders,
        **{side: _outcome(impact.outcomes[side]) for side in SIDES},
        "inputs": [{"name": need.name, "needed_by": need.side, "status": need.status} for need in impact.needs],
    }


def _outcome(outcome: Outcome) -> dict[str, Any]:
    results = outcome.run.results if outcome.run else {}
    return {
        "methodology": outcome.graph.id,
        "verdict": outcome.run and outcome.run.verdict,
        "results": {
            str(cell): {"value": json_value(each.magnitude), "unit": str(each.unit)} for cell, each in results.items()
        },
        "errors": [{"code": each.code, "message": each.message, "hint": each.hint} for each in outcome.problems],
        "cautions": cautions_data(cautions_of(outcome.run) if outcome.run else ()),
    }
