"""The slips of someone who knows spreadsheets get a hint that can be followed."""

import pickle

import alinea
import pytest

INPUTS = "input x: number  @ para 1\nchoice method  @ para 1\n option kpt\n"


@pytest.mark.parametrize(
    ("declaration", "hint"),
    [
        ("equation y: number = SUM(x)", "sum(x over group)"),
        ("equation y: number = AVERAGE(x)", "mean(x over group)"),
        ("equation y: number = IF(x > 0, 1, 2)", "when CONDITION"),
        ('equation y: number\n when method = "kpt": 1', "method is wbt"),
        ("input y: fraction @ para 1\n default 10", "is not a fraction"),
        ("input y: t @ para 1\n range at most 1 t\n default 1001 kg", "is not at most 1 t"),
    ],
)
def test_in_a_methodology(compiled, declaration, hint):
    with pytest.raises(alinea.AlineaError) as refusal:
        compiled(f"{INPUTS}{declaration}  @ para 1")
    assert hint in str(refusal.value)


@pytest.mark.parametrize(
    ("project", "hint"),
    [("[inputs.group.Thiès nord]", '."Thiès nord"]'), ("inputs.unheard_of = 1", "test.alinea` lists the inputs")],
)
def test_in_a_project(ran, project, hint):
    with pytest.raises(alinea.AlineaError) as refusal:
        ran(INPUTS, project)
    assert hint in str(refusal.value)


def test_a_value_that_the_command_line_replaces(ran):
    (note,) = ran(INPUTS + "result R: number = x  @ para 1", "inputs.x = 1", ["x=2"]).findings
    assert "--set takes its place" in note.message


def test_a_file_that_takes_a_bundled_id_is_flagged(ran):
    (flag,) = ran('methodology "AMS-II.G" version "05"\nresult ER: tCO2e = 1 tCO2e  @ para 1').findings
    assert (flag.kind, flag.name) == ("flag", "methodology")


def test_a_record_is_not_run(cli, write):
    assert "alinea verify" in cli("run", write("record.zip", "PK")).err


def test_a_folder_of_methodologies(cli, write, tmp_path):
    write("part.alinea", INPUTS)
    write("whole.alinea", 'methodology "Whole" version "1"\nuse "part.alinea"')
    ended = cli("check", tmp_path)
    assert (ended.code, ended.out.split()[:2]) == (0, ["Whole@1", "compiles:"])


def test_a_result_can_go_to_another_process(ran, tmp_path):
    ran("dimension meal\nresult R: tCO2e/meal = 2 tCO2e/meal  @ para 1")
    restored = pickle.loads(pickle.dumps(alinea.run(tmp_path / "project.toml")["R"]))
    assert restored.to("kgCO2e/meal").magnitude == pytest.approx(2000)
