import json
import os
import subprocess
import sys
from decimal import Decimal

import pytest

TEXT = """
methodology "T" version "1"
input n: number  @ para 1
constant a = {}  @ para 2
  "<script>alert(1)</script> [bold]"
constant b = {}  @ para 3
constant c = 1  @ para {}
result y: t  @ para 5
  = n * a / b * c * 1 t
require enough  @ para 6
  = n {} 10
"""


@pytest.fixture
def files(write):
    old, new = write("old.alinea", TEXT.format(2, 3, 4, ">=")), write("new.alinea", TEXT.format(4, 7, 14, ">"))
    return old, new, "--project", write("project.toml", 'methodology = "old.alinea"\n[inputs]\nn = 10')


def test_json(cli, files):
    done = cli("diff", *files, "--json")
    data = json.loads(done.out)
    assert (done.code, data["format"], data["old"], data["new"]) == (0, 1, "old.alinea", "new.alinea")
    kinds = {each["name"]: each["kind"] for each in data["changes"]}
    assert kinds == {"a": "changed", "b": "changed", "enough": "changed", "c": "moved"}
    impact = data["impact"]
    assert (impact["result"], impact["unit"], impact["from"], impact["to"]) == ("y", "t", 20 / 3, 40 / 7)
    assert {each["name"]: each["delta"] for each in impact["steps"]} == {"a": 100 / 21, "b": -40 / 7}
    assert (impact["old"]["verdict"], impact["new"]["verdict"]) == ("pass", "fail")


def test_the_terminal_folds_moves_and_its_figures_add_up(cli, files):
    out = cli("diff", *files).out
    assert "With n = 10: holding → failed" in out
    assert "Failed only under new.alinea: enough." in out
    assert "para 14" not in out
    assert "para 4 → para 14" in cli("diff", *files, "--all").out
    *parts, end = (Decimal(line.split()[1]) for line in out.split("\n\n")[-2].splitlines()[1:])
    assert (len(parts), sum(parts)) == (3, end)


def test_no_differences(cli, files):
    done = cli("diff", files[0], files[0])
    assert (done.code, done.out.splitlines()[1]) == (0, "No differences")


def test_the_page_is_typeset_and_keeps_text_as_text(cli, files, tmp_path):
    assert cli("diff", *files, "--html", tmp_path / "diff.html").code == 0
    page = (tmp_path / "diff.html").read_text(encoding="utf-8")
    assert "<mo>≥</mo>" in page.replace(' form="infix"', "")
    assert (page.count('<rect class="gain"'), page.count('<rect class="loss"')) == (1, 1)
    assert "&lt;script&gt;alert(1)" in page
    assert "<script>alert" not in page


@pytest.mark.parametrize("position", [0, 1, 3])
def test_the_page_never_replaces_an_input(cli, files, position):
    before = files[position].read_bytes()
    done = cli("diff", *files, "--html", files[position])
    assert (done.code, files[position].read_bytes()) == (2, before)


def test_bad_usage(cli, files):
    old, _, _, project = files
    for arguments in ((old, project), (project, project, "--project", project), (old, "nothing.alinea")):
        done = cli("diff", *arguments)
        assert (done.code, done.out) == (2, "")
        assert done.err.startswith("error[")


@pytest.mark.slow
def test_the_same_bytes_in_every_process():
    command = [sys.executable, "-m", "alinea", "diff", "AMS-II.G@02", "AMS-II.G@05", "--json"]
    environments = (os.environ | {"PYTHONHASHSEED": seed} for seed in "12")
    first, second = (subprocess.run(command, env=env, capture_output=True, check=True).stdout for env in environments)
    assert first == second
