"""Documents that a project cites for its inputs."""

import json
from hashlib import sha256

import openpyxl
import pytest
from alinea import AlineaError

METHOD = """
    input share: fraction  @ para 1
      sampled
    constant mass = 10 t  @ para 2
    result r: t  @ para 3
      = share * mass
    attest lawful  @ para 4
      "It is lawful."
    attest new  @ para 5
      "It is new."
    require some = r > 0 t  @ para 6
"""
LETTER = sha256(b"Dear auditor").hexdigest()
CITED = '{ value = true, evidence = "letter.pdf" }'


@pytest.fixture
def project(ran, write, tmp_path):
    write("letter.pdf", "Dear auditor")
    write("tests.csv", "share\n0.5\n0.5\n0.6\n")

    def project(share="0.5", lawful="true", new="true", more=""):
        ran(METHOD, f"[inputs]\nshare = {share}\nlawful = {lawful}\nnew = {new}\n{more}")
        return tmp_path / "project.toml"

    return project


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("lawful", {"lawful": CITED}),
        ("share", {"share": '{ value = 0.5, evidence = ["*.pdf"] }'}),
        ("share", {"share": '{ yes = 50, n = 100, evidence = "letter.pdf" }'}),
        ("share", {"share": '{ file = "tests.csv", column = "share", evidence = "letter.pdf" }'}),
        ("mass", {"more": '[deviations]\nmass = { value = "9 t", reason = "Approved", evidence = "letter.pdf" }'}),
    ],
)
def test_evidence_is_hashed_into_the_trace(project, cli, name, written):
    path = project(**written)
    value = next(each for each in json.loads(cli("run", path, "--json").out)["values"] if each["name"] == name)
    assert [(each["file"], each["sha256"]) for each in value["evidence"] if each["kind"] == "document"] == [
        ("letter.pdf", LETTER)
    ]
    assert LETTER in "".join(cli("explain", path, name).out.replace("│", "").split())


def test_evidence_is_shown_on_the_page_and_in_the_workbook(project, cli, tmp_path):
    assert cli("report", project(lawful=CITED), "--html", tmp_path / "r.html", "--xlsx", tmp_path / "r.xlsx").code == 0
    assert LETTER in (tmp_path / "r.html").read_text(encoding="utf-8")
    rows = {row[0]: row for row in openpyxl.load_workbook(tmp_path / "r.xlsx")["Inputs"].values}
    assert f"evidence: letter.pdf, SHA-256 {LETTER}" in rows["lawful"][5]


def test_evidence_is_never_written_over(project, cli, write):
    page = write("letter.html", "<p>Dear auditor")
    assert cli("report", project(lawful=CITED.replace("pdf", "html")), "--html", page).code == 2
    assert page.read_text() == "<p>Dear auditor"


@pytest.mark.parametrize(
    ("evidence", "code"),
    [('"leter.pdf"', "no-such-file"), ("3", "bad-value"), ("[]", "bad-value"), ('"."', "unreadable-file")],
)
def test_evidence_must_be_a_file(project, evidence, code):
    with pytest.raises(AlineaError) as refusal:
        project(lawful=f"{{ value = true, evidence = {evidence} }}")
    assert [(each.code, each.place) for each in refusal.value.diagnostics] == [(code, "project.toml: inputs.lawful")]


@pytest.mark.parametrize(
    ("lawful", "new", "ending"),
    [
        ("true", "true", "."),
        (CITED, "true", ": 1 with evidence cited, and 1 on the statement alone."),
        (CITED, CITED, ", with evidence cited."),
    ],
)
def test_a_pass_says_how_much_rests_on_statements(project, cli, lawful, new, ending):
    told = " ".join(cli("run", project(lawful=lawful, new=new)).out.split())
    assert f"Verdict: pass All 3 requirements hold, 2 of them on the project's own statement{ending}" in told
