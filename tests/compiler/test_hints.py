"""A hint, followed to the letter, never leads to a wrong number."""

import alinea
import pytest

DECLARED = """
index fuel  @ para 1
  member wood
  member lpg
index baseline_fuel in fuel  @ para 1
index group  @ para 1
input EF[fuel]: tCO2/t  @ para 1
input B[baseline_fuel]: t  @ para 1
input N[group]: device  @ para 1
input lifetime: year  @ para 1
input rate: t/year  @ para 1
input D: m  @ para 1
"""


@pytest.mark.parametrize(
    ("declaration", "said", "unsaid"),
    [
        ("equation E[baseline_fuel]: tCO2 = B * EF", "EF[baseline_fuel]", "sum("),
        ("equation E: tCO2 = sum(B * EF over baseline_fuel)", "EF[baseline_fuel]", "over fuel"),
        ("equation E: tCO2/t = mean(EF over baseline_fuel)", "EF[baseline_fuel]", "take it out"),
        ("equation E: m = sum(D over group)", "count(true over group)", "take it out"),
        ("flag E = N > 1 device", "any(… over group)", "all("),
        ("equation E: number = D^2.47", "the unit that the source used", "a unit first"),
        ("equation E: number = sqrt(D)", "the unit that the source used", "a unit first"),
        ("equation E: number = ln(D)", "the unit that the source used", "factor"),
        ("equation E: t = rate", "such as period.days", "such as lifetime"),
        ("equation E: t = rate * year", "period.days", "directly before"),
        ("equation E: m = geomean(D over group)", "goes with", "did you mean"),
        ("equation E: number = log2(1)", "declare it", "log10"),
        ("equation E: m = Sqrt(D * D)", "did you mean sqrt", "declare it"),
        ("equation E[fuel]: tCO2/t = EF(fuel)", "EF[…]", "did you mean"),
        ("constant E: t = 5", "which the source gives it in", "did you mean"),
        ("constant EF_2 = 1  @ para 1\nequation E: number = EF_3", "EF_3 is not declared", "EF_2"),
    ],
)
def test_hint(compiled, declaration, said, unsaid):
    with pytest.raises(alinea.AlineaError) as error:
        compiled(f"{DECLARED}{declaration}  @ para 1")
    told = " ".join(f"{each.message} {each.hint}" for each in error.value.diagnostics)
    assert said in told
    assert unsaid not in told
