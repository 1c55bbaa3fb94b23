"""A run as JSON."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from datetime import datetime
from fractions import Fraction
from typing import Any

from ...grammar.printer import show_date
from ...runtime.display import show_numbers, show_symbols
from ...runtime.finding import Finding
from ...runtime.findings.samples import summarise_sample
from ...runtime.run import Run
from ...runtime.scenario import Cell, Value
from ...runtime.trace import Step, Trace
from ..text.explanation import evidence_of

FORMAT = 1


def dump(data: Any) -> str:
    """ASCII alone, so that the bytes are the same on every console."""
    return json.dumps(data, indent=2, allow_nan=False)


def json_value(value: Value) -> int | float | bool | str:
    if isinstance(value, Fraction):
        return int(value) if value.denominator == 1 and abs(value) < 2**53 else float(value)
    return show_date(value) if isinstance(value, datetime) else value


def cautions_data(cautions: Iterable[Finding]) -> list[dict[str, str]]:
    return [{key: getattr(each, key) for key in ("kind", "name", "message", "citation")} for each in cautions]


def run_data(run: Run) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "methodology": run.project.graph.id,
        "verdict": run.verdict,
        "results": {
            str(cell): {"value": json_value(each.magnitude), "unit": str(each.unit)}
            for cell, each in run.results.items()
        },
        "periods": [_period(trace) for trace in run.traces],
        "findings": [_finding(finding) for finding in run.findings],
        "rules": [
            {
                "name": str(Cell(outcome.rule.label, outcome.cell.key)),
                "period": trace.scenario.period.name,
                "kind": outcome.rule.kind,
                "status": outcome.status,
                "citation": str(outcome.rule.citation),
            }
            for trace in run.traces
            for outcome in trace.rules
        ],
        "values": [_value(step, trace) for trace in run.traces for step in trace.steps.values()],
    }


def _period(trace: Trace) -> dict[str, Any]:
    period, steps = trace.scenario.period, [trace.steps[cell] for cell in trace.results]
    return {
        "name": period.name,
        "start": period.start and period.start.isoformat(),
        "end": period.end and period.end.isoformat(),
        "days": period.days,
        "results": {str(step.cell): {"value": json_value(step.value), "unit": str(step.unit)} for step in steps},
    }


def _finding(finding: Finding) -> dict[str, Any]:
    effects = [
        {"alternative": each.alternative, "change": None if each.change is None else json_value(each.change)}
        for each in finding.effects
    ]
    data = {key: getattr(finding, key) for key in ("kind", "name", "message", "citation", "period")}
    return data | ({"effects": effects} if effects else {})


def _value(step: Step, trace: Trace) -> dict[str, Any]:
    data: dict[str, Any] = {
        "name": str(step.cell),
        "period": trace.scenario.period.name,
        "value": json_value(step.value),
        "unit": str(step.unit),
        "exact": step.is_exact,
        "citation": str(step.citation),
        "uses": list(map(str, step.uses)),
    }
    if step.branch:
        data["equation"] = show_symbols(step.branch.value, step.cell)
        data["numbers"] = show_numbers(step.branch.value, trace.steps, dict(step.aggregates))
    if origin := step.origin:
        data["origin"] = origin.place or origin.kind
        data |= {"source": origin.source} if origin.source else {}
    if sample := summarise_sample(step, trace):
        shares = {"confidence": sample.confidence, "precision": sample.precision, "reached": sample.reached}
        data["sample"] = {"n": sample.size, "taken": sample.taken} | {
            k: v if v is None else json_value(v) for k, v in shares.items()
        }
    if evidence := evidence_of(step):
        data["evidence"] = list(map(asdict, evidence))
    return data
