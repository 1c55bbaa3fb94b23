"""Periods share the formulas that they have in common, and members share a long reduction."""

import zipfile

import pytest
from alinea.reports.workbook.names import with_addresses
from spreadsheets import Bench, convert, disagreements, rows_of, typed_into, values_of

SHARES = """
    index site  @ para 1
    input mass[site]: t  @ para 1
    input loss[site]: fraction  @ para 1
      default 10%
    equation share[site]: number = mass / max(mass over site)  @ para 2
    equation kept[site]: t  @ para 3
      when given(loss): mass * (1 - loss)
      otherwise: mass
    result total: t = sum(kept * share over site)  @ para 3
"""


def formulas(path, sheet):
    return {row[0]: row[1] for row in rows_of(path, formulas=True)[sheet]}


def test_each_period_reads_its_own_entries_and_members(tmp_path):
    bench = Bench(tmp_path)
    project = bench.project(
        SHARES,
        """
        [inputs]
        site.a.mass = "4 t"
        [periods.one]
        start = 2020-01-01
        end = 2020-12-31
        [periods.two]
        start = 2021-01-01
        end = 2021-12-31
        inputs.site.a.loss = "50%"
        inputs.site.b.mass = "8 t"
        """,
    )
    path = bench.workbook(project)
    entries = {row[0]: at for at, row in enumerate(rows_of(path)["Inputs"], 1)}
    for period in ("one", "two"):
        asked = f"ISBLANK(Inputs!$B${entries[f'loss[a] in {period}']})"
        assert asked in formulas(path, f"Period {period}")["kept[a]"]
    assert formulas(path, "Period one")["share[a]"] == "=mass_a/mass_a"
    assert formulas(path, "Period two")["share[a]"] == "=mass_a/MAX(mass_a,mass_b)"
    assert values_of(path)["Summary"]["total"] == 4 + (2 * 0.5 + 8)
    assert not disagreements(path, project)


def test_a_long_reduction_is_written_once_beside_those_that_use_it(tmp_path):
    bench = Bench(tmp_path)
    project = bench.project(SHARES, "\n".join(f'inputs.site.s{n}.mass = "{n} t"' for n in range(1, 41)))
    path = bench.workbook(project)
    rows = {row[0]: row for row in rows_of(path, formulas=True)["Calculation"]}
    assert rows["share[s7]"][1] == "=mass_s7/share__shared_part_1"
    assert "max(mass over site)" in rows["share[s7]"][5]
    assert list(rows).index("share, shared part 1") < list(rows).index("total")
    assert values_of(path)["Calculation"]["share, shared part 1"] == 40
    assert values_of(path)["Summary"]["total"] == sum(n * n for n in range(1, 41)) / 40


def test_a_rule_that_cannot_apply_keeps_its_value_for_another_that_names_it(tmp_path):
    bench = Bench(tmp_path)
    declarations = """
        input mass: t  @ para 1
        result total: t = mass  @ para 1
        flag heavy  @ para 2
          only when given(period.start)
          = mass > 3 t
        require light  @ para 3
          only when heavy
          = mass < 9 t
    """
    project = bench.project(declarations, 'inputs.mass = "4 t"')
    path = bench.workbook(project)
    assert values_of(path)["Calculation"]["light applies"] is True
    assert not disagreements(path, project)


def test_only_names_become_addresses():
    addresses = dict.fromkeys(["N", "A", "B", "IF", "Inputs", "E", "é_1"], "$B$9")
    formula = """IF(N/A>1E-12,"N ""A"" B",#N/A)+Inputs!$B$2+'A B'!$B$3*é_1-N_2"""
    assert with_addresses(formula, addresses) == formula.replace("(N/A", "($B$9/$B$9").replace("é_1", "$B$9")


@pytest.mark.slow
def test_rows_past_the_limit_on_names_recalculate_by_address(tmp_path, monkeypatch):
    monkeypatch.setattr("alinea.reports.workbook.MAX_NAMES", 12)
    bench = Bench(tmp_path)
    sites = "\n".join(f'inputs.site.s{n}.mass = "{n} t"' for n in range(1, 5))
    path = bench.workbook(bench.project(SHARES, sites + "\n[periods.one]\n[periods.two]"))
    book = zipfile.ZipFile(path).read("xl/workbook.xml")
    assert book.count(b"<definedName ") - book.count(b'name="_xlnm') <= 12
    (typed,) = convert([typed_into(path, tmp_path / "typed.xlsx", {"mass[s4]": 6})], tmp_path / "out")
    assert values_of(typed)["Summary"]["total"] == pytest.approx(2 * (1 + 4 + 9 + 36) / 6)


def test_the_summary_cites_the_branch_taken(tmp_path):
    bench = Bench(tmp_path)
    declarations = """
        input large: boolean  @ para 1
        result total: t
          when large: 2 t  @ eq 1
          otherwise: 1 t  @ eq 2
    """
    summary = rows_of(bench.workbook(bench.project(declarations, "inputs.large = false")))["Summary"]
    assert next(row[4] for row in summary if row[0] == "total") == "eq 2"
