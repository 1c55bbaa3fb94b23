"""Runs the TOML and the commands that the docs show, among the files that they speak of."""

import json
import re
import shlex
import shutil

import alinea
import pytest
import records
import xlsxwriter
from manual import PAGES, ROOT, fenced

# test_tutorial.py follows these word for word.
FOLLOWED = ("README.md", "tutorial.md", "auditors.md")
AUTHORING = ROOT / "docs/reference/authoring.md"
COMMAND = re.compile(r"^(?:\$ )?alinea (.*)\n((?:(?!(?:\$ )?alinea ).*\n)*)", re.MULTILINE)
TOML = [(page.stem, text) for page in PAGES for text in fenced(page, "toml")]
PROJECTS = [(name, text) for name, text in TOML if text.startswith("methodology")]
FRAGMENTS = ("[tables.meters]", "B_new_KPT", "[inputs.baseline_fuel", "[inputs.group]", "[claims]", "[dist", "# Fuel")
FRAGMENTS += ("[inputs]   # from their",)


def fragment(start):
    [text] = [text for _, text in TOML if text.startswith(start)]
    return text


def project_of(page, methodology=""):
    return next(text for name, text in PROJECTS if name == page and text.startswith(f'methodology = "{methodology}'))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.slow
@pytest.mark.parametrize("text", [pytest.param(text, id=name) for name, text in PROJECTS])
def test_projects_run(text, write):
    result = alinea.run(write("project.toml", text))
    assert result.verdict != "fail"
    assert next(iter(result.values())).magnitude > 0


def test_every_other_block_of_toml_has_a_test_here():
    assert [text for _, text in TOML if not text.startswith(("methodology", *FRAGMENTS))] == []


def write_meters(write):
    """Two meters that count 1 kWh a day, read on twelve days."""
    for name, first in (("EM_069", 0), ("EM_070", 100)):
        rows = "".join(f"25-03-{day:02} 12:00:00,{first + day}\n" for day in range(1, 13))
        write(f"logs/{name}.csv", "TIME,KWH\n" + rows)
    project = (ROOT / "examples/clear/meter-logs.toml").read_text(encoding="utf-8")
    return write("meters.toml", project.partition("[periods.second-quarter]")[0] + fragment("[tables.meters]"))


def test_a_folder_of_meter_logs(write):
    shown = str(alinea.run(write_meters(write)).explain("reading_energy[EM_069.csv:12]"))
    assert re.match(r"reading_energy\S+ = (1 kWh|3.6 MJ|0.001 MWh)", shown), shown


def test_samples_from_columns(write):
    write("kpt.csv", "wood\n" + "4.9\n5.1\n" * 20)
    with xlsxwriter.Workbook(write("survey.xlsx", "")) as book:
        sheet = book.add_worksheet()
        rows = [("year", "in use"), *[(2023, "no")] * 50, *[(2024, "yes")] * 90, *[(2024, "no")] * 10]
        for at, row in enumerate(rows):
            sheet.write_row(at, 0, row)
    head = """methodology = "AMS-II.G@05"
[inputs]
savings_method = "kpt"
leakage_method = "default_factor"
f_NRB = 0.8
B_per_device = "4 t/device/year"
N_installed = 12000
"""
    result = alinea.run(write("project.toml", head + fragment("B_new_KPT")))
    assert result["B_new_KPT[all]"].to("kg/device/day").magnitude == pytest.approx(5)
    assert result["operating[all]"].magnitude == pytest.approx(0.9)


def test_weighings(write):
    rows = "".join(f"h{home},1,wood,9,4\nh{home},2,wood,7,4\nh{home},2,charcoal,1,4\n" for home in range(30))
    write("weighings.csv", "household,day,fuel,mass,persons\n" + rows)
    typed = '[inputs.baseline_fuel.wood]\nFC_base = "1.7 kg/person/day"\n'
    result = alinea.run(
        write("project.toml", project_of("methodologies", "CLEAR").replace(typed, fragment("[inputs.baseline_fuel")))
    )
    assert result["FC_base[wood]"].to("kg/person/day").magnitude == pytest.approx(2)


def test_members_from_a_sheet(write):
    write("models.csv", "Model,N_installed\nHome,8000\nSchool,400\n")
    whole = project_of("methodologies", "AMS-II.G")
    split = whole.replace("N_installed = 8400\n", "") + fragment("[inputs.group]")
    assert alinea.run(write("split.toml", split))["ER"] == alinea.run(write("whole.toml", whole))["ER"]


def test_claims(cli, write):
    done = cli("verify", write("project.toml", project_of("projects") + fragment("[claims]")), "--json")
    claimed = {(each["name"], each["period"]) for each in json.loads(done.out)["claims"]}
    assert claimed == {("ER", None), ("f_NRB", None), ("ER", "2024"), ("B_savings[domestic]", "2024")}


def test_cells_of_a_workbook(cli, write):
    """ER = 1,000 × 4 × 0.95 × (1 − 0.1 / 0.25) × 366 / 365 × 0.8 × 0.015 × 81.6."""
    with xlsxwriter.Workbook(write("their.xlsx", "")) as book:
        book.add_worksheet("Inputs").write_column("B2", [0.8, 4, 0.25, 0.01, "2024-01-01", 2238.69])
    head, cells = fragment("[inputs]   # from their").split("\n", 1)
    rest = 'savings_method = "wbt"\nleakage_method = "default_factor"\neta_old = 0.1\noperating = 1\nN_installed = 1000'
    done = cli("verify", write("project.toml", f'methodology = "AMS-II.G@05"\n{head}\n{rest}\n{cells}'), "--json")
    assert json.loads(done.out)["holds"]


def test_distributions(cli, write):
    project = (ROOT / "examples/ams-ii-g/wood-stoves.toml").read_text(encoding="utf-8") + fragment("[dist")
    done = cli("sensitivity", write("project.toml", project), "--draws", 100, "--json")
    assert done.code == 0, done.err
    assert done.out.count('"stated"') >= 3


@pytest.mark.slow
def test_what_init_prints(cli):
    assert fragment("# Fuel") in cli("init", "AMS-II.G@05", "--set", "savings_method=wbt").out


def commands_of(page):
    """Each command with what it is shown to print. Those for Spark name a cluster, and are not run."""
    found = [pair for text in fenced(page) for pair in COMMAND.findall(text)]
    return [(command, printed) for command, printed in found if "spark" not in command]


def words(text):
    return " ".join(text.split())


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if page.name not in FOLLOWED and commands_of(page)], ids=lambda page: page.stem
)
def test_commands_run_and_print_what_is_shown(page, cli, folder, write):
    shutil.copytree(folder / "examples/field-data", folder, dirs_exist_ok=True)
    write_meters(write)
    write("project.toml", project_of("projects"))
    write("2023.toml", project_of("methodologies", "AMS-II.G"))
    write("2024.toml", project_of("methodologies", "AMS-II.G").replace("83%", "81%"))
    write("draft.alinea", 'methodology "AMS-II.G" version "06"\n  revises "AMS-II.G@05"\n')
    write("saving.alinea", next(text for text in fenced(AUTHORING, "alinea") if '"Saving"' in text))
    records.save_key(folder / "my-key")
    for command, printed in commands_of(page):
        done = cli(*shlex.split(command.partition(" > ")[0], comments=True))
        assert done.code == int("differs" in printed), f"{command}\n{done.out}{done.err}"
        assert [line for line in printed.splitlines() if words(line) not in words(done.out + "…")] == []
