"""The findings of a run that must go with its result, whichever command shows that result."""

from ..runtime.finding import Finding
from ..runtime.findings.of_project import added_rates
from ..runtime.run import Run
from ..runtime.scenario import Cell


def cautions_of(run: Run) -> list[Finding]:
    """Deviations, readings other than the adopted ones, and rates that are added up over periods."""
    project = run.project
    givens = project.scenarios[0].givens
    selected = {
        each.name
        for each in project.graph.readings
        if (given := givens.get(Cell(each.name))) and given.value != each.options[0].name
    }
    departures = [
        each for each in run.findings if each.kind == "deviation" or (each.kind == "reading" and each.name in selected)
    ]
    return [*departures, *added_rates(project)]
