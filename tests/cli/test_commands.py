import json
import os
import subprocess
import sys
from pathlib import Path

import alinea
import pytest
from alinea.cli.main import main

RWANDA = Path(alinea.__file__).parent / "examples/published/rwanda-gs1060-mp9.toml"
SCENARIOS = [(5.18, 0.0656, 2865), (7.77, 0.0437, 1120), (3.05, 0.1, 6561)]
RWANDA_ER = sum(b * 0.95 * (1 - old / 0.4449) * n for b, old, n in SCENARIOS) * 0.8723 * 181 / 365 * 0.98 * 0.015 * 81.6


def process(*arguments, **options):
    return subprocess.run([sys.executable, "-m", "alinea", *map(str, arguments)], capture_output=True, **options)


def test_run_fits_on_a_screen(cli):
    shown = cli("run", RWANDA)
    assert (shown.code, shown.err) == (0, "")
    assert "17,752 tCO2e" in shown.out
    assert len(shown.out.splitlines()) <= 24


def test_json_has_results_findings_and_a_whole_trace(cli):
    data = json.loads(cli("run", RWANDA, "--json").out)
    assert (data["format"], data["methodology"], data["verdict"]) == (1, "AMS-II.G@03", "open")
    assert data["results"]["ER"] == {"value": pytest.approx(RWANDA_ER, rel=1e-12), "unit": "tCO2e"}
    assert all(each.keys() >= {"kind", "name", "message", "citation", "period"} for each in data["findings"])
    values = {each["name"]: each for each in data["values"]}
    assert all(each["citation"] and set(each["uses"]) <= values.keys() for each in values.values())
    assert values["f_NRB"]["origin"] == "rwanda-gs1060-mp9.toml: inputs.f_NRB"
    assert values["NCV_biomass"]["unit"] == "TJ/t"


@pytest.mark.slow
def test_the_same_inputs_give_the_same_bytes():
    outputs = {process("run", RWANDA, "--json", env=os.environ | {"PYTHONHASHSEED": seed}).stdout for seed in "12"}
    assert len(outputs) == 1
    assert b"17751.9" in outputs.pop()


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (["--strict"], 1),
        (["--set", "eta_rated=18%"], 1),
        (["--set", "f_NRB=98"], 2),
        (["--set", "f_NRB"], 2),
        (["--nonsense"], 2),
    ],
)
def test_exit_codes(cli, arguments, code):
    shown = cli("run", RWANDA, *arguments)
    assert shown.code == code
    assert bool(shown.err) == (code == 2) != bool(shown.out)


def test_explain_shows_equation_numbers_citation_and_origin(cli):
    lines = [
        " ".join(line.split())
        for line in cli("explain", RWANDA, "B_savings[scenario_3]", "--depth", "1").out.splitlines()
    ]
    assert lines[0].endswith("para 6, eq 3")
    assert "│ = B_old × (1 − eta_old / eta_new)" in lines
    assert any(line.endswith("× (1 − 0.1 / 0.4449)") for line in lines)
    assert "│ from rwanda-gs1060-mp9.toml: inputs.group.scenario_3.eta_old" in lines


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["explain", RWANDA, "B_saving"], "did you mean B_savings?"),
        (["explain", RWANDA, "B_savings[nowhere]"], "B_savings[scenario_1]"),
        (["explain", RWANDA, "--period", "2030"], "no period 2030"),
        (["run", "absent.toml"], "does not exist"),
        (["run", "."], "is a folder"),
        (["check", "AMS-II.G"], "name one version"),
    ],
)
def test_bad_usage_names_the_fix(cli, arguments, words):
    shown = cli(*arguments)
    assert (shown.code, shown.out) == (2, "")
    assert words in shown.err


def test_an_empty_project_says_what_it_needs(cli, write):
    assert "methodology is missing" in cli("run", write("empty.toml", "")).err


@pytest.mark.slow
def test_list_check_and_test(cli, write):
    assert "AMS-II.G@05" in cli("list").out
    assert "does not check" in cli("check", "ams-ii.g@05").out
    text = 'methodology "M" version "1"\nconstant c = 1 t  @ para 1\nexample "e"\n  expect c = 2 t'
    shown = cli("test", write("m.alinea", text))
    assert shown.code == 1
    assert "c is 1 t, not 2 t" in shown.out


def test_users_text_stays_text(cli, write):
    project = write("p.toml", RWANDA.read_text(encoding="utf-8").replace('name = "', 'name = "[red]\\u001b[2J '))
    assert cli("run", project).out.startswith("[red]�[2J Rwanda")


def test_a_console_without_utf8():
    shown = process("explain", RWANDA, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (shown.returncode, shown.stderr) == (0, b"")
    assert b"= B_old * (1 - eta_old / eta_new)" in shown.stdout


@pytest.mark.slow
@pytest.mark.parametrize("arguments", [["run", "--json"], ["run"], ["explain"]])
def test_a_closed_pipe_is_quiet(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    shown = subprocess.run([sys.executable, "-m", "alinea", *arguments, RWANDA], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert shown.stderr == b""


def test_ctrl_c_is_quiet(cli, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("alinea.runtime.run.run_project", interrupted)
    shown = cli("run", RWANDA)
    assert (shown.code, shown.err.strip()) == (130, "")


@pytest.mark.slow
def test_the_python_api():
    result = alinea.run(RWANDA)
    assert f"{result['ER']:.0f}" == "17752 tCO2e"
    assert result["ER"].to("kgCO2e").magnitude == pytest.approx(RWANDA_ER * 1000)
    assert (result.verdict, list(result)[:2]) == ("open", ["ER", "credits"])
    assert "para 5, eq 1" in str(result.explain("ER"))
    with pytest.raises(alinea.AlineaError) as error:
        alinea.load("AMS-II.G@05").run({"f_NRB": 80})
    assert error.value.diagnostics[0].code == "out-of-range"


def test_a_fault_of_our_own_is_not_taken_for_a_failed_requirement(monkeypatch, capsys):
    monkeypatch.delenv("ALINEA_DEBUG", raising=False)
    monkeypatch.setattr(sys, "argv", ["alinea", "run", str(RWANDA)])
    monkeypatch.setattr("alinea.runtime.run.run_project", lambda project: 1 / 0)
    with pytest.raises(SystemExit) as end:
        main()
    shown = capsys.readouterr()
    assert (end.value.code, shown.out) == (70, "")
    assert "error[internal]" in shown.err
    assert "ZeroDivisionError" in shown.err


def test_a_closed_pipe_on_windows_is_quiet():
    program = (
        "import sys, alinea.cli.main as cli\n"
        "def closed(command): sys.platform = 'win32'; raise OSError(22, 'Invalid argument')\n"
        "cli.prepare = closed; cli.main()"
    )
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True)
    assert (ended.returncode, ended.stderr) == (141, b"")


def test_a_methodology_in_place_of_a_project_points_to_init(cli):
    shown = cli("run", "AMS-II.G@05")
    assert shown.code == 2
    assert "alinea init AMS-II.G@05 > project.toml" in shown.err


def test_help_has_a_short_flag_and_first_steps(cli):
    assert "--strict" in cli("run", "-h").out
    assert "To begin: alinea list" in cli("-h").out


@pytest.mark.slow
def test_a_run_over_tables_ends_with_nothing_on_standard_error():
    ended = process("run", RWANDA.parents[1] / "field-data/stoves.toml")
    assert (ended.returncode, ended.stderr) == (0, b"")


def test_the_list_gives_a_documents_date_or_says_that_it_has_none(cli):
    dates = dict(line.split()[:2] for line in cli("list").out.splitlines() if "@" in line)
    assert (dates["TOOL07@07"], dates["AMS-II.G@03"], dates["AMS-II.G@04"]) == ("2018-08-31", "2011-04-15", "undated")


def test_a_documents_date_is_written_year_first(cli, write):
    answer = cli("check", write("test.alinea", 'methodology "Test" version "1"\n  dated "31/08/2018"\n'))
    assert answer.code == 2
    assert "this is not a date" in answer.err
