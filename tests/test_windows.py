"""What Windows does otherwise, imitated here so that it is tested on any system."""

import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from alinea.analysis.sources.reading import pdf
from alinea.cli import main
from alinea.cli.startup import with_wildcards_expanded
from alinea.diagnostics import AlineaError
from alinea.files.writing import write_text
from pages import PROJECT, STOVES
from typer import core

DOUBLE = "input a: number  @ para 1\nresult b: number  @ para 2\n = 2 * a\n"


def test_a_name_with_brackets_is_not_a_pattern(cli, compiled, write, tmp_path, monkeypatch):
    compiled(DOUBLE)
    write("MP1.toml", 'methodology = "test.alinea"\ninputs.a = 111')
    write("MP[1].toml", 'methodology = "test.alinea"\ninputs.a = 222')
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(main, "sys", type("Windows", (), {"platform": "win32", "__getattr__": vars(sys).get})())
    assert "444" in cli("run", "MP[1].toml").out
    assert "444" in cli("run", "MP[1].t*").out


def test_only_wildcards_and_the_home_folder_are_expanded(write, tmp_path, monkeypatch):
    for name in ("b.alinea", "a.alinea", "Ns"):
        write(name, "")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NAME", "other")
    unchanged = ["N[s]", "$NAME.toml", "%NAME%.toml", "~$open.xlsx", "a=2*3", "none*.toml"]
    assert with_wildcards_expanded(unchanged) == unchanged
    assert with_wildcards_expanded(["*.alinea", "~/p.toml"]) == ["a.alinea", "b.alinea", f"{Path.home()}/p.toml"]


@pytest.mark.slow
def test_the_language_server_leaves_nothing_waiting_on_standard_input():
    program = (
        "import os, sys\n"
        "from alinea.editor.server import server\n"
        "server.start_io = lambda messages, answers: answers.write(b'%r %r' % (os.read(0, 9), messages.read()))\n"
        "server.serve()"
    )
    done = subprocess.run([sys.executable, "-c", program], input=b"message", capture_output=True, check=True)
    assert done.stdout == b"b'' b'message'"


@pytest.mark.slow
@pytest.mark.parametrize("held", ["a.html", "a.xlsx", "a.zip"])
@pytest.mark.parametrize("others_exist", [True, False])
def test_a_file_held_open_leaves_the_whole_report_as_it_was(cli, ran, write, tmp_path, monkeypatch, held, others_exist):
    ran(STOVES, PROJECT)
    for name in ("a.html", "a.xlsx", "a.zip") if others_exist else (held,):
        write(f"out/{name}", "old")
    monkeypatch.chdir(out := tmp_path / "out")
    before, replace = {each.name: each.read_bytes() for each in out.iterdir()}, Path.replace

    def unless_held(source, target):
        if held in (source.name, Path(target).name):
            raise PermissionError(13, "The file is being used by another process")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", unless_held)
    done = cli("report", "../project.toml", "--html", "a.html", "--xlsx", "a.xlsx", "--record", "a.zip")
    assert (done.code, f"]: {held} cannot be written" in done.err) == (2, True)
    assert {each.name: each.read_bytes() for each in out.iterdir()} == before


def test_a_report_over_an_earlier_one_leaves_no_other_file(cli, ran, write, tmp_path):
    ran(STOVES, PROJECT)
    page, record = write("out/a.html", "old"), write("out/a.zip", "old")
    assert cli("report", tmp_path / "project.toml", "--html", page, "--record", record).code == 0
    assert {each: each.read_bytes() == b"old" for each in page.parent.iterdir()} == {page: False, record: False}


@pytest.mark.parametrize(
    ("path", "project"),
    [
        (r"own\new.alinea", 'methodology = "{}"'),
        (r"data\register.csv", 'methodology = "test.alinea"\n[tables.sales]\nfile = "{}"'),
        (r"data\tests*.csv", 'methodology = "test.alinea"\n[tables.sales]\nfile = ["{}"]'),
        (r"docs\final.pdf", 'methodology = "test.alinea"\n[inputs.a]\nvalue = 1\nevidence = "{}"'),
    ],
)
def test_a_backslash_that_became_a_control_character_is_named(cli, compiled, write, path, project):
    compiled(DOUBLE + "table sales  @ para 3\n  column sold: number\n")
    done = cli("run", write("project.toml", project.format(path)))
    assert done.code == 2
    assert f"{path} cannot be found, since a backslash" in done.err
    assert "write paths with / in place of \\" in done.err


def test_a_drive_whose_files_all_have_the_number_0(write, monkeypatch):
    given, old, stat = write("given.toml", "given"), write("page.html", "old"), Path.stat

    def unnumbered(path, **options):
        mode, _, *rest = stat(path, **options)
        return os.stat_result((mode, 0, *rest))

    monkeypatch.setattr(Path, "stat", unnumbered)
    write_text(old, "new", [given])
    assert old.read_text() == "new"
    with pytest.raises(AlineaError, match="one of the inputs"):
        write_text(given.parent / ".." / given.parent.name / given.name, "new", [given])


def test_the_reader_of_pdfs_gets_no_pipe_that_another_program_could_hold_open(write, monkeypatch):
    program = """
        import marshal, os, stat, sys
        marshal.dump({"images": [stat.S_ISFIFO(os.fstat(2).st_mode)]}, sys.stdout.buffer)
    """
    monkeypatch.setattr(pdf, "_PROGRAM", write("reader.py", program))
    assert pdf._ask({}, b"", "x.pdf") == {"images": [False]}
