"""What a workbook holds as it is written."""

import hashlib
import io
import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest
from alinea.diagnostics import AlineaError
from alinea.reports.workbook import pages, write_workbook
from alinea.reports.workbook.formula_text import string
from alinea.reports.workbook.names import Names, sheet_name
from alinea.runtime.projects.project import open_project
from spreadsheets import Bench, disagreements, rows_of, values_of

STOVES = Path(__file__).parents[3] / "examples" / "ams-ii-g" / "wood-stoves.toml"

# XlsxWriter drops a name or a validation that Excel would refuse, and only warns.
pytestmark = pytest.mark.filterwarnings("error::UserWarning:xlsxwriter")


def test_a_formula_reads_like_its_equation_beside_its_unit_and_citation(tmp_path):
    bench = Bench(tmp_path)
    declarations = """
        input B_old: t/year  @ para 1
        input eta_old: fraction  @ para 1
        input eta_new: fraction  @ para 1
        result saved: kg/year = B_old * (1 - eta_old / eta_new)  @ para 2, eq 3
    """
    path = bench.workbook(bench.project(declarations, 'inputs = { B_old = "4 t/year", eta_old = 0.1, eta_new = 0.4 }'))
    row = next(row for row in rows_of(path, formulas=True)["Calculation"] if row[0] == "saved")
    assert row[1:4] == ("=B_old*(1-eta_old/eta_new)*1000", "kg/year", "para 2, eq 3")
    assert values_of(path)["Summary"]["saved"] == 3000


def test_choices_have_drop_downs(tmp_path):
    book = openpyxl.load_workbook(Bench(tmp_path).workbook(open_project(STOVES)))
    ((_, address),) = book.defined_names["savings_method"].destinations
    (rule,) = (
        each for each in book["Inputs"].data_validations.dataValidation if address.replace("$", "") in each.sqref
    )
    options = book["Lists"][rule.formula1.partition("!")[2].replace("$", "")]
    assert {cell.value for (cell,) in options} == {"wbt", "kpt", "cct", "survey"}


def test_names_are_safe_and_distinct():
    names = Names()
    wanted = ["N", "n", "R", "c", "EF1", "R2C3", "TRUE", "x.n", "x_n", "x_n_2", "η", "2024"]
    assert [names.of(each, each) for each in wanted] == (
        ["N", "n_2", "_R", "_c", "_EF1", "_R2C3", "_TRUE", "x_n", "x_n_2", "x_n_2_2", "η", "_2024"]
    )


def test_names_avoid_what_other_languages_reserve():
    reserved = ["z", "S", "ZS", "Z1S1", "l", "L2C3", "LC", "f", "F1C1", "k", "W1K1", "wahr", "Faux"]
    assert [Names().of(each, each) for each in reserved] == [f"_{each}" for each in reserved]
    assert [Names().of(each, each) for each in ("size", "LE", "f_NRB")] == ["size", "LE", "f_NRB"]


def test_names_hold_nothing_that_excel_would_decode_or_refuse():
    names = Names()
    wanted = ["N_Site_x0020_A", "N_x2024", "N_Murang\u02bca", "N_\U00020000", "N_Zoë_北京", "C1_total"]
    assert [names.of(each, each) for each in wanted] == (
        ["N_Site_X0020_A", "N_X2024", "N_Murang_a", "N__", "N_Zoë_北京", "_C1_total"]
    )
    assert sheet_name("a_x002F_b", set()) == "a_X002F_b"
    assert string("Site_x0020_A") == '"Site_"&"x0020_A"'


@pytest.mark.parametrize(("condition", "holds"), [("1 - a - b >= 0", True), ("0 > 1 - a - b", False)])
def test_a_difference_meets_zero_in_plain_floating_point(tmp_path, condition, holds):
    """LibreOffice rounds such a difference to zero, and would hide what Excel does."""
    bench = Bench(tmp_path)
    declarations = f"input a: number  @ para 1\ninput b: number  @ para 1\nflag f = {condition}  @ para 1"
    path = bench.workbook(bench.project(declarations, "inputs = { a = 0.9, b = 0.1 }"))
    formula = values_of(path, formulas=True)["Calculation"]["f"]
    assert eval(formula[1:], {"a": 0.9, "b": 0.1, "noise": 1e-12, "ABS": abs}) is holds


def test_a_sheet_has_no_more_validations_than_excel_opens(monkeypatch):
    monkeypatch.setattr(pages, "MAX_VALIDATIONS", 2)
    entry = pages.Box(Fraction(1), validation={"validate": "custom", "value": "=TRUE"})
    sheet = openpyxl.load_workbook(io.BytesIO(pages.xlsx([pages.Page("P", (9,), [[entry]] * 3)], {}, "")))["P"]
    assert (len(sheet.data_validations.dataValidation), sheet["A3"].value) == (2, 1)


def test_a_text_too_long_for_a_cell_shows_that_it_is_cut():
    page = pages.Page("P", (9,), [[pages.Box("🔥" * 20_000)]])
    text = openpyxl.load_workbook(io.BytesIO(pages.xlsx([page], {}, "")))["P"]["A1"].value
    assert text.endswith("🔥…")
    assert len(text.encode("utf-16-le")) // 2 <= 32_767


def test_the_summary_tells_of_overrides_and_findings(tmp_path):
    bench = Bench(tmp_path)
    declarations = "input a: number  @ para 1\nresult r: number = a  @ para 1\nflag high = a > 1  @ para 1"
    summary = {row[0]: row[1:3] for row in rows_of(bench.workbook(bench.project(declarations, "", ["a=2"])))["Summary"]}
    assert "Run with values that are not the project file's: --set a=2" in summary
    assert summary["Findings, when written"] == (1, "flag: 1")


@pytest.mark.slow
def test_a_lookup_tells_members_apart_by_case(tmp_path):
    (tmp_path / "prefixes.csv").write_text("prefix,power\nm,-3\nk,3\nM,6\nG,9\nT,12\n")
    bench = Bench(tmp_path)
    declarations = """
        index prefix  @ para 1
          member m
          member k
          member M
          member G
          member T
        lookup powers[prefix] from "prefixes.csv"  @ para 1
          column power: number
        input chosen: prefix  @ para 1
        result r: number = power[chosen]  @ para 1
    """
    bench.add_values("mega", bench.project(declarations, 'inputs.chosen = "k"'), {"chosen": "M"})
    assert values_of(bench.recalculated()["mega"][0])["Summary"]["r"] == 6


def test_sheet_names_are_safe_and_distinct():
    taken = set()
    names = [sheet_name(each, taken) for each in ("a/b: [c]?", "A_B_ _C__", "x" * 40, "x" * 41)]
    assert names == ["a_b_ _c__", "A_B_ _C___2", "x" * 31, "x" * 26 + "_2"]


@pytest.mark.slow
def test_awkward_names_and_users_text_recalculate_and_stay_text(tmp_path):
    bench = Bench(tmp_path)
    scalars = ("N", "n", "R", "C", "EF1", "ef1", "noise", "verdict_", "SUM", "η")
    declarations = "".join(f"input {name}: number  @ para 1\n" for name in scalars) + (
        'index site  @ para 1\ninput w[site]: number  @ para 1\n  "=1+1"\ninput label: text  @ para 1\n'
        f"result total: number = {' + '.join(f'{name} * {10**at}' for at, name in enumerate(scalars))}  @ para 1\n"
        "equation best: site = largest(w over site)  @ para 1\nresult top: number = w[best]  @ para 1\n"
        "input stamp: text  @ para 1\nrequire named = label is stamp  @ para 1\n"
    )
    members = ["=1+1", '\\"&1+1&\\"', "SORT(x)", "<r>bold</r>", "a b", "a-b", "long " * 70 + "name", "+1", "@x"]
    inputs = 'name = "=2+2"\n[inputs]\nstamp = "Abc"\nlabel = { value = "Abc", source = "=3+3" }\n'
    inputs += "".join(f'"{name}" = {at}\n' for at, name in enumerate(scalars))
    inputs += "".join(f'site."{member}".w = {at}\n' for at, member in enumerate(members))
    project = bench.project(declarations, inputs)
    book = openpyxl.load_workbook(bench.workbook(project))
    assert (book["Summary"]["A1"].value, book["Summary"]["A1"].data_type) == ("=2+2", "s")
    assert not {"=1+1", "=3+3"} & {c.value for sheet in book for row in sheet for c in row if c.data_type == "f"}
    assert any("<r>bold</r>" in label for label in values_of(bench.workbook(project))["Inputs"] if label)
    for member in ("=1+1", '"&1+1&"', "SORT(x)", members[6]):
        bench.add_values(member, project, {f"w[{member}]": Fraction(50), "label": "abc"})
    for path, expected in bench.recalculated().values():
        assert disagreements(path, expected) == []
        summary = values_of(path)["Summary"]
        assert (summary["total"], summary["top"], summary["Verdict"]) == (9876543210, 50, "fail")


def test_a_table_enters_with_its_hash(tmp_path):
    bench, contents = Bench(tmp_path), b"mass (t)\n3\n4\n"
    (tmp_path / "log.csv").write_bytes(contents)
    declarations = "table log  @ para 1\n  column mass: t\nresult total: t = sum(log.mass over log)  @ para 1"
    rows = rows_of(bench.workbook(bench.project(declarations, 'tables.log.file = "log.csv"')))
    row = next(row for row in rows["Calculation"] if row[0] == "sum_over_log")
    assert row[1] == 7
    assert row[6] == f"log.csv, 2 of 2 rows, SHA-256 {hashlib.sha256(contents).hexdigest()}"


@pytest.mark.slow
def test_the_same_project_gives_the_same_bytes(tmp_path):
    for seed in "12":
        command = [sys.executable, "-m", "alinea", "report", STOVES, "--xlsx", tmp_path / f"{seed}.xlsx"]
        subprocess.run(command, check=True, capture_output=True, env={**os.environ, "PYTHONHASHSEED": seed})
    assert (tmp_path / "1.xlsx").read_bytes() == (tmp_path / "2.xlsx").read_bytes()


def test_an_input_is_never_written_over(ran, tmp_path):
    with pytest.raises(AlineaError, match="output-is-input"):
        write_workbook(ran("result r: number = 1  @ para 1"), tmp_path / "project.toml")


def test_a_result_that_is_not_summed_has_its_periods_and_no_total(tmp_path):
    bench = Bench(tmp_path)
    declarations = """
        input a: t  @ para 1
        result r: t = a  @ para 1
        result stock: t = 2 * a  @ para 1
          not summed
    """
    project = bench.project(declarations, 'periods.one.inputs.a = "1 t"\nperiods.two.inputs.a = "3 t"')
    path = bench.workbook(project)
    rows = [row[:2] for row in rows_of(path)["Summary"]]
    at = rows.index(("stock", "not summed"))
    assert rows[at + 1 : at + 3] == [("one", 2), ("two", 6)]
    verdict = next(row[1] for row in rows_of(path, formulas=True)["Summary"] if row[0] == "Verdict")
    assert f"COUNT(B{at - 2}:B{at + 3})-1>0" in verdict
