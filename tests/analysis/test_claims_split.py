"""The causes of a difference, and the tonnes of each, for workbooks that make known mistakes."""

import json
from datetime import date
from math import prod

import openpyxl
import pytest
from alinea import AlineaError
from alinea.analysis.claims.verification import verify_claims
from alinea.reports.text.claims import conclusions, split_of
from alinea.runtime.projects.project import open_project
from alinea.runtime.run import run_project

STOVES, REPEATS = 400, 7
PER_TONNE = 0.015 * 81.6
FACTORS = {"stoves": STOVES, "in_use": 0.87, "wood": 3.2, "leakage": 0.95, "saved": 1 - 0.1 / 0.3, "f_NRB": 0.8}
FACTORS |= {"years": 366 / 365, "per_tonne": PER_TONNE}
RIGHT = prod(FACTORS.values())
PROJECT = """
methodology = "AMS-II.G@05"
[inputs]
savings_method = "wbt"
leakage_method = "default_factor"
old_device = "three_stone"
f_NRB = 0.8
eta_new = 0.3
operating = 0.87
B_per_device = "3.2 t/device/year"
[periods.y]
start = 2024-01-01
end = 2024-12-31
[tables.register]
file = "their.xlsx"
sheet = "Sales"
repeats = "first"
[claims]
"""


def their(**wrong):
    """What a workbook computes with these factors in place of the right ones."""
    return prod((FACTORS | wrong).values())


@pytest.fixture
def project(tmp_path, write):
    """A project that claims these figures, each from a cell of the workbook that also holds the register."""

    def project(late=0, edit=("", ""), **claims):
        book = openpyxl.Workbook()
        sales, sums = book.active, book.create_sheet("Sums")
        sales.title = "Sales"
        sales.append(["device_id", "installed"])
        for number in (*range(STOVES), *range(REPEATS)):
            sales.append([f"K{number}", date(2024, 7, 2) if number >= STOVES - late else date(2023, 5, 1)])
        units = {"ER": "tCO2e", "credits": "tCO2e", "B_old": "t/device/year", "B_savings": "t/device/year"}
        lines = []
        for row, (name, value) in enumerate(claims.items(), 1):
            sums.append([name, value])
            lines.append(f'{name} = {{ file = "their.xlsx", cell = "Sums!B{row}", unit = "{units.get(name, "")}" }}')
        book.save(tmp_path / "their.xlsx")
        return write("project.toml", PROJECT.replace(*edit) + "\n".join(lines))

    return project


def split(path):
    excess = verify_claims(run_project(open_project(path))).excess
    assert sum(part.amount for part in excess.parts) == excess.amount
    return [(part.kind, float(part.amount)) for part in excess.parts if part.kind != "rounding"]


def steps(*mistakes):
    """The kind of each mistake, and what it adds once those before it are made."""
    made, expected = {}, []
    for kind, wrong in mistakes:
        expected.append((kind, pytest.approx(their(**made | wrong) - their(**made), abs=1e-6)))
        made |= wrong
    return made, expected


REPEATED, NO_LEAKAGE = ("rows", {"stoves": STOVES + REPEATS}), ("left-out", {"leakage": 1})
SHORT_YEAR, ALL_IN_USE = ("days", {"years": 1}), ("left-out", {"in_use": 1})


@pytest.mark.slow
@pytest.mark.parametrize(
    "mistakes",
    [
        [SHORT_YEAR],
        [("option", {"saved": 1 - 0.2 / 0.3})],
        [REPEATED, NO_LEAKAGE],
        [REPEATED, SHORT_YEAR],
        [("twice", {"leakage": 0.95**2}), ALL_IN_USE],
        [REPEATED, NO_LEAKAGE, SHORT_YEAR],
    ],
)
def test_mistakes_are_found_from_the_result_alone(project, mistakes):
    made, _ = steps(*mistakes)
    found = split(project(ER=their(**made)))
    by_kind = dict(mistakes)
    assert found == steps(*((kind, by_kind[kind]) for kind, _ in found))[1]
    assert len(found) == len(mistakes)


def test_a_claimed_count_is_compared_with_the_registers(project):
    made, expected = steps(REPEATED, NO_LEAKAGE)
    assert split(project(N_installed=STOVES + REPEATS, ER=round(their(**made), 1))) == expected


@pytest.mark.slow
@pytest.mark.parametrize(("count", "holds"), [(STOVES, True), (STOVES + 1, False)])
def test_a_count_must_be_exact(project, cli, count, holds):
    (claim,) = json.loads(cli("verify", project(N_installed=count), "--json").out)["claims"]
    assert (claim["holds"], claim["computed"], claim["compared_with"]) == (holds, STOVES, "N_registered")
    assert claim["origin"] == 'their.xlsx, sheet Sums, cell B1 "N_installed"'


def test_stoves_sold_late_and_counted_in_full_are_told_from_repeats(project):
    """100 stoves were in place for 183 of the 366 days."""
    found = split(project(late=100, N_installed=STOVES + REPEATS, ER=their(stoves=STOVES + REPEATS)))
    assert found == [("rows", pytest.approx(RIGHT / STOVES * each)) for each in (50, REPEATS)]


def test_a_value_that_differs_for_no_known_reason_still_has_its_tonnes(project):
    made, expected = steps(("claimed", {"f_NRB": 0.91}), SHORT_YEAR)
    assert split(project(f_NRB=0.91, ER=their(**made))) == expected


def test_a_slip_counts_once_however_many_claims_show_it(project):
    made, expected = steps(NO_LEAKAGE, SHORT_YEAR)
    assert split(project(B_old=3.2, B_savings=2.133, ER=their(**made), credits=int(their(**made)))) == expected


@pytest.mark.slow
def test_what_no_slip_explains_is_said_to_be_unexplained(project):
    made, expected = steps(REPEATED, ("unexplained", {"wood": 3.2917}))
    assert split(project(N_installed=STOVES + REPEATS, ER=their(**made))) == expected


@pytest.mark.slow
def test_a_figure_that_is_only_misprinted_has_no_tonnes(project):
    made, expected = steps(NO_LEAKAGE)
    assert split(project(f_NRB=0.68, ER=their(**made))) == expected


def test_an_input_rounded_before_use(project):
    found = split(project(edit=("0.87", "0.8674"), operating=0.87, ER=RIGHT))
    assert found == [("rounded", pytest.approx(RIGHT - their(in_use=0.8674)))]


def test_without_a_claimed_result_the_claimed_values_are_priced(project):
    assert split(project(N_installed=STOVES + REPEATS, B_old=3.2)) == steps(REPEATED, NO_LEAKAGE)[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("end", "years", "told"),
    [
        ("2024-12-31", 1, "a leap year is counted as 365 days"),
        ("2024-06-30", 1, "the period is counted as a whole year of 365 days"),
        ("2024-06-30", 181 / 365, "the period is counted one day short, as its end less its start"),
        ("2024-06-30", 6 / 12, "the period is counted in months, each a twelfth of 365 days"),
        ("2024-06-30", 182 / 366, "a yearly amount is spread over 366 days"),
    ],
)
def test_a_miscount_of_days_is_the_only_cause_offered(project, end, years, told):
    path = project(edit=("2024-12-31", end), ER=round(their(years=years), 2))
    (found,) = verify_claims(run_project(open_project(path))).comparisons
    assert [cause.told for cause in found.causes] == [told]


@pytest.mark.slow
def test_the_split_is_shown_in_the_terminal_on_the_page_and_in_the_workbook(project, cli, tmp_path):
    made, expected = steps(REPEATED, NO_LEAKAGE)
    path = project(N_installed=STOVES + REPEATS, ER=their(**made))
    figures = [f"+{amount.expected:.2f} tCO" for _, amount in expected]
    assert all(figure in cli("verify", path).out for figure in figures)
    assert cli("report", path, "--html", tmp_path / "r.html", "--xlsx", tmp_path / "r.xlsx").code == 0
    first_screen = (tmp_path / "r.html").read_text(encoding="utf-8").partition('<section id="findings">')[0]
    assert all(figure in first_screen for figure in figures)
    book = openpyxl.load_workbook(tmp_path / "r.xlsx", data_only=True)
    for sheet in ("Summary", "Claims"):
        assert [row[1] for row in book[sheet].values if str(row[0]).startswith("Possible")] == [n for _, n in expected]
    assert "cell B2" in next(row[-1] for row in book["Claims"].values if row[0] == "ER")


def test_a_wrongly_written_claim_does_not_cost_the_project_its_workbook(project, cli, tmp_path):
    assert cli("report", project(Er=1), "--xlsx", tmp_path / "r.xlsx").code == 0
    assert any(
        "did you mean ER?" in str(row[0]) for row in openpyxl.load_workbook(tmp_path / "r.xlsx")["Claims"].values
    )


GROUPS = """
    index group  @ para 1
    input sold[group]: device  @ para 1
    input in_use: fraction  @ para 2
    constant saved = 1.37 t/device/year  @ para 3
    table register  @ para 4
      column group: group
    equation listed[group]: device  @ para 4
      = sum(1 device over register where register.group is group)
    equation N[group]: device  @ para 5
      when given(register): listed * in_use
      otherwise: sold * in_use
    result total: t  @ para 6
      = sum(N over group) * saved * period.days
"""
TWO_YEARS = "".join(f"[periods.{year}]\nstart = {year}-01-01\nend = {year}-12-31\n" for year in (2023, 2024))


def test_slips_made_in_every_period_are_named_and_priced_once(ran):
    project = f"[inputs]\nin_use = 0.8\ngroup.a.sold = 5000\n{TWO_YEARS}"
    claims = '[claims]\ntotal = "13700 t"\n2023.total = "6850 t"\n2024.total = "6850 t"'
    found = verify_claims(ran(GROUPS, project + claims))
    assert [len(each.causes) for each in found.comparisons] == [1, 1, 0]
    assert [(part.kind, len(part.slips)) for part in found.excess.parts] == [("left-out", 1), ("days", 1)]


def test_the_claims_of_many_members_are_priced_and_told_together(ran):
    groups = "".join(f"group.g{at}.sold = 100\n" for at in range(60))
    claims = "".join(f'"sold[g{at}]" = 110\n' for at in range(60))
    found = verify_claims(ran(GROUPS, f"[inputs]\nin_use = 0.8\n{groups}[claims]\n{claims}"))
    (row,) = split_of(found)
    assert (row.amount, row.told.endswith("57 more are claimed with other values")) == ("+657.6 t", True)
    assert sum("is not computed" in line for line in conclusions(found)) == 1


def test_a_count_claimed_for_no_group_is_that_of_the_whole_register(ran, write):
    write("register.csv", "group\n" + "a\nb\n" * 20)
    project = '[inputs]\nin_use = 0.8\n[tables.register]\nfile = "register.csv"\n[claims]\nsold = 40\n'
    assert verify_claims(ran(GROUPS, project)).comparisons[0].holds
    with pytest.raises(AlineaError, match="any period's"):
        verify_claims(ran(GROUPS, project + TWO_YEARS))
