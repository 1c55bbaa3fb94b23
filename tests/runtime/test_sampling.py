"""Expected bounds use tabulated quantiles: t(0.95, 3) = 2.353363, t(0.95, 8) = 1.859548, z(0.95) = 1.644854."""

import pytest
from alinea import AlineaError
from alinea.runtime.scenario import Cell


def methodology(unit, side):
    return f"""
        use "sampling.alinea"
        input x: {unit}  @ para 1
          range at least 0 {unit.replace("fraction", "")}
          sampled confidence 90%, precision 10%, conservative {side}  @ para 2
        result R: {unit}
          = x  @ para 3
    """


@pytest.mark.parametrize(
    ("unit", "side", "given", "expected"),
    [
        ("t", "lower", '"10 t"', 10),
        ("t", "lower", '{ mean = "10 t", sd = "1 t", n = 9 }', 10),
        ("t", "lower", '{ mean = "10 t", sd = "3000 kg", n = 9 }', 10 - 1.859548),
        ("t", "upper", '{ mean = 10, sd = 3, n = 9, unit = "t" }', 10 + 1.859548),
        ("t", "upper", '{ mean = "10 t", sd = "3 t", n = 9, population = 25 }', 10 + 1.859548 * 0.8),
        ("t", "upper", '{ mean = "10 t", sd = "3 t", n = 9, population = 9 }', 10),
        ("t", "lower", '{ sample = [7, 7, 7, 11], unit = "t" }', 8 - 2.353363),
        ("t", "lower", '{ mean = "1 t", sd = "3 t", n = 9 }', 0),
        ("fraction", "lower", "{ yes = 90, n = 100 }", 0.9),
        ("fraction", "lower", "{ yes = 50, n = 100 }", 0.5 - 1.644854 * 0.05),
        ("fraction", "upper", "{ yes = 0, n = 100 }", 0),
        ("fraction", "upper", "{ sample = [true, true, true, false] }", 1),
        ("fraction", "lower unless true", "{ yes = 50, n = 100 }", 0.5 + 1.644854 * 0.05),
    ],
)
def test_the_estimate_or_its_conservative_bound(ran, unit, side, given, expected):
    run = ran(methodology(unit, side), f"inputs.x = {given}")
    assert float(run.results[Cell("R")].magnitude) == pytest.approx(expected, abs=1e-6)


def test_a_missed_precision_is_a_finding(ran):
    (finding,) = ran(methodology("fraction", "lower"), "inputs.x = { yes = 50, n = 100 }").findings
    assert finding.message.startswith("Share of 100; 90/10 missed (16.4%), so the lower bound counts")
    assert finding.citation == "para 2"


@pytest.mark.parametrize(
    ("unit", "given", "words"),
    [
        ("fraction", "{ yes = 101, n = 100 }", "not a share"),
        ("fraction", "{ yes = 0, n = 0 }", "not a share"),
        ("fraction", "{ yes = 8.5, n = 100 }", "not a count"),
        ("fraction", "{ yes = 8, n = 100, population = 50 }", "larger than its population"),
        ("t", "{ yes = 8, n = 100 }", "not a share"),
        ("t", '{ mean = "1 t", sd = "1 t", n = 1 }', "two values or more"),
        ("t", '{ mean = "1 t", sd = "-1 t", n = 5 }', "sd is negative"),
        ("t", '{ mean = "1 t", n = 5 }', "sd is missing"),
        ("t", "{ sample = [1, 2] }", 'add unit = "t"'),
        ("t", '{ sample = [1, -2], unit = "t" }', "in value 2 of the sample"),
    ],
)
def test_bad_samples(ran, unit, given, words):
    with pytest.raises(AlineaError, match=words):
        ran(methodology(unit, "lower"), f"inputs.x = {given}")


@pytest.mark.parametrize(
    ("clause", "t", "told"),
    [
        ("one-sided confidence 95%", 1.859548, "the lower bound counts, at one-sided 95% confidence"),
        ("confidence 95%", 2.306004, "the lower bound counts, at 95% confidence"),
        ("one-sided confidence 90%, precision 10%", 1.396815, "one-sided 90/10 missed"),
        ("one-sided confidence 90%, precision 15%", 0, ""),
    ],
)
def test_a_one_sided_bound(ran, clause, t, told):
    """Each t is Student's for 8 degrees of freedom, from the printed tables."""
    text = (
        f'use "sampling.alinea"\ninput B: t  @ para 1\n sampled {clause}, conservative lower\nresult R: t = B  @ eq 1'
    )
    run = ran(text, 'inputs.B = { mean = "10 t", sd = "3 t", n = 9 }')
    assert float(next(iter(run.results.values())).magnitude) == pytest.approx(10 - t)
    assert told in " ".join(each.message for each in run.findings)
