"""A correction to the bundled files must not break a user's file that builds on them."""

import shutil

import pytest
from alinea import AlineaError
from alinea.analysis.record.replaying import replay_record
from alinea.compiler import pipeline
from alinea.methodologies import releases
from alinea.reports.record import write_record
from alinea.runtime.project_file.document import read_document
from alinea.runtime.projects.project import bind
from alinea.runtime.run import run_project

RELEASED = """
methodology "Base" version "1"
choice method  @ para 1
  option plain
  default plain
input wood: t  @ para 2
input spare: t  @ para 2
  default 1 t
constant factor = 2  @ para 3
result R: t  @ para 4
  = wood * factor
"""
CORRECTED = """
amend R
  = wood * factor - limit
constant limit = 5 t  @ para 5
require enough  @ para 5
  when method is plain: spare < limit
"""


@pytest.fixture
def revised(write, tmp_path, monkeypatch):
    """Runs a user's revision, under a release that has corrected its base."""
    write("old/base/1.alinea", RELEASED)
    write("now/base/0.alinea", RELEASED.replace('"1"', '"0"'))
    write("now/base/1.alinea", f'methodology "Base" version "1"\n  revises "Base@0"\n{CORRECTED}')
    shutil.make_archive(tmp_path / "earlier/0.0.1", "zip", tmp_path / "old")
    monkeypatch.setattr(releases, "_EARLIER", tmp_path / "earlier")
    monkeypatch.setattr(releases, "_folders", {})
    for module in (releases, pipeline):
        monkeypatch.setattr(module, "BUNDLED", tmp_path / "now")

    def revised(text):
        path = write("user/mine.alinea", f'methodology "Mine" version "1"\n  revises "Base@1"\n{text}')
        project = write("user/project.toml", 'methodology = "mine.alinea"\n[inputs]\nwood = "10 t"')
        return run_project(bind(pipeline.load(path, bundled=tmp_path / "now"), read_document(project)))

    return revised


def outcome(run):
    flags = [each.message for each in run.findings if each.kind == "flag"]
    return next(iter(run.results.values())).magnitude, any("Alinea 0.0.1" in each for each in flags)


def test_a_revision_that_fits_takes_the_corrections(revised):
    assert outcome(revised("replace constant factor = 3  @ para 3")) == (25, False)


@pytest.mark.parametrize(
    ("text", "result"),
    [
        ("constant limit = 4  @ para 9\namend R\n  = wood * limit", 40),
        ("remove spare", 20),
        ("replace input spare: kWh  @ para 2", 20),
        ("amend method\n  option other", 20),
    ],
    ids=["its own name", "removed", "another type", "another option"],
)
def test_a_revision_that_no_longer_fits_keeps_its_meaning_and_is_flagged(revised, text, result):
    run = revised(text)
    assert outcome(run) == (result, True)
    assert [each.code for each in run.project.graph.warnings] == ["earlier-release"]


def test_the_warning_points_at_the_name_to_change(revised):
    warning = revised("\nconstant limit = 4  @ para 9").project.graph.warnings[0]
    assert (str(warning.span), "limit is declared twice" in warning.message) == ("mine.alinea:4:10", True)


@pytest.mark.parametrize("text", ["constant factor = 3  @ para 3", "remove spare\namend limit\n  = 1 t"])
def test_what_no_release_would_compile_is_refused(revised, text):
    with pytest.raises(AlineaError, match=r"factor is declared twice|spare is not declared"):
        revised(text)


def test_its_record_holds_the_files_that_it_ran_on(revised, tmp_path):
    write_record(revised("remove spare"), tmp_path / "r.zip")
    replay = replay_record(tmp_path / "r.zip")
    assert (replay.holds, replay.results.results["R"].value) == (True, 20)


@pytest.mark.slow
@pytest.mark.parametrize("base", ["AMS-II.G@05", "AMS-I.E@wb-2007", "CLEAR@2024-draft"])
def test_every_name_added_since_the_first_release_is_free_for_a_revision(base, bundled, compiled):
    def names(graph):
        return {each.name.text for each in graph.declarations if each.name.text.isidentifier()}

    added = names(bundled(base)) - names(pipeline.load(base, bundled=releases.unpacked("0.1.0")))
    own = "".join(f"constant {name} = 7  @ convention\n" for name in added)
    graph = compiled(f'methodology "Mine" version "1"\n  revises "{base}"\n{own}')
    assert added
    assert {graph.nodes[name].values[()].magnitude for name in added} == {7}
