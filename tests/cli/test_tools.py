"""A methodology that calls tools, through each command."""

import json

import pytest
from tool_files import ER, FILES, HOST, POWER, PROJECT


@pytest.fixture(autouse=True)
def files(write, tmp_path, monkeypatch):
    for name, text in FILES.items():
        write(name, text)
    monkeypatch.chdir(tmp_path)


def test_the_host_does_not_answer_for_its_tools(cli):
    checked = cli("check", "host.alinea", "--coverage")
    assert (checked.err, "reach every branch" in checked.out) == ("", True)
    assert "power.alinea" not in cli("test", "host.alinea", "--mutate").out


def test_diff_says_what_a_new_version_of_a_tool_brings(cli, write):
    write("power4.alinea", POWER.replace('"3"', '"4"').replace("default 20%", "default 10%"))
    write("host2.alinea", HOST.replace('"1"', '"2"').replace("power.alinea", "power4.alinea"))
    told = " ".join(cli("diff", "host.alinea", "host2.alinea", "--project", "project.toml").out.split())
    assert "It called Power@3, and calls Power@4." in told
    assert "power.losses +37.5" in told


def test_a_record_holds_the_tools(cli, tmp_path):
    assert cli("report", "project.toml", "--record", "record.zip").code == 0
    for name in FILES:
        (tmp_path / name).unlink()
    assert cli("verify", "record.zip").code == 0


def test_batch(cli, write):
    write("rows.csv", "power.losses,power.source\n10%,grid\n10%,diesel\n")
    assert cli("batch", "project.toml", "rows.csv", "--out", "out.csv").code == 0
    rows = write("rows.csv", "").with_name("out.csv").read_text(encoding="utf-8-sig").splitlines()
    at = next(at for at, name in enumerate(rows[0].split(",")) if name.startswith("ER"))
    assert [float(row.split(",")[at]) for row in rows[1:]] == pytest.approx([ER + 37.5, 1000 - 650 - 90])


def test_a_missing_input_is_asked_for_in_the_tools_section(cli, write):
    write("project.toml", PROJECT.replace('margin.margin = "average"', ""))
    assert "[inputs.power.margin]: margin =" in cli("run", "project.toml").err
    assert "[inputs.power]" in cli("init", "host.alinea").out


def test_a_claim_about_a_tools_value(cli, write):
    write("project.toml", PROJECT + '[claims]\npower.PE = "400 tCO2"')
    ended = cli("verify", "project.toml", "--json")
    assert (ended.code, "power.PE" in json.dumps(json.loads(ended.out))) == (1, True)
