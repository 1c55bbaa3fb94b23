import hashlib
import json
import os
import shutil
import stat
import zipfile
from pathlib import Path

import openpyxl
import pytest
import records
from alinea import AlineaError
from alinea.analysis.record import archive
from alinea.analysis.record.replaying import replay_record
from alinea.reports.record import write_record
from alinea.runtime.projects.project import open_project
from alinea.runtime.run import run_project
from records import contents, rewrite

CHINA = Path(__file__).parents[3] / "examples/published/china-gs1094-mp1.toml"
FORMAT_1 = Path(__file__).parent / "format-1.zip"
FORMAT_1_DIGEST = "af5ed3d8635091a76a1230611b3b33b5ff72af3037324421e1a0ffb967516a22"


@pytest.fixture
def project(write):
    return [write(f"author/{name}", text) for name, text in records.FILES.items()][-1]


@pytest.fixture
def record(tmp_path):
    return Path(shutil.copy(FORMAT_1, tmp_path / "record.zip"))


def recorded(project, path, overrides=records.OVERRIDES):
    return write_record(run_project(open_project(project, overrides)), path)


def refusal(path):
    with pytest.raises(AlineaError) as error:
        replay_record(path)
    return error.value.diagnostics[0].code


def test_a_record_of_format_1_replays_for_ever(cli):
    """If this fails, mend the code: records that people hold cannot be written again."""
    answer = cli("verify", FORMAT_1, "--json", "--digest", FORMAT_1_DIGEST)
    data = json.loads(answer.out)
    assert (answer.code, data["holds"], data["standing"]["kind"]) == (0, True, "own")
    assert data["results"]["ER"]["value"] == pytest.approx(records.ER, rel=1e-9)


def test_a_record_replays_once_its_sources_are_gone(project, tmp_path):
    digest = recorded(project, tmp_path / "r.zip")
    shutil.rmtree(tmp_path / "author")
    replay = replay_record(tmp_path / "r.zip")
    assert (replay.holds, replay.digest) == (True, digest)
    assert replay.results.results["ER"].value == pytest.approx(records.ER)
    assert digest == hashlib.sha256(contents(tmp_path / "r.zip")["SHA256SUMS"]).hexdigest()


def test_the_bytes_depend_on_neither_place_nor_time(project, tmp_path, monkeypatch):
    recorded(project, tmp_path / "first.zip")
    moved = Path(shutil.copytree(tmp_path / "author", tmp_path / "another/place"))
    os.utime(moved / "logs/a.csv", (10**9, 10**9))
    monkeypatch.chdir(moved / "site")
    recorded("kilns.toml", tmp_path / "second.zip")
    assert (tmp_path / "first.zip").read_bytes() == (tmp_path / "second.zip").read_bytes()


def test_absolute_paths_replay_and_show_only_in_the_project_file(project, tmp_path):
    project.write_text(records.PROJECT.replace("../", f"{(tmp_path / 'author').as_posix()}/"))
    recorded(project, tmp_path / "r.zip")
    shutil.rmtree(tmp_path / "author")
    assert replay_record(tmp_path / "r.zip").holds
    telling = [name for name, data in contents(tmp_path / "r.zip").items() if tmp_path.name in name + data.decode()]
    assert telling == ["project/kilns.toml"]


def test_a_file_named_by_an_override_is_kept(project, write, tmp_path):
    write("author/other/tests.csv", "saving\n0.5\n0.5\n")
    recorded(project, tmp_path / "r.zip", ['saving={ file = "../other/tests.csv", column = "saving" }'])
    shutil.rmtree(tmp_path / "author")
    assert replay_record(tmp_path / "r.zip").results.results["ER"].value == pytest.approx(1000 * 0.5 * 0.5 * 1.5)


def test_a_project_in_a_sheet_is_recorded_and_its_claims_are_checked(cli, compiled, tmp_path):
    compiled("input a: t  @ para 1\nresult r: t  @ para 2\n  = 2 * a")
    book = openpyxl.Workbook()
    book.active.append(["Name", "Value", "Unit", "Index", "Member", "Period", "Source"])
    for row in (["project.format", 1], ["project.methodology", "test.alinea"], ["a", 4, "t"], ["claims.r", 10, "t"]):
        book.active.append(row)
    book.save(sheet := tmp_path / "project.xlsx")
    assert "over-claimed by 2 t" in cli("verify", sheet).out
    digest = cli("report", sheet, "--record", tmp_path / "r.zip").out.split("Digest: ")[1][:64]
    sheet.unlink()
    answer = cli("verify", tmp_path / "r.zip", "--digest", digest)
    assert (answer.code, "r = 8 t" in answer.out) == (0, True)


def test_columns_taken_from_the_names_of_folders_and_files_replay(ran, write, tmp_path):
    write("north/m1.csv", "wood (t)\n1\n")
    write("m2.csv", "wood (t)\n2\n")
    declarations = """
        index site  @ para 1
        index meter  @ para 1
        table log  @ para 1
          column site: site
          column meter: meter
          column wood: t
        result r[site, meter]: t  @ para 2
          = sum(log.wood over log where log.site is site and log.meter is meter)
    """
    run = ran(declarations, '[tables.log]\nfile = "**/*.csv"\ncolumns = { site = "<folder>", meter = "<file>" }')
    write_record(run, tmp_path / "r.zip")
    results = replay_record(tmp_path / "r.zip").results.results
    assert (results["r[north, m1]"].value, results[f"r[{tmp_path.name}, m2]"].value) == (1, 2)


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot make these names")
def test_data_files_with_names_that_windows_refuses_are_renamed(project, write, tmp_path):
    for name in ("A.csv", "12:30.csv", "nul.csv"):
        write(f"author/logs/{name}", f"wood (t)\n{len(name)}\n")
    recorded(project, tmp_path / "r.zip")
    assert replay_record(tmp_path / "r.zip").results.results["ER"].value == pytest.approx(records.ER * 1.021)


@pytest.mark.parametrize("name", ["site/tests.csv", "site/kilns.toml", "rules/parts/factors.alinea"])
def test_no_record_is_written_if_a_file_has_changed_since_the_run(project, tmp_path, name):
    run = run_project(open_project(project))
    edited = tmp_path / "author" / name
    edited.write_text(edited.read_text().replace(".5", ".6"))
    with pytest.raises(AlineaError, match="would not replay"):
        write_record(run, tmp_path / "r.zip")
    assert [each.name for each in tmp_path.iterdir()] == ["author"]


def test_a_record_is_not_written_over_an_input(project):
    with pytest.raises(AlineaError, match="one of the inputs"):
        recorded(project, project.with_name("tests.csv"))


def test_an_edit_is_named_with_what_it_does(cli, record):
    rewrite(record, {"data/1/b.csv": ("700", "1700"), "README.txt": None, "note.txt": b""})
    answer = cli("verify", record)
    assert answer.code == 1
    for words in ("data/1/b.csv was changed", "README.txt is missing", "note.txt was added", "replayed 555.39"):
        assert words in answer.out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "difference"),
    [
        ({"record.json": ("renewable=20%", "renewable=10%")}, ("renewable", "0.2", "0.1")),
        ({"methodology/parts/factors.alinea": ("1.5", "1.6")}, ("EF", "1.5 tCO2/t", "1.6 tCO2/t")),
        ({"results.json": lambda r: r["results"]["credits"].update(value=278)}, ("credits", "278 tCO2e", "277 tCO2e")),
        (
            {"results.json": lambda r: r["results"]["credits"].update(unit="ktCO2e")},
            ("credits", "277 ktCO2e", "277 tCO2e"),
        ),
        ({"results.json": lambda r: r["results"].pop("credits")}, ("credits", None, "277 tCO2e")),
        ({"results.json": lambda r: r.update(verdict="open")}, ("verdict", "open", "pass")),
        ({"results.json": lambda r: r["periods"][0]["rules"].clear()}, ("the rule some_wood", None, "holding")),
        ({"methodology/kilns.alinea": ("60%", "20%")}, ("the cap saving_counted", "clear", "binding")),
    ],
)
def test_an_edit_shows_in_the_replay_when_the_hashes_were_made_again(record, changes, difference):
    rewrite(record, changes, rehash=True)
    replay = replay_record(record)
    assert not replay.edits
    assert difference in [(each.name, each.recorded, each.replayed) for each in replay.differences]


def test_an_edit_that_changes_no_value_shows_in_the_digest(cli, record):
    rewrite(record, {"project/kilns.toml": ("Two kilns", "Three kilns")}, rehash=True)
    assert cli("verify", record).code == 0
    assert cli("verify", record, "--digest", FORMAT_1_DIGEST).code == 1


@pytest.mark.slow
@pytest.mark.parametrize(("name", "factor", "holds"), [("ER", 1e-13, True), ("ER", 1e-7, False), ("EF", 1e-13, False)])
def test_only_an_inexact_value_may_differ_in_its_last_bits(record, name, factor, holds):
    def nudge(results):
        for figures in (results["results"], results["periods"][0]["values"]):
            if name in figures:
                figures[name]["value"] *= 1 + factor

    rewrite(record, {"results.json": nudge}, rehash=True)
    assert replay_record(record).holds == holds


@pytest.mark.parametrize(
    "changes",
    [
        {"data/1/a.csv": None},
        {"record.json": b"[" * 100_000},
        {"results.json": b'{"verdict": NaN}'},
        {"project/kilns.toml": b"= ="},
        {"bundled/library/sampling.alinea": None},
        {"record.json": ("data/1/a.csv", "../../a.csv")},
        {"record.json": ("project/kilns.toml", "/kilns.toml")},
        {"project/kilns.toml": ("../rules/kilns.alinea", "AMS-II.G@03")},
    ],
)
def test_a_record_that_cannot_be_replayed_says_so(cli, record, changes):
    rewrite(record, changes, rehash=True)
    answer = cli("verify", record)
    assert answer.code == 1
    assert "cannot be replayed" in answer.out


@pytest.mark.parametrize(
    ("entry", "written", "outside"),
    [
        ("project/kilns.toml", "../logs/*.csv", "logs/*.csv"),
        ("project/kilns.toml", "tests.csv", "site/tests.csv"),
        ("project/kilns.toml", "../rules/kilns.alinea", "rules/kilns.alinea"),
        ("methodology/kilns.alinea", "parts/factors.alinea", "rules/parts/factors.alinea"),
    ],
)
@pytest.mark.parametrize("climb", ["", "../" * 12])
def test_a_replay_reads_no_file_outside_the_record(project, record, tmp_path, entry, written, outside, climb):
    rewrite(record, {entry: (written, climb + (tmp_path / "author" / outside).as_posix())}, rehash=True)
    assert refusal(record) in ("outside-record", "outside-folder")


@pytest.mark.filterwarnings("ignore:Duplicate name")
@pytest.mark.parametrize(
    "name",
    [
        *("../x", "/x", "a/../../x", "C:/x", "a/./x", "a//x", "x:stream", "aux.csv", "COM¹.csv", "x."),
        *("results.json", "Results.JSON", "Results.JSON/x"),
    ],
)
def test_an_entry_with_an_unsafe_or_repeated_name_is_refused(record, name):
    with zipfile.ZipFile(record, "a") as edited:
        edited.writestr(name, "x")
    assert refusal(record) == "unsafe-record"


def test_a_link_is_refused(record):
    link = zipfile.ZipInfo("link")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    with zipfile.ZipFile(record, "a") as edited:
        edited.writestr(link, "..")
    assert refusal(record) == "unsafe-record"


@pytest.mark.parametrize(
    "limits",
    [
        {"MAX_ENTRIES": 5},
        {"MAX_FOLDERS": 3},
        {"MAX_UNPACKED_BYTES": 1000},
        {"ALWAYS_ALLOWED_BYTES": 1000, "MAX_RATIO": 1},
        {"MAX_DIRECTORY_BYTES": 500},
    ],
)
def test_a_record_past_a_limit_is_refused_before_it_is_unpacked(tmp_path, monkeypatch, limits):
    for name, limit in limits.items():
        monkeypatch.setattr(archive, name, limit)
    with pytest.raises(AlineaError, match="limit"):
        archive.unpack(FORMAT_1, tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_data_that_compress_past_the_limit_are_stored_as_they_are(project, tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "ALWAYS_ALLOWED_BYTES", 1000)
    monkeypatch.setattr(archive, "MAX_RATIO", 1)
    recorded(project, tmp_path / "r.zip")
    assert replay_record(tmp_path / "r.zip").holds


def test_what_is_not_a_record_is_refused(record):
    whole = record.read_bytes()
    rewrite(record, {"record.json": lambda manifest: manifest.update(format=2, more=1)}, rehash=True)
    assert refusal(record) == "format-version"
    rewrite(record, {"SHA256SUMS": None})
    assert refusal(record) == "bad-record"
    for damaged in (b"", whole[:-100], whole[:100] + bytes(50) + whole[150:]):
        record.write_bytes(damaged)
        assert refusal(record) == "bad-record"


@pytest.mark.slow
def test_a_record_says_whether_its_methodology_is_the_bundled_one(cli, tmp_path):
    recorded(CHINA, path := tmp_path / "china.zip", [])
    assert replay_record(path).standing.kind == "bundled"
    rewrite(
        path, {"bundled/ams-ii-g/03.alinea": ("constant leakage_factor = 0.95", "constant leakage_factor = 1")}, True
    )
    told = " ".join(cli("verify", path).out.split())
    assert "not the bundled one: it differs in 03.alinea" in told
    assert "ER = 5,275.1 tCO2e" in told  # 5,011.36 / 0.95
    assert "Under the bundled one, ER is 5,011.35547 tCO2e" in told


@pytest.mark.slow
def test_an_older_wording_of_a_bundled_methodology_still_replays(tmp_path):
    recorded(CHINA, path := tmp_path / "china.zip", [])
    rewrite(path, {"bundled/ams-ii-g/02.alinea": ("Emission reductions.", "Reductions.")}, rehash=True)
    replay = replay_record(path)
    assert (replay.holds, replay.standing.kind, replay.standing.effects) == (True, "altered", ())


@pytest.mark.parametrize(
    "option", [("--tolerance", "1%"), ("--set", "renewable=0"), ("--digest", "abc"), ("--digest", "")]
)
def test_options_that_do_not_fit_are_refused(cli, option):
    assert cli("verify", FORMAT_1, *option).code == 2


def test_a_name_that_an_extra_field_gives_is_judged_too(record, monkeypatch):
    """Python 3.12 and later take `filename` from a Unicode path field."""
    listed = zipfile.ZipFile.infolist

    def renamed(self):
        listed(self)[0].filename = "../elsewhere"
        return listed(self)

    monkeypatch.setattr(zipfile.ZipFile, "infolist", renamed)
    assert refusal(record) == "unsafe-record"


@pytest.mark.parametrize(
    "changes",
    [
        {"results.json": b" " * 3_000_000},
        {"record.json": b'{"overrides": [' + b"0," * 600_000 + b"0]}"},
        {"SHA256SUMS": b"\n" * 10_000_001},
    ],
    ids=["results", "manifest", "hashes"],
)
def test_a_list_that_no_run_could_have_written_is_refused(record, changes):
    rewrite(record, changes)
    assert refusal(record) == "limit"


def test_two_periods_cannot_pass_as_one(ran, tmp_path):
    run = ran("input a: t  @ para 1\nresult r: t  @ para 2\n  = a", '[inputs]\na = "1 t"\n[periods.x]\n[periods.y]')
    write_record(run, path := tmp_path / "r.zip")
    one = {"name": "x, y", "values": {}, "rules": {}, "binding_caps": []}
    rewrite(path, {"results.json": lambda results: results.update(periods=[one])}, rehash=True)
    assert [each.name for each in replay_record(path).differences] == ["periods"]


def test_a_project_as_windows_writes_it_replays(write, tmp_path):
    for name, text in records.FILES.items():
        written = text.replace("../rules/", "..\\\\rules\\\\").replace("../logs/*.csv", "..\\\\logs\\\\*.CSV")
        write(f"author/{name}", "").write_bytes(written.replace("\n", "\r\n").encode("utf-8-sig"))
    recorded(tmp_path / "author/site/kilns.toml", tmp_path / "r.zip")
    shutil.rmtree(tmp_path / "author")
    replay = replay_record(tmp_path / "r.zip")
    assert (replay.holds, replay.results.results["ER"].value) == (True, pytest.approx(records.ER))
    assert not [name for name in contents(tmp_path / "r.zip") if "\\" in name]


def test_a_name_with_a_line_separator_is_listed_as_one(project, write, tmp_path):
    write("author/logs/c\u2028d.csv", "wood (t)\n1\n")
    recorded(project, tmp_path / "r.zip")
    assert replay_record(tmp_path / "r.zip").holds
