"""NA is Namibia's code, and what R and many people write where they have no value."""

import pytest
from alinea.diagnostics import AlineaError
from alinea.runtime.projects.project import open_project
from alinea.runtime.run import run_project

GRIDS = """
index land from grids  @ table 1
lookup grids[land] from "grids.csv"  @ table 1
  column EF: t
"""
TABLE = (
    GRIDS
    + """
table sales  @ para 1
  optional column land: land
result R: t = sum(EF[sales.land] over sales where given(sales.land))  @ eq 1
"""
)
ONE = GRIDS + "input country: land  @ para 1\nresult R: t = EF[country]  @ eq 1"
SITES = (
    GRIDS
    + "index site  @ para 1\ninput country[site]: land  @ para 1\nresult R: t = sum(EF[country] over site)  @ eq 1"
)


@pytest.fixture(autouse=True)
def files(write):
    write("grids.csv", "land,EF,aliases\nNamibia,139,NA;NAM\nKenya,200,KE\n")
    write("sales.csv", "site,land\na,KE\nb,NA\n")


@pytest.mark.parametrize(
    ("methodology", "project"),
    [
        (TABLE, '[tables.sales]\nfile = "sales.csv"'),
        (TABLE, '[tables.sales]\nfile = "sales.csv"\nbad_rows = "skip"'),
        (SITES, '[inputs.site]\nfile = "sales.csv"\ncolumns = { country = "land" }'),
        (ONE, 'inputs.country = { file = "sales.csv", cell = "B3" }'),
    ],
)
def test_in_a_file_it_is_refused(ran, methodology, project):
    with pytest.raises(AlineaError, match="NA could be Namibia"):
        ran(methodology, project)


def test_a_setting_says_which_it_is(ran):
    assert ran(TABLE, '[tables.sales]\nfile = "sales.csv"\nempty = ["NA"]').headline == 200
    assert ran(TABLE, '[tables.sales]\nfile = "sales.csv"\nnot_empty = ["NA"]').headline == 339
    members = '[inputs.site]\nfile = "sales.csv"\ncolumns = { country = "land" }\nnot_empty = "NA"'
    assert ran(SITES, members).headline == 339
    with pytest.raises(AlineaError, match="both empty and not_empty"):
        ran(TABLE, '[tables.sales]\nfile = "sales.csv"\nempty = ["NA"]\nnot_empty = ["NA"]')


def test_in_a_project_file_it_is_the_code(ran):
    assert ran(ONE, 'inputs.country = "NA"').headline == 139
    assert ran(ONE, overrides=["country=NA"]).headline == 139


def test_in_a_project_sheet_it_needs_quotes(compiled, write):
    compiled(ONE)
    rows = "Name,Value,Unit,Index,Member,Period,Source\nproject.format,1\nproject.methodology,test.alinea\ncountry,{}\n"
    with pytest.raises(AlineaError, match="NA could be Namibia"):
        run_project(open_project(write("project.csv", rows.format("NA"))))
    assert run_project(open_project(write("project.csv", rows.format('"""NA"""')))).headline == 139


def test_in_a_batch_it_gives_no_number(ran, write, cli, tmp_path):
    ran(ONE, 'inputs.country = "KE"')
    rows = write("rows.csv", "id,country\na,KE\nb,NA\n")
    answer = cli("batch", tmp_path / "project.toml", rows, "--out", tmp_path / "out.csv")
    assert "NA could be Namibia" in answer.err
    assert "write that in full" in answer.err


def test_a_choice_may_have_an_option_of_that_name(ran, write):
    write("sales.csv", "site,state\na,NA\n")
    methodology = """
        index site  @ para 1
        choice state[site]  @ para 1
          option NA
          option used
        result R: number = count(state is NA over site)  @ eq 1
    """
    assert ran(methodology, '[inputs.site]\nfile = "sales.csv"').headline == 1
