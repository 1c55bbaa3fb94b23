import pytest
from alinea.methodologies import catalogue
from alinea.reports.html.document import document_page
from pages import STOVES, by_id, named, parsed, rows, text


@pytest.fixture
def root(compiled):
    return parsed(document_page(compiled(STOVES)))


def cells(table):
    return [[text(cell) for cell in row] for row in table.iter("tr")]


def test_equations_are_numbered_from_the_result_down(root):
    found = [(each.get("data-name"), text(each.find("div/span"))) for each in by_id(root, "equations").iter("article")]
    assert found[:4] == [("ER", "(E1)"), ("B_savings", "(E2)"), ("N_counted", "(E3)"), ("credits", "(E4)")]


def test_an_equation_has_its_branches_and_a_where_list(root):
    (savings,) = named(root, "B_savings")
    assert "when basis is efficiency para 12" in text(savings)
    assert [row[::2] for row in cells(savings)][:4] == [
        ["Bsavings", "Wood saved (t/device/year)"],
        ["Bold", "Wood burnt before (t/device/year)"],
        ["ηold", "(fraction)"],
        ["ηnew", "Efficiency of the new stove (fraction)"],
    ]
    assert "min(N, 1000 device)" in text(named(root, "N_counted")[0])


def test_a_where_list_keeps_names_that_differ_only_by_case(compiled):
    graph = compiled("input N: number  @ para 1\ninput n: number  @ para 1\nresult share: number = n / N  @ para 1")
    assert [row[0] for row in cells(named(parsed(document_page(graph)), "share")[0])] == ["share", "n", "N"]


def test_parameters_have_their_clauses(root):
    assert ["Monitoring frequency", "Every 2 year"] in cells(named(root, "N")[0])
    assert ["Default", "10%"] in cells(named(root, "eta_old")[0])
    assert "Confidence 90%, precision 10%. A sample that misses them counts at its lower bound" in text(root)


def test_coverage_runs_in_the_order_of_the_source(root):
    found = [(row[0], row[2]) for row in rows(by_id(root, "coverage"))]
    assert found == [("para 1", "computed"), ("para 3", "missing"), ("para 12", "computed"), ("para 120", "computed")]


def test_the_graph_has_a_line_for_each_use(root):
    lines = {(each.get("data-user"), each.get("data-used")) for each in root.iter("path")}
    assert {used for user, used in lines if user == "B_savings"} == {"B_old", "eta_old", "eta_new"}


def test_a_bare_methodology_has_a_document(compiled):
    assert "cannot be accounted for" in text(parsed(document_page(compiled("constant a = 1 t  @ para 1"))))


@pytest.mark.slow
@pytest.mark.parametrize("methodology", list(catalogue()))
def test_everything_declared_in_a_bundled_methodology_is_there(bundled, methodology):
    graph = bundled(methodology)
    shown = {each.get("data-name") for each in parsed(document_page(graph)).iter()}
    declared = {name for name, node in graph.nodes.items() if not node.owner and not name.startswith("period.")}
    assert {name for name in declared if not name.endswith("_not_called")} | set(graph.indexes) <= shown
