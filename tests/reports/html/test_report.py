from hashlib import sha256
from pathlib import Path

import pytest
from alinea.reports.html.report import report_page
from alinea.runtime.projects.project import open_project
from alinea.runtime.run import run_project
from pages import PROJECT, STOVES, by_id, named, parsed, rows, text

EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.fixture
def page(ran):
    return lambda project=PROJECT, methodology=STOVES, overrides=(): parsed(
        report_page(ran(methodology, project, overrides))
    )


def test_the_result_comes_first_and_the_chart_adds_up_to_it(page):
    root = page()
    assert "760 tCO₂e" in text(by_id(root, "result"))
    assert "Verdict: pass All 2 requirements hold, 1 of them on the project's own statement." in text(root)
    figures = [row[-1] for row in rows(by_id(root, "origin"))]
    assert figures == ["+600", "+800", "−200", "+200", "+400", "−200", "−40", "760"]


def test_bars_are_drawn_to_scale(page):
    bars = by_id(page(), "origin").findall(".//rect")
    # The scale runs to 1,000, where the schools' wood before the saving ends.
    assert [(bar.get("x"), bar.get("width")) for bar in (bars[0], *bars[-2:])] == [
        ("0.00%", "60.00%"),
        ("76.00%", "4.00%"),
        ("0.00%", "76.00%"),
    ]


def test_sensitivity_is_ranked(page):
    chart = rows(by_id(page(), "sensitivity").find("table"))
    assert [row[-1] for row in chart[:2]] == ["−76.00 / +76.00"] * 2
    # The ratio of efficiencies takes 380 tCO2 off: a tenth of it is 38, a ninth 42.22, an eleventh 34.55.
    assert [row[-1] for row in chart[2:]] == ["−42.22 / +34.55", "+38.00 / −38.00"]


def test_a_value_has_its_equation_in_symbols_and_in_numbers(page):
    (step,) = named(page(), "B_savings[homes]")
    assert text(step.find("summary")).endswith("= 3 t/device/year Wood saved. para 12")
    fractions = [[text(part) for part in each] for each in step.find("div").iterfind(".//mfrac")]
    assert fractions == [["ηold", "ηnew"], ["0.1", "0.4"]]
    assert "As basis is efficiency" in text(step)


def test_inputs_have_unit_origin_source_and_precision(page):
    table = {row[0].split()[0]: row[1:] for row in rows(by_id(page(), "inputs"))}
    assert table["B_old"] == ["4 t/device/year", "Baseline survey project.toml: inputs.B_old", "para 12(a)"]
    # 1.699 × 1% / √30 / 40%
    assert table["eta_new[homes]"][0] == "0.4 mean 0.4, sd 0.01, n = 30 90/10 met (0.776%)"
    assert table["eta_old"][:2] == ["0.1", "The methodology"]


def test_an_input_given_once_for_all_members_has_one_row(page):
    root = page('[inputs]\nB_old = "4 t/device/year"\neta_new = "20%"\ngroup.a.N = 1\ngroup.b.N = 1')
    names = [row[0].removesuffix(" Stoves in use.") for row in rows(by_id(root, "inputs"))]
    assert names[:2] == ["N[a]", "N[b]"]
    assert names[3] == "eta_new for a and b Efficiency of the new stove."


def test_departures_show_their_effect(page):
    root = page(PROJECT + '[deviations]\nEF = { value = "1 tCO2/t", reason = "Approved" }', overrides=["basis=half"])
    told = text(by_id(root, "readings"))
    assert "Without it, ER would be 285 tCO2e higher. Reason: Approved" in told
    assert "Selected half" in told
    assert "Under efficiency, ER would be 95 tCO2e higher." in told
    assert "--set basis=half" in text(by_id(root, "result"))


def test_failed_and_open_rules_are_told(page):
    root = page(PROJECT.replace('"20%"', '"15%"').replace("lawful = true", ""))
    assert "Verdict: fail Of 2 requirements: 1 failed and 1 open" in text(by_id(root, "result"))
    assert "failed efficient[schools]" in text(by_id(root, "findings"))
    assert "1 failed, 1 holding" in text(named(root, "efficient")[0])
    assert "Needs lawful." in text(named(root, "lawful")[0])


def test_claims_are_compared(page):
    claims = by_id(page(PROJECT + '[claims]\nER = "722 tCO2e"'), "claims")
    assert rows(claims) == [["differs", "ER", "722 tCO₂e", "760 tCO₂e", "−5%"]]
    assert "under-claimed by 38 tCO2e" in text(claims)


def test_what_periods_share_is_worked_out_once(page):
    root = page(PROJECT + "[periods.one]\n[periods.two]\ninputs.group.homes.N = 200")
    assert rows(by_id(root, "result")) == [["one", "365", "760", "760"], ["two", "365", "1,330", "1,330"]]
    assert [len(named(root, name)) for name in ("B_savings[homes]", "N[homes]", "ER")] == [1, 2, 2]


def test_data_files_have_their_hashes_and_rows(page, write):
    data = write("tests.csv", "eta\n0.39\n0.4\n0.41\n")
    root = page(PROJECT.replace('mean = "40%", sd = "1%", n = 30', 'file = "tests.csv", column = "eta"'))
    expected = ["tests.csv", "3 read, 3 used, 0 skipped", sha256(data.read_bytes()).hexdigest()]
    assert rows(by_id(root, "files"))[1] == expected


def test_a_sum_over_a_table_shows_the_equations_of_its_rows(page, write):
    write("loads.csv", "gross (t),tare (t)\n5,1\n7,2\n")
    methodology = """
        table loads  @ para 1
          column gross: t
          column tare: t
        equation net[loads]: t = loads.gross - loads.tare  @ para 2
        result total: t = sum(net over loads)  @ para 1
    """
    told = text(named(page('[tables.loads]\nfile = "loads.csv"', methodology), "total")[0])
    assert "loads.csv: 2 rows read, 2 used, 0 skipped; SHA-256" in told
    assert "For each row: net= loads.gross−loads.tare para 2" in told


def test_of_many_members_the_greatest_and_the_failing_are_worked_out_and_all_are_tabulated(page):
    groups = "".join(f"[inputs.group.g{at}]\nN = {at}\n" for at in range(1, 61))
    root = page(
        f'[inputs]\nB_old = "4 t/device/year"\neta_new = "20%"\n{groups}'.replace("N = 1\n", "N = 1\neta_new = 0.15\n")
    )
    assert [at for at in range(1, 61) if named(root, f"N[g{at}]")] == [1, *range(37, 61)]
    table = rows(by_id(root, "members"))
    assert len(table) == 60
    assert table[19][:2] == ["g20", "80"]
    assert {"20 device", "2 t/device/year"} <= set(table[19])
    chart = rows(by_id(root, "origin"))
    assert chart[-3][0] == "50 others"
    figures = [float(row[-1].replace(",", "").replace("−", "-")) for row in chart]
    assert sum(figures[:-1]) == pytest.approx(figures[-1], abs=0.02)


@pytest.mark.slow
def test_a_long_chain_is_all_there(page):
    chain = "".join(f"equation v{at}: t = v{at + 1} * 1  @ para 1\n" for at in range(700))
    root = page("", f"{chain}constant v700 = 1 t  @ para 1\nresult r: t = v0  @ para 1")
    assert all(len(named(root, name)) == 1 for name in ("v0", "v23", "v24", "v700"))


def test_a_result_may_be_a_fraction_of_thousands_of_digits(page):
    # 1.0001^2000 is e^0.19999, and has 8,000 digits above and below the line.
    root = page("inputs.rate = 1.0001", "input rate: number  @ para 1\nresult r: number = rate ^ 2000  @ para 1")
    assert rows(by_id(root, "origin"))[-1][-1] == "1.22139"


def test_a_finding_leads_to_its_own_period_though_its_member_has_a_comma(page):
    periods = '[periods.one]\ninputs.group."Kisumu, west".N = 1500\n[periods.two]\ninputs.group."Kisumu, west".N = 2500'
    root = page(f'[inputs]\nB_old = "4 t/device/year"\neta_new = "20%"\n{periods}')
    links = [each for each in by_id(root, "findings").iter("a") if text(each).startswith("N_counted")]
    assert "2,500" in text(by_id(root, links[1].get("href")[1:]))


def test_a_methodology_may_have_rules_alone(page):
    root = page("[inputs]\nlawful = true", 'attest lawful "It is lawful."  @ para 1')
    assert "Verdict: pass" in text(root)
    assert by_id(root, "origin") is None


@pytest.mark.slow
@pytest.mark.parametrize("name", ["clear/meter-logs", "clear/sample-size", "ams-i-e/biogas"])
def test_every_value_of_an_example_is_on_its_page(name):
    run = run_project(open_project(EXAMPLES / f"{name}.toml"))
    html = report_page(run)
    shown = {each.get("data-name") for each in parsed(html).iter("details")}
    assert {str(cell) for trace in run.traces for cell in trace.steps} <= shown
    assert str(EXAMPLES.parent) not in html


def test_a_result_may_rest_on_the_length_of_the_period_before(page):
    methodology = "result waited: day = previous(period.days, 0 day)  @ para 1"
    years = "".join(f"[periods.{year}]\nstart = {year}-01-01\nend = {year}-12-31\n" for year in (2020, 2021))
    assert "366 day" in text(by_id(page(years, methodology), "result"))


@pytest.mark.parametrize(
    ("formula", "told"), [("7 t", "without dates."), ("1 t/year * period.days", "without dates: 365 days.")]
)
def test_an_undated_period_has_a_length_only_if_a_result_uses_it(page, formula, told):
    assert told in text(by_id(page("", f"result r: t = {formula}  @ para 1"), "result"))


def test_a_tables_total_is_charted_apart_from_the_inputs(page, write):
    write("log.csv", "fuel (t)\n4\n6\n")
    declarations = """
        table log  @ para 1
          column fuel: t
        input share: fraction  @ para 2
        equation burnt: t = sum(log.fuel over log)  @ para 3
        result r: t = share * burnt  @ para 4
    """
    section = by_id(page('inputs.share = 0.5\ntables.log.file = "log.csv"', declarations), "sensitivity")
    inputs, totals = map(text, section.findall("table"))
    assert ("share" in inputs, "burnt" in inputs, "burnt" in totals) == (True, False, True)
    assert "not inputs: they are worked out from the rows of log." in text(section)
