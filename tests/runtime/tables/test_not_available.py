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
def test_in_a_file_it_is_the_name_with_a_flag(ran, methodology, project):
    run = ran(methodology, project)
    assert run.headline == (139 if methodology == ONE else 339)
    (doubt,) = doubts_in(run)
    assert "sales.csv" in doubt
    assert "3" in doubt


def doubts_in(run):
    return [each.message for each in run.findings if each.kind == "flag" and "NA is read as Namibia" in each.message]


def test_a_setting_says_which_it_is(ran):
    for methodology, project, total in [
        (TABLE, '[tables.sales]\nfile = "sales.csv"\nempty = ["NA"]', 200),
        (TABLE, '[tables.sales]\nfile = "sales.csv"\nnot_empty = ["NA"]', 339),
        (SITES, '[inputs.site]\nfile = "sales.csv"\ncolumns = { country = "land" }\nnot_empty = "NA"', 339),
    ]:
        run = ran(methodology, project)
        assert (run.headline, doubts_in(run)) == (total, [])
    with pytest.raises(AlineaError, match="both empty and not_empty"):
        ran(TABLE, '[tables.sales]\nfile = "sales.csv"\nempty = ["NA"]\nnot_empty = ["NA"]')


def test_in_a_project_file_it_is_the_code(ran):
    for run in (ran(ONE, 'inputs.country = "NA"'), ran(ONE, overrides=["country=NA"])):
        assert (run.headline, doubts_in(run)) == (139, [])


@pytest.mark.parametrize(("typed", "flags"), [("NA", 1), ("Namibia", 0)])
def test_in_a_project_sheet_it_is_flagged(compiled, write, typed, flags):
    compiled(ONE)
    rows = "Name,Value,Unit,Index,Member,Period,Source\nproject.format,1\nproject.methodology,test.alinea\n"
    run = run_project(open_project(write("project.csv", f"{rows}country,{typed}\n")))
    assert (run.headline, len(doubts_in(run))) == (139, flags)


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
