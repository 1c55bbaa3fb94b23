"""What users made with a release keeps working. If one of these fails, mend the code: see README.md here."""

import json
import runpy
import shlex
import tomllib
import zipfile
from pathlib import Path

import pins
import pytest
from alinea.methodologies.releases import earlier_releases, hashes_in
from alinea.version import VERSION

HERE = Path(__file__).parent
CORRECTIONS = tomllib.loads((HERE / "corrections.toml").read_text(encoding="utf-8")).get("correction", [])


def each_of(pattern):
    return pytest.mark.parametrize("path", sorted(HERE.glob(f"*/{pattern}")), ids=lambda path: path.stem)


def corrections_of(path):
    mine = [each for each in CORRECTIONS if HERE / each["of"] == path]
    now = {at: figure for each in mine for at, figure in each.get("now", {}).items()}
    return now, {line for each in mine for line in each.get("gone", [])}


def approximately(figures):
    return {at: pytest.approx(each, rel=1e-9) if type(each) is float else each for at, each in figures.items()}


@each_of("answers/*.json")
def test_a_command_answers_as_it_did(path, cli, monkeypatch):
    release, pinned, (now, gone) = path.parents[1], pins.read(path), corrections_of(path)
    line = tomllib.loads((release / "commands.toml").read_text(encoding="utf-8"))["answers"][path.stem]["command"]
    monkeypatch.chdir(release / "files")
    answer = cli(*shlex.split(line))
    assert answer.code in (0, 1), answer.err
    data = json.loads(answer.out) if "--json" in line else {}
    figures = {"exit": answer.code, **pins.figures_of(data)}
    expected = pinned["figures"] | now | dict.fromkeys(gone, "absent")
    assert {at: figures.get(at, "absent") for at in expected} == approximately(expected)
    assert set(pinned["keys"]) - pins.shape_of(data) - gone == set()


@each_of("records/*.zip")
def test_a_record_replays(path, cli):
    answer = cli("verify", path, "--json", "--digest", pins.read(path.with_name("digests.json"))[path.name])
    data = json.loads(answer.out)
    assert (data["edits"], data["problems"], data["differences"], answer.code) == ([], [], [], 0)


@each_of("misread/*.zip")
def test_a_record_of_a_wrong_result_is_said_to_be_corrected(path, cli):
    answer = cli("verify", path, "--json")
    data = json.loads(answer.out)
    assert (answer.code, data["edits"], bool(data["recorded"]["results"])) == (1, [], True)
    assert [each["name"] for each in data["corrections"]] == [path.name.partition(".")[0]]


@each_of("program.py")
def test_a_program_runs(path, monkeypatch):
    monkeypatch.chdir(path.with_name("files"))
    runpy.run_path(str(path))


@each_of("names/*.txt")
def test_no_name_is_lost_or_changed(path, bundled):
    found = pins.commands() if path.stem == "commands" else pins.declarations(bundled(path.stem))
    assert sorted(set(path.read_text(encoding="utf-8").splitlines()) - found) == sorted(corrections_of(path)[1])


def test_each_correction_says_why_and_names_a_pinned_file():
    assert [each for each in CORRECTIONS if not (each["why"] and (HERE / each["of"]).is_file())] == []


def test_the_bundled_files_of_each_earlier_release_are_kept_as_its_records_hold_them():
    assert {path.parent.name for path in HERE.glob("*/commands.toml")} - {VERSION} == set(earlier_releases()) - {
        VERSION
    }
    for path in HERE.glob("*/records/*.zip"):
        with zipfile.ZipFile(path) as record:
            listed = [line.split("  bundled/") for line in record.read("SHA256SUMS").decode().splitlines()]
        assert {(each[1], each[0]) for each in listed if len(each) == 2} <= hashes_in(path.parents[1].name).items()


def test_the_package_has_the_version_that_records_name():
    assert (
        tomllib.loads((HERE.parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"] == VERSION
    )
