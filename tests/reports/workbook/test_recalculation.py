"""What a workbook does, in LibreOffice, when someone types into it."""

from datetime import datetime

import openpyxl
import pytest
from alinea.runtime.projects.project import open_project
from spreadsheets import Bench, convert, disagreements, is_error, rows_of, values_of

pytestmark = pytest.mark.slow

STOVES = """
    use "sampling.alinea"
    index group  @ para 1
    choice method  @ para 2
      option tested
      option metered
    input N[group]: device  @ para 3
      range at least 0 device
    input saved: t/device  @ para 4
      sampled confidence 90%, precision 10%, conservative lower
    input metered_saving: t  @ para 5
    input loss: fraction  @ para 6
      default 5%
    input a: fraction  @ para 6
    input b: fraction  @ para 6
    constant ceiling = 1000 t  @ para 7
    equation gross: t
      when method is tested: sum(N * saved over group)  @ para 8
      when method is metered: metered_saving  @ para 9
    cap counted: t  @ para 7
      = gross
      at most ceiling
    result ER: t = counted * (1 - loss)  @ para 10
    result most: device = max(N over group)  @ para 10
    result whole: t = round_down(100 t * a, 1 t)  @ para 10
    input lawful: boolean  @ para 11
    input exempt: boolean  @ para 11
    require allowed = lawful or exempt  @ para 11
    require within = 1 - a - b >= 0.1%  @ para 12
    flag own_loss = given(loss)  @ para 6
    check not_all_lost = loss < 90%  @ para 6
"""
PROJECT = """
    [inputs]
    method = "tested"
    saved = { mean = "2 t/device", sd = "0.1 t/device", n = 10 }
    a = 0.29
    b = 0.1
    lawful = true
    group.x.N = 100
    group.y.N = 200
"""
REGISTER = """
    table register  @ para 1
      column installed: date
      column mass: t
    input least: t  @ para 1
    input factor: number  @ para 1
    equation counted[register]: t  @ para 1
      when register.mass >= least and register.installed <= period.end: register.mass
      otherwise: 0 t
    result total: t = factor * sum(counted over register)  @ para 1
    require heavy[register] = register.mass >= least  @ para 1
    input most: t  @ para 1
    check plausible[register] = register.mass <= most  @ para 1
"""
PERIODS = """
    input rate: t/day  @ para 1
    input share: fraction  @ para 1
    result total: t = rate * share * period.days  @ para 1
"""
SURVEYS = """
    use "sampling.alinea"
    input mass: t  @ para 1
      sampled
    input used: fraction  @ para 1
      sampled
    input loss: fraction  @ para 1
      default 5%
      fixed
    input a: number  @ para 1
    input b: number  @ para 1
    input exempt: boolean  @ para 1
    result total: t = mass * (1 - loss)  @ para 1
    require surveyed = mass.n > 0 and used.yes > 0 and used.n > 0  @ para 1
    require ratio = a / b > 1 or exempt  @ para 1
"""
TWO_YEARS = """
    [inputs]
    mass = { mean = "2 t", sd = "1 t", n = 10, population = 50 }
    used = { yes = 8, n = 10 }
    a = 1
    b = 2
    exempt = true
    [periods]
    one = { start = 2023-01-01, end = 2023-12-31, inputs.loss = "5%" }
    two = { start = 2024-01-01, end = 2024-12-31 }
"""
REFUSED_BY_RUN = {
    "one day in common": {"period.start in two": datetime(2023, 12, 31)},
    "one inside the other": {"period.start in two": datetime(2023, 3, 1), "period.end in two": datetime(2023, 4, 1)},
    "ends before it starts": {"period.start in two": datetime(2025, 1, 1)},
    "one date": {"period.start in one": None},
    "fixed, but differs": {"loss in one": 0.01},
    "a mean of one": {"mass.n": 1},
    "more than the population": {"mass.n": 51},
    "more yes than answers": {"used.yes": 11},
    "a fault before what settles": {"b": 0},
}
TAKEN_BY_RUN = {
    "swapped": {"period.start in one": datetime(2025, 1, 1), "period.end in one": datetime(2025, 1, 1)},
    "fixed, and alike": {"loss in one": 0.01, "loss in two": 0.01},
    "the whole population": {"mass.n": 50, "used.yes": 10},
    "a gap before what settles": {"b": None},
}
# Student's t at 95% with 9 degrees of freedom is 1.833113, so 90/10 is met up to an sd of 0.2 × √10 / 1.833113.
EDGE = 0.345017
ENTRIES = {
    "as written": {},
    "blank": {"N[x]": None},
    "words": {"N[x]": "100 stoves"},
    "number as text": {"N[x]": "100"},
    "out of range": {"N[x]": -1},
    "percent as a whole number": {"loss": 5},
    "blank constant": {"ceiling": None},
    "higher ceiling": {"ceiling": 2000},
    "unknown option": {"method": "guessed"},
    "other option, lacking": {"method": "metered"},
    "other option": {"method": "metered", "metered_saving": 40},
    "capped": {"N[y]": 900},
    "own loss": {"loss": 0.5},
    "failed check": {"loss": 0.95},
    "just precise": {"saved.sd": EDGE - 1e-5},
    "just imprecise": {"saved.sd": EDGE + 1e-5},
    "half a sample": {"saved.n": 9.5},
    "unknown or true": {"lawful": None, "exempt": True},
    "false or unknown": {"lawful": False},
    "false or false": {"lawful": False, "exempt": False},
    "on the limit": {"a": 0.936, "b": 0.063},
    "past the limit": {"a": 0.936, "b": 0.0630001},
}


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    bench = Bench(tmp_path_factory.mktemp("bench"))
    stoves = bench.project(STOVES, PROJECT)
    for name, entries in ENTRIES.items():
        bench.add(name, stoves, entries)
    (bench.folder / "register.csv").write_text("installed,mass (t)\n2024-02-01,3\n2024-08-01,4\n")
    register = bench.project(
        REGISTER,
        'inputs = { least = "1 t", most = "9 t", factor = 2 }\ntables.register.file = "register.csv"\n'
        "periods.one = { start = 2024-01-01, end = 2024-12-31 }",
    )
    bench.add("beside the table", register, {"factor": 3})
    bench.add("inside the table", register, {"least": 3.5})
    bench.add("dates of the table", register, {"period.end": datetime(2024, 6, 30)})
    bench.add("check on the table", register, {"most": 3.5})
    surveys = bench.project(SURVEYS, TWO_YEARS)
    for name, entries in (REFUSED_BY_RUN | TAKEN_BY_RUN).items():
        bench.add(name, surveys, entries)
    periods = bench.project(
        PERIODS,
        """
        inputs.share = 0.5
        [periods."2024: it's [a] long/odd name, the first"]
        start = 2024-01-01
        end = 2024-01-10
        inputs.rate = "1 t/day"
        [periods."2024: it's [a] long/odd name, the second"]
        start = 2024-02-01
        end = 2024-02-20
        inputs.rate = "3 t/day"
        """,
    )
    second = "2024: it's [a] long/odd name, the second"
    bench.add("all periods", periods, {"share": 0.1})
    bench.add("one period", periods, {f"rate in {second}": 5, f"period.end in {second}": datetime(2024, 2, 4)})
    bench.add("backwards", periods, {f"period.end in {second}": datetime(2024, 1, 20)})
    return {name: path for name, (path, _) in bench.recalculated().items()}


@pytest.mark.parametrize(
    ("case", "name", "value"),
    [
        ("as written", "ER", 570),
        ("as written", "whole", 29),
        ("other option", "ER", 38),
        ("capped", "ER", 950),
        ("own loss", "ER", 300),
        ("just precise", "ER", 570),
        ("just imprecise", "ER", 300 * 1.8 * 0.95),
        ("beside the table", "total", 21),
        ("all periods", "total", 7),
        ("one period", "total", 15),
    ],
)
def test_results_follow(cases, case, name, value):
    assert values_of(cases[case])["Summary"][name] == pytest.approx(value, rel=1e-5)


@pytest.mark.parametrize("case", ["blank", "words", "number as text", "out of range"])
def test_a_bad_entry_is_never_zero_nor_passed_over(cases, case):
    values = values_of(cases[case])
    assert all(is_error(values[sheet][name]) for sheet in ("Summary", "Calculation") for name in ("ER", "most"))
    assert values["Summary"]["Verdict"] == "refused"


@pytest.mark.parametrize(
    "case",
    [
        "percent as a whole number",
        "blank constant",
        "unknown option",
        "other option, lacking",
        "failed check",
        "half a sample",
        *REFUSED_BY_RUN,
    ],
)
def test_what_run_would_refuse_has_no_result(cases, case):
    summary = values_of(cases[case])["Summary"]
    assert is_error(summary["total" if case in REFUSED_BY_RUN else "ER"])
    assert summary["Verdict"] == "refused"


@pytest.mark.parametrize("case", TAKEN_BY_RUN)
def test_what_run_would_take_passes(cases, case):
    assert values_of(cases[case])["Summary"]["Verdict"] == "pass"


@pytest.mark.parametrize(
    ("case", "changed", "notice"),
    [
        ("as written", 0, ""),
        ("own loss", 1, "A trial only"),
        ("higher ceiling", 1, "A trial only"),
        ("unknown or true", 2, "A trial only"),
        ("words", 1, "Look for"),
    ],
)
def test_the_verdict_says_when_it_is_no_longer_the_projects(cases, case, changed, notice):
    summary = {row[0]: row for row in rows_of(cases[case])["Summary"]}
    assert summary["Entries changed"][1] == changed
    assert (summary["Verdict"][2] or "")[: len(notice) or None] == notice


@pytest.mark.parametrize("case", ["inside the table", "dates of the table", "backwards"])
def test_a_total_that_no_longer_holds_is_an_error(cases, case):
    assert is_error(values_of(cases[case])["Summary"]["total"])


@pytest.mark.parametrize(
    ("case", "rule", "status", "verdict"),
    [
        ("as written", "own_loss", "clear", "pass"),
        ("own loss", "own_loss", "raised", "pass"),
        ("unknown or true", "allowed", "holding", "pass"),
        ("false or unknown", "allowed", "open", "open"),
        ("false or false", "allowed", "failed", "fail"),
        ("on the limit", "within", "holding", "pass"),
        ("past the limit", "within", "failed", "fail"),
        ("beside the table", "heavy", "holding", "pass"),
        ("inside the table", "heavy", "open", "refused"),
        ("check on the table", "plausible", "not tested", "open"),
    ],
)
def test_rules_and_the_verdict_follow(cases, case, rule, status, verdict):
    values = values_of(cases[case])
    assert (values["Rules"][rule], values["Summary"]["Verdict"]) == (status, verdict)


def test_citations_and_notes_follow(cases):
    def row(case, name):
        return next(row for row in rows_of(cases[case])["Calculation"] if row[0] == name)

    assert (row("as written", "gross")[3], row("other option", "gross")[3]) == ("para 8", "para 9")
    assert (row("as written", "counted")[4], row("capped", "counted")[4]) == ("clear", "binding")
    assert (row("as written", "loss")[4], row("own loss", "loss")[4]) == ("default", "input")


def test_a_script_can_go_by_the_defined_names(tmp_path):
    def named(book, name):
        ((sheet, address),) = book.defined_names[name].destinations
        return book[sheet][address]

    bench = Bench(tmp_path)
    book = openpyxl.load_workbook(bench.workbook(bench.project(STOVES, PROJECT)))
    named(book, "loss").value = 0.25
    book.save(tmp_path / "edited.xlsx")
    (saved,) = convert([tmp_path / "edited.xlsx"], tmp_path / "out")
    assert named(openpyxl.load_workbook(saved, data_only=True), "ER").value == 450
    assert disagreements(saved, open_project(tmp_path / "test.toml", ["loss=0.25"])) == []
