import pytest

WOOD = "input wood: t  @ para 1\nresult burnt: t  @ para 2\n  = wood\n"


@pytest.mark.slow
def test_check_tells_of_a_misprint_once(cli):
    lines = [line for line in cli("check", "AMS-II.G@05").out.splitlines() if "as printed" in line]
    assert lines
    assert len(lines) == len(set(lines))


def test_without_examples_no_changes_are_listed(cli, compiled, tmp_path):
    compiled(WOOD + "constant spare = 2 t  @ para 1")
    assert cli("test", tmp_path / "test.alinea", "--mutate").out == "Test@1: no examples to run\n"


def test_hints_for_a_sheet_can_be_followed(cli, compiled, tmp_path):
    compiled(WOOD)
    sheet = tmp_path / "my project.xlsx"
    assert f'alinea run "{sheet}"' in cli("init", tmp_path / "test.alinea", "--set", "wood=2 t", "--xlsx", sheet).out
    assert "claims.burnt" in cli("verify", sheet).err
