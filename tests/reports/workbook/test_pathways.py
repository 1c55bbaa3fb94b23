"""Every bundled methodology, recalculated in LibreOffice after its options and values are changed."""

from fractions import Fraction
from pathlib import Path

import pytest
from alinea.reports.starter.lines import starter_for
from alinea.reports.starter.toml import starter_toml
from alinea.runtime.project_file.document import Document, parse_toml
from alinea.runtime.projects.project import bind, open_project
from alinea.runtime.run import run_project
from filling_in import FILLABLE, filled_in, pathways, usual_values
from spreadsheets import Bench, disagreements, values_of

EXAMPLES = Path(__file__).parents[3] / "examples"
CLEAR = "CLEAR@2024-draft"
CLEAR_PATHWAYS = (
    ("pathway=kpt", "stove_fuel=wood", "sums_used=false"),
    ("pathway=kpt", "stove_fuel=lpg", "sums_used=true", "baseline_method=global_default"),
    ("pathway=cct", "stove_fuel=pellets", "sums_used=true"),
    ("pathway=metered_kpt", "stove_fuel=lpg", "lpg_source=crude_oil"),
    ("pathway=metered_backcalc", "stove_fuel=electricity", "country=Nepal"),
)
CHANGES = {
    "ams-ii-g/wood-stoves": {"eta_new.sd[homes]": "0.09", "operating.yes[homes]": "61"},
    "clear/kitchen-tests": {"FC_base.estimate[wood]": "3.6", "FC_base.sd[wood]": "4"},
    "clear/meter-logs": {"TDL": "0.3"},
    "published/ghana-gs2094-2020": {"f_NRB": "0.5"},
}


def projects_of(graph):
    members = ("baseline_fuel=wood", "project_fuel=wood")
    starters = (
        [starter_for(graph, (*members, *each)) for each in CLEAR_PATHWAYS]
        if graph.id == CLEAR
        else [starter for _, starter in pathways(graph)]
    )
    texts = [filled_in(starter_toml(starter, graph.id), usual_values(graph)) for starter in starters]
    return [bind(graph, Document(parse_toml(text), "project")) for text in texts]


@pytest.fixture(scope="module")
def cases(bundled, tmp_path_factory):
    bench = Bench(tmp_path_factory.mktemp("bench"))
    for methodology in FILLABLE:
        projects = projects_of(bundled(methodology))
        for number, project in enumerate(projects):
            bench.add_project((methodology, number), projects[0], project)
    for name, values in CHANGES.items():
        exact = {label: Fraction(value) for label, value in values.items()}
        bench.add_values((name, 0), open_project(EXAMPLES / f"{name}.toml"), exact)
    return bench.recalculated()


@pytest.mark.slow
@pytest.mark.parametrize("methodology", FILLABLE)
def test_one_workbook_follows_every_pathway(cases, methodology):
    summaries = []
    for path, project in (case for (name, _), case in cases.items() if name == methodology):
        assert disagreements(path, project) == []
        summaries.append(values_of(path)["Summary"])
    assert all(summary["Verdict"] != "refused" for summary in summaries)
    assert any(summary != summaries[0] for summary in summaries)


@pytest.mark.slow
@pytest.mark.parametrize("name", CHANGES)
def test_an_example_follows_its_values(cases, name):
    assert disagreements(*cases[name, 0]) == []


@pytest.mark.slow
def test_those_values_cross_a_cap_and_the_precision(cases):
    def new_findings(name, kind):
        before, after = (
            run_project(each).findings for each in (open_project(EXAMPLES / f"{name}.toml"), cases[name, 0][1])
        )
        return {each.name for each in after if each.kind == kind} - {each.name for each in before if each.kind == kind}

    assert new_findings("ams-ii-g/wood-stoves", "note") == {"eta_new[homes]", "operating[homes]"}
    assert new_findings("clear/kitchen-tests", "cap")


@pytest.mark.slow
@pytest.mark.parametrize(
    "path", sorted([*EXAMPLES.glob("ams*/*.toml"), *EXAMPLES.glob("tool*/*.toml")]), ids=lambda path: path.stem
)
def test_cached_values_are_the_runs(path, tmp_path):
    project = open_project(path)
    assert disagreements(Bench(tmp_path).workbook(project), project) == []
