"""What someone who knows spreadsheets would type is refused or warned of, never silently read another way."""

import pytest
from alinea import AlineaError

INPUTS = """
input waste: kg  @ para 1
input loss: %  @ para 1
input share: fraction  @ para 1
input begun: date  @ para 1
choice cover  @ para 1
  option roofed
  option bare
"""


def result(expression):
    return f"result R: t = {expression}"


@pytest.mark.parametrize(
    ("declaration", "words"),
    [
        (result("waste * 10^3 kg/t"), "kg/t belongs to 3 alone"),
        (result("waste * 10^-3 t/kg"), "t/kg belongs to 3 alone"),
        (result("waste * 1/1000 t/kg"), "t/kg belongs to 1000 alone"),
        ("constant k = 1/365 year/day", "year/day belongs to 365 alone"),
        ("constant k: % = 5", "write 5%"),
        ("input k: %  @ para 1\n default -5", "write -5%"),
        ("input k: %  @ para 1\n range at most 100", "write 100%"),
        (result("round(waste, 2)"), "0.01 t for two decimals"),
        (result("SUMPRODUCT(waste, loss)"), "sum(a * b over group)"),
        (result("max(waste)"), "max(x over group)"),
        (result("+waste"), "leave this + out"),
        (result("waste * [1 - loss]"), "round brackets"),
        (result("1 000 t"), "without spaces"),
        ("require r = loss => 5%", "write >="),
        ("require r = loss > 0 AND loss < 1", "small letters: and"),
        ("require r = TRUE", "write true or false"),
        ("require r = begun > 1/1/2024", "like 2024-01-31"),
        ("require r = cover is roofed or bare", "is one of"),
        ("input wet waste: t", "join its parts with _"),
        ("input k: yes/no", "write boolean"),
        ("input k: animal", "`dimension NAME`"),
        ("input k: t  @ para 1\n monitored every year", "1 year"),
        ("constant k: t = 5", "needs its unit: 5 t"),
        ("constant k = 5 tCO2 / t", "a unit holds no spaces"),
        ("cap k: t = waste  @ para 1\n at least 0 t\n at most 9 t", "a second cap"),
        ('choice k\n option "wet waste"', "has no quotes"),
        ("\ntotal = waste * 2", "equation total: UNIT"),
    ],
)
def test_refused_with_what_to_write(compiled, declaration, words):
    with pytest.raises(AlineaError) as refusal:
        compiled(f"{INPUTS}{declaration}  @ para 2")
    (problem,) = refusal.value.diagnostics
    assert words in str(problem)


@pytest.mark.parametrize(
    ("declaration", "warnings"),
    [
        ("require r = loss < 5", [("missing-unit", "5")]),
        ("require r = 90 <= share", [("missing-unit", "90")]),
        (result("waste * (100 - loss)"), [("missing-unit", "100")]),
        (result("waste * round(share, 2)"), [("rounding-step", "2")]),
        (result("waste * (1 - loss) * round(share, 0.01) * (500% - loss) * (2 * share - 3 * loss)"), []),
    ],
)
def test_warned_of(compiled, declaration, warnings):
    assert [(each.code, each.span.text) for each in compiled(f"{INPUTS}{declaration}  @ para 2").warnings] == warnings


@pytest.mark.parametrize(
    ("written", "value"),
    [("1 / 1000 kg/t", 1), ("1 / (500 kg/t)", 2), ("1 / 5%", 20), ("4^(500 kg/t)", 2), ("2^3^2", 512), ("5", 5)],
)
def test_what_is_not_in_doubt(compiled, written, value):
    assert compiled(f"constant k: number = {written}  @ para 1").nodes["k"].values[()].magnitude == value
