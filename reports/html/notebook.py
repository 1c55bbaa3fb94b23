"""Fragments of HTML for a notebook. They hold no script, and their styles reach nothing outside them."""

from ...runtime.run import Run
from ..text.explanation import Explanation
from . import overview, workings
from .environment import render


def run_fragment(run: Run) -> str:
    """The results, the verdict and the findings."""
    totals, findings = overview.totals(run), overview.findings_by_kind(run)
    return render("notebook/run.html", run=run, totals=totals, findings=findings, overview=overview)


def explanation_fragment(explanation: Explanation) -> str:
    """A tree that opens and closes, with its equations typeset."""
    return render("notebook/explanation.html", explanation=explanation, workings=workings)
