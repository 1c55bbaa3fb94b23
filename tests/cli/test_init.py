"""`alinea init`, as TOML."""

import re
import tomllib

import pytest
from alinea.diagnostics import AlineaError
from alinea.reports.starter.lines import starter_for
from alinea.reports.starter.toml import starter_toml
from alinea.runtime.project_file.document import read_document
from alinea.runtime.projects.project import bind, open_project
from alinea.runtime.run import run_project
from filling_in import FILLABLE, filled_in, pathways, usual_values

SMALL = """
    index village  @ para 1
      "A village."
    choice method  @ para 2
      option weighed "On a scale."
      option counted
    input mass[village]: kg/day  @ para 3
      "Wood weighed."
    input bundles: number  @ para 4
    input loss: fraction  @ para 5
      default 5%
    input never_used: number  @ para 6
    result total: kg/day  @ para 7
      when method is weighed: sum(mass over village) * (1 - loss)
      when method is counted: bundles * 10 kg/day
    attest lawful  @ para 8
"""
CLEAR_PATHWAYS = [
    "pathway=kpt stove_fuel=wood sums_used=false",
    "pathway=kpt stove_fuel=electricity sums_used=true",
    "pathway=kpt stove_fuel=lpg sums_used=false baseline_method=global_default",
    "pathway=cct stove_fuel=pellets sums_used=false",
    "pathway=cct stove_fuel=electricity sums_used=true",
    "pathway=metered_kpt stove_fuel=lpg",
    "pathway=metered_backcalc stove_fuel=electricity",
    "pathway=metered_backcalc stove_fuel=other stated_origin[other]=fossil",
    "pathway=metered_backcalc stove_fuel=biogas baseline_fuel=coal",
]


@pytest.fixture
def init(cli, compiled, tmp_path, monkeypatch):
    def init(declarations, *settings):
        compiled(declarations)
        monkeypatch.chdir(tmp_path)
        return cli("init", "test.alinea", *(word for setting in settings for word in ("--set", setting)))

    return init


def keys(text, prefix=""):
    return re.findall(rf"(?m)^{prefix}(\w+) = ", text)


def test_just_the_inputs_of_the_chosen_option(init):
    text = init(SMALL, "method=weighed").out
    assert tomllib.loads(text) == {
        "methodology": "test.alinea",
        "inputs": {"method": "weighed", "village": {"___": {"mass": "___ kg/day"}}},
    }
    assert "# Wood weighed. (para 3)\n# In kg/day.\nmass" in text
    assert 'Default: 5% (para 5).\n# loss = "___%"' in text
    assert text.index("Facts for the requirements") < text.index("# lawful = ")
    assert "bundles" not in text
    assert "never_used" not in text


def test_an_index_that_the_option_does_not_use_is_left_out(init):
    assert tomllib.loads(init(SMALL, "method=counted").out)["inputs"] == {"method": "counted", "bundles": "___"}


def test_an_unmade_choice_is_explained(init):
    text = init(SMALL).out
    assert keys(text) == ["methodology", "method"]
    assert "#   weighed: On a scale." in text
    assert "Only if method is counted.\n# bundles = " in text


def test_the_unfilled_file_is_refused_line_by_line(init, cli, write):
    answer = cli("run", write("project.toml", init(SMALL, "method=weighed").out))
    assert answer.code == 2
    assert re.findall(r"error\[not-filled-in\]: (.*)", answer.err) == [
        "a village is not named",
        "mass is not filled in",
    ]
    assert 'mass = "___ kg/day"' in answer.err


def test_values_and_members_that_are_set_are_kept(init, write):
    text = init(SMALL, "method=Weighed", "village=Côte \U0001f332", "mass[Côte \U0001f332]=1,5 t/day", "loss=0.1").out
    assert text.isascii()
    (total,) = run_project(open_project(write("project.toml", text))).results.values()
    assert total.magnitude == 1350


@pytest.mark.parametrize(
    ("setting", "code"),
    [
        ("method=guessed", "unknown-option"),
        ("metod=weighed", "unknown-input"),
        ("method", "bad-value"),
        ("village", "bad-name"),
    ],
)
def test_a_bad_setting_is_refused(init, setting, code):
    answer = init(SMALL, setting)
    assert (answer.code, answer.out) == (2, "")
    assert f"error[{code}]" in answer.err


def test_a_table_dates_and_a_sample_are_asked_for_where_nothing_else_will_do(init):
    text = init("""
        table log  @ para 1
          column day: date
        input x: t  @ para 1
          sampled
        result r: t = count(log.day <= period.end over log) * x.sd  @ para 1
    """).out
    project = tomllib.loads(text)
    assert project["tables"] == {"log": {"file": "___"}}
    assert project["periods"] == {"first": {"start": "___", "end": "___"}}
    assert project["inputs"] == {"x": {"mean": "___ t", "sd": "___ t", "n": "___"}}


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "cp1252"])
def test_it_survives_redirection_on_windows(cli, bundled, tmp_path, encoding):
    """PowerShell reads the output in the console's code page, and writes it in its own encoding."""
    methodology = "AMS-I.E@wb-2007"
    text = cli("init", methodology, "--set", "assessment=indicator", "--set", "fossil_fuel=lpg").out
    assert text.isascii()
    text = filled_in(text.encode("cp1252").decode("cp437"), usual_values(bundled(methodology)))
    (tmp_path / "project.toml").write_text(text, encoding, newline="\r\n")
    assert cli("run", tmp_path / "project.toml").code == 0


@pytest.mark.slow
@pytest.mark.parametrize("methodology", FILLABLE)
def test_every_pathway_is_refused_unfilled_and_runs_filled_in(methodology, bundled, write):
    graph = bundled(methodology)
    is_clear = methodology == "CLEAR@2024-draft"
    starters = (
        [starter_for(graph, each.split()) for each in CLEAR_PATHWAYS] if is_clear else [s for _, s in pathways(graph)]
    )
    assert len(starters) > 1
    for starter in starters:
        text = starter_toml(starter, methodology)
        with pytest.raises(AlineaError, match="not-filled-in"):
            read_document(write("project.toml", text))
        run = run_project(bind(graph, read_document(write("project.toml", filled_in(text, usual_values(graph))))))
        asked = set(re.findall(r"(?m)^(\w+) = .*___", text))
        # Whether CLEAR needs the region turns on which fuel has the most energy, which is not known beforehand.
        assert asked & {finding.name for finding in run.findings if "not used" in finding.message} <= {"region"}
        lacking = {
            lack.cell.name for each in run.traces[0].rules if each.rule.kind == "require" for lack in each.unknown.lacks
        }
        assert lacking <= set(keys(text, "# "))


def test_what_the_rows_of_a_table_need_is_asked_for_and_no_more(init):
    declarations = """
        table plants  @ para 1
          column year: number
          column EG: MWh
        input data_year: number  @ para 2
        input last_year: number  @ para 3
        input cut_off: boolean  @ para 3
          default false
        equation counts[plants]: boolean = not cut_off or plants.year <= last_year  @ para 3
        result EG: MWh = sum(plants.EG over plants where plants.year = data_year and counts)  @ para 2
        require recent = data_year > 2000  @ para 2
    """
    project = tomllib.loads(init(declarations).out)
    assert (project["inputs"], project["tables"]) == ({"data_year": "___"}, {"plants": {"file": "___"}})
    assert "last_year" in tomllib.loads(init(declarations, "cut_off=true").out)["inputs"]


def test_a_list_that_is_summed_within_another_is_asked_for(init):
    declarations = """
        index year_number  @ para 1
        index waste  @ para 1
        input W[year_number]: t  @ para 2
        result each[year_number]: t = W / count(true over waste)  @ para 2
    """
    assert tomllib.loads(init(declarations).out)["inputs"].keys() == {"year_number", "waste"}


def test_a_default_that_follows_from_what_rows_need_is_not_asked_for(cli):
    inputs = tomllib.loads(cli("init", "TOOL07@07", "--set", "om_method=simple").out)["inputs"]
    assert {"data_year", "as_of"} <= inputs.keys()
    assert not {"bm_year", "bm_as_of"} & inputs.keys()
