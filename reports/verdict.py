"""The verdict in a sentence, for the terminal, the page and the workbook alike."""

from ..diagnostics import listed
from ..runtime.run import Run
from ..runtime.scenario import Cell


def verdict_in_words(run: Run) -> str:
    def count(*statuses: str) -> int:
        outcomes = (outcome for trace in run.traces for outcome in trace.rules if outcome.rule.kind == "require")
        return len({outcome.rule.name for outcome in outcomes if outcome.status in statuses})

    applying = count("holding", "failed", "open")
    if not applying:
        return "No requirement applies."
    if run.verdict == "pass":
        return _pass_in_words(applying, _attestations(run))
    failed, opened = count("failed"), count("open")
    told = [f"{failed} failed"] * bool(failed) + [f"{opened} open for want of a fact"] * bool(opened)
    return f"Of {applying} requirement{'s' if applying > 1 else ''}: {listed(told)}."


def _attestations(run: Run) -> dict[str, bool]:
    """For each attestation that holds: whether it cites a document, for every member and period."""
    found: dict[str, bool] = {}
    for trace in run.traces:
        for outcome in trace.rules:
            if (name := outcome.rule.owner) and outcome.status == "holding":
                given = trace.scenario.givens.get(Cell(name, outcome.cell.key))
                is_backed = given is not None and any(each.kind == "document" for each in given.origin.evidence)
                found[name] = found.get(name, True) and is_backed
    return found


def _pass_in_words(applying: int, attestations: dict[str, bool]) -> str:
    stated, backed = len(attestations), sum(attestations.values())
    told = f"All {applying} requirements hold" if applying > 1 else "The one requirement holds"
    if not stated:
        return f"{told}."
    share = f", {stated} of them" if applying > 1 else ""
    told = f"{told}{share} on the project's own statement"
    if not backed:
        return f"{told}."
    if backed == stated:
        return f"{told}, with evidence cited."
    return f"{told}: {backed} with evidence cited, and {stated - backed} on the statement alone."
