"""A record of an earlier release is called corrected only where a correction accounts for all that differs."""

import json
from pathlib import Path

import openpyxl
import pytest
from alinea.analysis.record import corrections, packing
from alinea.analysis.record.corrections import CORRECTIONS, Correction, sightings
from alinea.analysis.record.replaying import replay_record
from alinea.reports.record import write_record
from records import rewrite

RELEASED = Path(__file__).parents[2] / "released/0.1.0/records"
METHODOLOGY = """
    use "sampling.alinea"
    table log  @ para 1
      column wood: t
    input share: fraction  @ para 2
      sampled
    constant EF = 2 tCO2/t  @ para 3
    equation burnt: t  @ para 4
      = sum(log.wood over log)
    cap counted: t  @ para 4
      = burnt
      at most 50 t
    require plausible[log]  @ para 1
      = log.wood < 100 t
    require enough  @ para 4
      = burnt > 5 t
    result ER: tCO2e  @ para 5
      = counted * share * EF
"""
PROJECT = '[inputs]\nshare = { file = "tests.csv", column = "share" }\n[tables.log]\nfile = "log.csv"'
LOG, TESTS = "project/log.csv", "project/tests.csv"


@pytest.fixture
def record(ran, write, tmp_path, monkeypatch):
    """Of an earlier release. An edit to a row that is marked `misread` stands for reading that row in a new way."""
    write("log.csv", "wood (t),note\n10,\n20,misread\n")
    write("tests.csv", "share,note\n0.4,\n0.6,\n")
    monkeypatch.setattr(packing, "VERSION", "0.0.1")
    monkeypatch.setattr(corrections, "CORRECTIONS", (Correction("0.1.0", "marks", "Marks were missed.", "misread"),))
    write_record(ran(METHODOLOGY, PROJECT), tmp_path / "r.zip")
    return tmp_path / "r.zip"


def told(cli, *arguments):
    answer = cli("verify", *arguments)
    return answer.code, " ".join(answer.out.split())


def figure(name, value):
    def change(results):
        for figures in (results["results"], results["periods"][0]["values"]):
            figures.get(name, {}).update(value=value)

    return {"results.json": change}


def test_a_corrected_record_gives_both_figures_and_does_not_hold(record, cli):
    rewrite(record, {LOG: ("20,", "2,")}, rehash=True)
    code, text = told(cli, record)
    assert "A later release corrected the result. Marks were missed. See project/log.csv" in text
    assert (code, "ER: recorded 30 tCO2e, replayed 12 tCO2e" in text, "was changed" in text) == (1, True, False)
    data = json.loads(cli("verify", record, "--json").out)
    assert [each["ER"]["value"] for each in (data["recorded"]["results"], data["results"])] == [30, 12]
    assert (data["holds"], [each["name"] for each in data["corrections"]]) == (False, ["marks"])


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [{LOG: ("20,", "90,")}, {LOG: ("20,", "200,")}, {LOG: ("20,", "-8,")}, {TESTS: ("0.6,", "0.7,misread")}],
    ids=["a cap", "a rule on rows", "the verdict", "a sample"],
)
def test_all_that_follows_from_a_correction_is_put_down_to_it(record, changes):
    rewrite(record, changes, rehash=True)
    assert [each.entry for each in replay_record(record).corrections] == list(changes)


def test_a_file_that_is_now_refused_still_shows_what_was_recorded(record, cli):
    rewrite(record, {LOG: ("20,", "twenty,")}, rehash=True)
    code, text = told(cli, record)
    assert (code, "recorded ER = 30 tCO2e" in text, "it refuses a file that was misread" in text) == (1, True, True)


@pytest.mark.slow
@pytest.mark.parametrize("is_also_corrected", [False, True])
@pytest.mark.parametrize(
    "changes",
    [
        figure("ER", 31),
        figure("counted", 31),
        figure("burnt", 31),
        figure("EF", 3),
        {"results.json": lambda results: results.update(verdict="fail")},
        {"results.json": lambda results: results["periods"][0]["rules"].update(enough="failed")},
        {"methodology/test.alinea": ("EF = 2", "EF = 3")},
        {TESTS: ("0.6", "0.7")},
        {TESTS: ("0.6", "many")},
    ],
    ids=["result", "step", "sum", "constant", "verdict", "rule", "methodology", "other data", "other refusal"],
)
def test_a_correction_excuses_no_other_edit(record, changes, is_also_corrected):
    rewrite(record, changes | ({LOG: ("20,", "2,")} if is_also_corrected else {}), rehash=True)
    replay = replay_record(record)
    assert (replay.holds, replay.corrections) == (False, ())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "rehash", "options"),
    [
        ({}, False, ()),
        ({}, True, ("--digest", "0" * 64)),
        ({"SHA256SUMS.sig": b"none"}, True, ()),
        ({"record.json": ("0.0.1", "0.1.0")}, True, ()),
        ({"record.json": ("0.0.1", "old")}, True, ()),
    ],
    ids=["hashes", "digest", "signature", "made since", "no release"],
)
def test_nor_a_record_that_is_not_intact_or_not_older(record, cli, changes, rehash, options):
    rewrite(record, changes | {LOG: ("20,", "2,")}, rehash)
    code, text = told(cli, record, *options)
    assert (code, "corrected" in text) == (1, False)


def test_only_an_earlier_release_may_have_traced_fewer_values(record):
    rewrite(record, {"results.json": lambda results: results["periods"][0]["values"].pop("EF")}, rehash=True)
    assert replay_record(record).holds
    rewrite(record, {"record.json": ("0.0.1", "999.0.0")}, rehash=True)
    assert not replay_record(record).holds


def signs_in(path, settings=""):
    (path.parent / "p.toml").write_text(settings)
    roles = {"p.toml": "project", path.name: "data"}
    return [each.correction.name for each in sightings(CORRECTIONS, path.parent, roles)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    ("text", "settings", "names"),
    [
        ('id,time,"wood, dry (kg)"\r\n"A, b",2024-01-31 10:00,1.0\r\nNA,31-01-2024,12e3\r\n', "", []),
        ("id,time\nA,2024-01-31 10:00\n", "time <= period.end", ["whole-days"]),
        ("id,time\nA,2024-01-31 10:00\n", "time < period.end + 1 day", []),
        ("id,time\nA,2024-10-27T02:10:00+01:00\n", "", ["time-offsets"]),
        ("id;energy\n3,51234E+14;2\n", "", ["rounded-names"]),
        ("id,energy\n#WERT!,2\n", "", ["errors-as-names"]),
        ("id,energy\n#N/D,2\n", "", ["errors-as-names"]),
        ("id,energy\nA,-99.0\n", 'empty = ["-99"]', ["empty-codes"]),
        ("id,e_MWh\nA,2\n", "", ["units-in-headings"]),
        ('id,pipe\nA,"\nB,"\n', "", ["stray-quotes"]),
        ("test,stove,eta\n1,A,0.3\n2,Average,0.3\n", "", ["summary-rows"]),
        ("id,wood (kg per day),energy (kWh)\nA,2,3\n", "", []),
    ],
)
def test_the_signs_in_text(tmp_path, text, settings, names, encoding):
    (tmp_path / "d.csv").write_bytes(text.encode(encoding))
    assert signs_in(tmp_path / "d.csv", settings) == names


def test_the_signs_in_a_workbook(tmp_path):
    def signs():
        book.save(tmp_path / "d.xlsx")
        return signs_in(tmp_path / "d.xlsx")

    book = openpyxl.Workbook()
    book.active.append(["id", "share"])
    book.active.append(["A", 0.3])
    assert signs() == []
    book.active["B2"].number_format = "0%"
    assert signs() == ["cell-formats"]


@pytest.mark.slow
def test_a_bundled_methodology_of_an_earlier_release_is_known_for_what_it_is(cli):
    code, text = told(cli, RELEASED / "stoves.zip")
    assert (code, "as bundled with Alinea 0.1.0. The bundled methodology has changed since" in text) == (0, True)


def test_a_doctored_library_shows_under_a_users_own_methodology(record, cli):
    rewrite(record, {"bundled/library/sampling.alinea": ("# ", "#  ")}, rehash=True)
    assert "no known release's: they differ in sampling.alinea" in told(cli, record)[1]
