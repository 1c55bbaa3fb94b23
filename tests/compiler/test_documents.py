"""Citations know their document."""

import alinea
import pytest
from alinea.analysis.coverage import cover_provisions
from alinea.diagnostics import Source
from alinea.grammar.format.layout import format_source
from alinea.runtime.scenario import Cell

BASE = """
methodology "Base" version "2"
  cited as "redline"
provision "Wood."  @ para 1
provision "The result."  @ para 2
provision left out "Off-grid plants."  @ appendix 1
input B: t  @ para 1
result R: t = 2 * B  @ para 2
require small  @ para 1
  = B < 1 t
  only when B > 5 t
"""
OVERLAY = 'methodology "Overlay" version "1"\n  extends "base.alinea"\n'


@pytest.fixture(autouse=True)
def base(write):
    write("base.alinea", BASE)


def covered(graph):
    return {str(each.provision.citation): each.status for each in cover_provisions(graph)}


def test_each_document_is_covered_by_its_own_citations(compiled):
    own = 'provision "A."  @ para 1\nprovision "B."  @ para 2\nresult net: t = R * EF  @ para 1\n'
    graph = compiled(f"{OVERLAY}{own}constant EF = 0.5  @ IPCC 2006: para 2")
    assert str(graph.nodes["EF"].citation) == "IPCC 2006 para 2"
    assert covered(graph) == {
        "para 1": "computed",
        "para 2": "missing",
        "Base@2 (redline) para 1": "computed",
        "Base@2 (redline) para 2": "computed",
        "Base@2 (redline) appendix 1": "left out",
    }


def test_a_used_file_of_another_document_does_not_cover_the_host(compiled, write):
    write("part.alinea", "result R: t = 1 t  @ para 2")
    graph = compiled('provision "A."  @ para 2\nuse "part.alinea"\n  cited as "Tool"')
    assert (covered(graph), str(graph.nodes["R"].citation)) == ({"para 2": "missing"}, "Tool para 2")


@pytest.mark.parametrize(("given", "citation"), [("1 t", "Base@2 (redline) para 2"), ("4 t", "para 7")])
def test_an_amended_equation_cites_the_document_of_the_branch_taken(ran, given, citation):
    run = ran(f"{OVERLAY}amend R  @ para 7\n  when B > 3 t: B", f'inputs.B = "{given}"')
    assert str(run.traces[0].steps[Cell("R")].citation) == citation


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("amend R\n  when B > 3 t: B", "would pass for the other document's"),
        ("renumber para 1 to para 5", "keep their numbers"),
        ("remove provision  @ appendix 1", "@ Base@2: appendix 1"),
        ("constant c = 1  @ Base: para 9", "Base@2 para 9 is not among"),
        ("constant c = 1  @ IPCC table 9", "put a colon"),
    ],
)
def test_mistakes(compiled, statement, words):
    with pytest.raises(alinea.AlineaError, match=words):
        compiled(OVERLAY + statement)


def test_revising_another_document_is_warned_of(compiled):
    (warning,) = compiled(OVERLAY.replace("extends", 'cited as "Mine"\n  revises')).warnings
    assert 'extends "base.alinea"' in warning.hint


def test_a_run_says_what_is_left_out(ran):
    (note,) = ran(OVERLAY, 'inputs.B = "1 t"').findings
    assert (note.kind, note.citation) == ("note", "Base@2 (redline) appendix 1")
    assert "Off-grid plants." in note.message


@pytest.mark.parametrize(
    ("clause", "given", "verdict"),
    [
        ("also when B = 2 t", 2, "fail"),
        ("also when B = 2 t", 6, "fail"),
        ("also when B = 2 t", 3, "pass"),
        ("also only when B < 9 t", 6, "fail"),
        ("also only when B < 9 t", 9, "pass"),
        ("also only when B < 9 t", 2, "pass"),
    ],
)
def test_an_amendment_adds_to_a_condition(ran, clause, given, verdict):
    assert ran(f"{OVERLAY}amend small  @ para 3\n  {clause}", f'inputs.B = "{given} t"').verdict == verdict


@pytest.mark.slow
@pytest.mark.parametrize("statement", ["remove f_NRB", "replace input f_NRB: t  @ para 1"])
def test_an_error_in_a_bundled_file_points_at_its_cause(compiled, statement):
    with pytest.raises(alinea.AlineaError) as error:
        compiled(f'methodology "Mine" version "1"\n  extends "AMS-II.G@05"\nconstant c = 1  @ para 1\n{statement}')
    assert {(each.span.source.name, each.span.line) for each in error.value.diagnostics} == {("test.alinea", 4)}


def test_the_formatter_keeps_the_document():
    text = 'provision left out "Plants."  @ IPCC 2006, volume 4: appendix 1, table 2\n'
    assert format_source(Source("m", text.replace(": ", " :  "))) == text


@pytest.mark.parametrize(
    ("clause", "cited", "gas"), [('"Other words."', "Base@2 (redline) para 1", 56), ("row gas: 60", "para 9", 60)]
)
def test_an_overlay_that_changes_a_written_table_answers_for_it(write, ran, clause, cited, gas):
    lookup = "index fuel from fuels  @ para 1\nlookup fuels[fuel]  @ para 1\n  column EF: number\n  row gas: 56\n"
    write("base.alinea", BASE + lookup)
    own = f"amend fuels  @ para 9\n  {clause}\nresult own: number = EF[gas]  @ para 9"
    run = ran(OVERLAY + own, 'inputs.B = "1 t"')
    assert (str(run.project.graph.nodes["EF"].citation), run.results[Cell("own")].magnitude) == (cited, gas)
