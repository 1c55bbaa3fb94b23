import os
import subprocess
import sys
from zipfile import ZipFile

import pytest
from pages import PROJECT, STOVES


@pytest.fixture
def project(ran, tmp_path):
    ran(STOVES, PROJECT)
    return tmp_path / "project.toml"


def test_all_three_files_are_written_and_the_page_quotes_the_digest(cli, project, tmp_path):
    html, xlsx, record = (tmp_path / name for name in ("a.html", "a.xlsx", "a.zip"))
    done = cli("report", project, "--html", html, "--xlsx", xlsx, "--record", record)
    assert done.code == 0
    digest = done.out.partition("Digest: ")[2][:64]
    assert len(digest) == 64
    assert digest in html.read_text(encoding="utf-8")
    assert digest in cli("verify", record).out
    with ZipFile(xlsx) as workbook:
        assert "xl/workbook.xml" in workbook.namelist()


def test_a_failed_requirement_exits_with_1_and_still_writes(cli, project, tmp_path):
    done = cli("report", project, "--html", tmp_path / "a.html", "--set", "lawful=false")
    assert (done.code, done.out.splitlines()[-1]) == (1, "Verdict: fail")
    assert "--set lawful=false" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_an_open_requirement_exits_with_1_only_when_strict(cli, project, tmp_path):
    project.write_text(project.read_text().replace("lawful = true", ""))
    assert [cli("report", project, "--html", tmp_path / "a.html", *more).code for more in ([], ["--strict"])] == [0, 1]


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        ([], "bad-usage"),
        (["--html", "a", "--xlsx", "./a"], "cannot-write"),
        (["--record", "a.zip", "--html", "absent/a.html"], "cannot-write"),
        (["--record", "a.zip", "--html", "project.toml"], "output-is-input"),
        (["--html", "a.html", "--set", "B_old=4 kWh"], "unit-mismatch"),
    ],
)
def test_a_refusal_leaves_the_folder_as_it_was(cli, project, tmp_path, monkeypatch, arguments, code):
    monkeypatch.chdir(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    done = cli("report", project, *arguments)
    assert done.code == 2
    assert f"error[{code}]" in done.err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_doc_writes_a_page_but_never_over_the_methodology(cli, project, tmp_path):
    source = tmp_path / "test.alinea"
    assert cli("doc", source, "--html", tmp_path / "a.html").code == 0
    assert "<h1>Wood saved by better stoves</h1>" in (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "output-is-input" in cli("doc", source, "--html", source).err


@pytest.mark.slow
@pytest.mark.parametrize("arguments", [("report", "project.toml"), ("doc", "test.alinea")])
def test_the_same_inputs_give_the_same_bytes(project, tmp_path, arguments):
    for seed in "12":
        command = [sys.executable, "-m", "alinea", *arguments, "--html", f"{seed}.html"]
        subprocess.run(
            command, cwd=tmp_path, env=os.environ | {"PYTHONHASHSEED": seed}, check=True, capture_output=True
        )
    assert (tmp_path / "1.html").read_bytes() == (tmp_path / "2.html").read_bytes()


@pytest.mark.parametrize(
    "arguments",
    [
        ("report", "project.toml", "--html"),
        ("report", "project.toml", "--xlsx"),
        ("report", "project.toml", "--record"),
        ("doc", "test.alinea", "--html"),
        ("diff", "test.alinea", "test.alinea", "--html"),
    ],
)
def test_another_project_is_not_written_over(cli, project, write, monkeypatch, arguments):
    monkeypatch.chdir(project.parent)
    other = write("other.TOML", "# a day's work")
    done = cli(*arguments, other)
    assert (done.code, other.read_text()) == (2, "# a day's work")
    assert "another kind of file" in done.err


def test_an_earlier_workbook_is_replaced_but_not_a_sheet_that_was_filled_in(cli, project, tmp_path):
    sheet, workbook = tmp_path / "sheet.xlsx", tmp_path / "workbook.xlsx"
    assert cli("init", tmp_path / "test.alinea", "--xlsx", sheet).code == 0
    before = sheet.read_bytes()
    assert [cli("report", project, "--xlsx", each).code for each in (workbook, workbook, sheet)] == [0, 0, 2]
    assert sheet.read_bytes() == before
