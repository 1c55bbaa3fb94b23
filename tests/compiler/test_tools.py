"""One methodology calls another."""

import alinea
import pytest
from alinea.compiler.pipeline import load
from alinea.diagnostics import Source
from alinea.grammar.format.layout import format_source
from alinea.runtime.examples import run_example
from alinea.runtime.projects.project import open_project
from alinea.runtime.run import run_project
from alinea.runtime.scenario import Cell
from tool_files import ER, FILES, HOST, PROJECT


@pytest.fixture(autouse=True)
def files(write):
    for name, text in FILES.items():
        write(name, text)


@pytest.fixture
def hosted(write):
    def hosted(project=PROJECT, host=HOST, overrides=()):
        write("host.alinea", host)
        return run_project(open_project(write("project.toml", project), overrides))

    return hosted


def value(run, name="ER"):
    return run.traces[0].steps[Cell.parse(name)].value


def test_nested_conditional_and_for_each_member(hosted):
    run = hosted()
    assert (value(run), value(run, "heat.PE[south]"), run.verdict) == (ER, 60, "pass")
    assert [str(cell) for cell in run.results] == ["ER"]
    cited = {str(cell): str(step.citation) for cell, step in run.traces[0].steps.items()}
    assert (cited["power.margin.EF"], cited["power.PE"], cited["power.EC"]) == (
        "Grid@7 para 2",
        "Power@3 para 6",
        "para 5",
    )
    assert [(each.kind, each.citation) for each in run.findings if each.kind != "reading"] == [
        ("note", "Grid@7 appendix 1")
    ]


def test_examples_give_a_tools_inputs_and_rows(tmp_path):
    graph = load(tmp_path / "host.alinea")
    assert [run_example(each, graph).failures for each in graph.examples] == [(), ()]


def test_a_tools_requirement_joins_the_verdict(hosted):
    assert hosted(PROJECT.replace('"20 t"', '"0 t"')).verdict == "fail"


NOT_CALLED = """
methodology = "host.alinea"
inputs = { BE = "1000 tCO2e", burns = false, site.north.hours = "100 hour", power.source = "diesel" }
"""


def test_a_tool_that_is_not_called_asks_for_nothing(hosted):
    run = hosted(NOT_CALLED)
    assert (value(run), run.verdict, run.findings) == (740, "pass", ())


def test_a_tool_that_is_called_needs_its_members(hosted):
    with pytest.raises(alinea.AlineaError, match=r"at least one heat\.fuel"):
        hosted(NOT_CALLED.replace("burns = false", "burns = true"))


def test_a_tool_that_is_not_called_gives_no_number(hosted):
    with pytest.raises(alinea.AlineaError, match=r"heat\.PE is needed, but its tool is not called"):
        hosted(host=HOST.replace("only when burns", "only when not burns"))


def test_nor_does_a_tool_that_a_tool_does_not_call(hosted):
    host = HOST + "result factor: tCO2/MWh = power.margin.EF_raw  @ para 9"
    with pytest.raises(alinea.AlineaError, match="EF_raw is needed, but its tool is not called"):
        hosted(PROJECT.replace('"grid"', '"diesel"'), host)


def test_a_tools_reading_constant_and_sample_are_the_projects_to_set(hosted):
    assert value(hosted(PROJECT + '[readings]\npower.margin.rounding = "tenths"')) == ER - 30
    assert (
        value(hosted(NOT_CALLED + '[deviations.power]\nEF_diesel = { value = "1 tCO2/MWh", reason = "Metered." }'))
        == 800
    )
    assert value(hosted(overrides=["power.losses={ mean = 0.4, sd = 0, n = 9 }"])) == ER - 75


def test_a_mistake_is_shown_where_it_was_written(hosted):
    with pytest.raises(alinea.AlineaError) as error:
        hosted(PROJECT.replace('"20 t"', '"20 MWh"'))
    assert error.value.diagnostics[0].span.text == 'site.south.FC = "20 MWh"'


@pytest.mark.parametrize(
    ("added", "words"),
    [('EC = "1 MWh"', "computed, not given"), ('BE = "1 tCO2e"', r"no input power\.BE")],
)
def test_what_does_not_belong_in_a_tools_section(hosted, added, words):
    with pytest.raises(alinea.AlineaError, match=words):
        hosted(PROJECT.replace("[inputs.power]", f"[inputs.power]\n{added}"))


def test_an_input_given_in_both_spellings_is_refused(hosted):
    with pytest.raises(alinea.AlineaError, match="given here and at"):
        hosted(PROJECT.replace("burns = true", 'burns = true\n"power.source" = "diesel"'))


POWER = 'use "power.alinea" as p  @ para 1\n  with EC = {}\n  with source = {}\nresult R: tCO2 = p.PE  @ para 2\n'


def test_a_choice_is_bound_to_an_option_or_to_another_choice(ran):
    assert value(ran(POWER.format("10 MWh", "diesel")), "R") == 13
    mine = "choice mine  @ para 1\n option diesel\n option grid\n"
    assert value(ran(mine + POWER.format("10 MWh", "mine"), 'inputs.mine = "diesel"'), "R") == 13


def test_a_bound_input_keeps_its_range(ran):
    with pytest.raises(alinea.AlineaError, match="at least 0 MWh"):
        ran(POWER.format("-10 MWh", "diesel"))


def test_an_index_is_bound_to_the_hosts(ran):
    text = """
        index boiler  @ para 1
        input coal[boiler]: kg  @ para 1
        use "fuel.alinea" as heat  @ para 2
          with fuel = boiler
          with FC = coal
        result R: tCO2 = heat.PE  @ para 3
        """
    assert value(ran(text, 'inputs.boiler = { a.coal = "2 t", b = { coal = "1 t", heat.burnt = "oil" } }'), "R") == 8


def test_a_revision_rebinds_a_call(ran, write):
    write("base.alinea", 'methodology "Test" version "0"\n' + POWER.format("10 MWh", "diesel"))
    assert value(ran('methodology "Test" version "1"\n revises "base.alinea"\namend p\n with EC = 20 MWh'), "R") == 26


@pytest.mark.slow
def test_a_bundled_methodology_is_a_tool(ran):
    text = 'use "AMS-II.G@05" as stoves  @ para 1\n with f_NRB = 80%\nresult R: tCO2e = stoves.ER  @ para 2'
    project = """
        [inputs.stoves]
        savings_method = "wbt"
        leakage_method = "default_factor"
        B_per_device = "4 t/device/year"
        old_device = "three_stone"
        eta_new = "25%"
        N_installed = 1000
        operating = "90%"
        """
    assert value(ran(text, project), "R") == pytest.approx(4 * 0.95 * (1 - 0.1 / 0.25) * 900 * 0.8 * 0.015 * 81.6)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('use "power.alinea" as p  @ para 1\n with ECC = 1 MWh', "did you mean EC"),
        ('use "power.alinea" as p  @ para 1\n with EF_diesel = 1 tCO2/MWh', "cannot be bound"),
        ('use "power.alinea" as p  @ para 1\n with EC = 1 t', "must be in MWh"),
        ('use "power.alinea" as p  @ para 1\n with source = wind', "wind is not an option"),
        ('use "power.alinea" as p  @ para 1\ninput p: t  @ para 1', "declared twice"),
        ('use "power.alinea" as p', "has no citation"),
        ('use "power.alinea"', "as NAME"),
        ('use "test.alinea" as p  @ para 1', "name each other"),
        ('use "leaky.alinea" as p  @ para 1\nconstant secret = 1 t  @ para 1', r"p\.secret is not declared"),
    ],
)
def test_mistakes(compiled, write, text, words):
    write("leaky.alinea", 'methodology "Leaky" version "1"\nresult R: t = secret  @ para 1')
    with pytest.raises(alinea.AlineaError, match=words):
        compiled(text)


def test_calls_that_multiply_are_refused(compiled, write):
    write("level0.alinea", 'methodology "L0" version "1"')
    for level in range(1, 20):
        calls = "".join(f'use "level{level - 1}.alinea" as {name}  @ para 1\n' for name in "ab")
        write(f"level{level}.alinea", f'methodology "L{level}" version "1"\n{calls}')
    with pytest.raises(alinea.AlineaError, match="at most 100 calls"):
        compiled('use "level19.alinea" as top  @ para 1')


def test_the_formatter_keeps_a_call():
    text = 'use "T@1" as heat[site, year]  @ para 6\n  "Heat."\n  with FC = a + b  @ para 7\n  only when burns\n'
    assert format_source(Source("m", text.replace(" as ", "  as  ").replace(" = ", "="))) == text


def test_a_tools_examples_play_no_part_in_a_call(compiled, write):
    rows = 'table b  @ para 1\n  column a: t\nexample "Rows"\n  given b: a\n  row x: 2 t\n  expect R = 2 t\n'
    write("rows.alinea", f'methodology "Rows" version "1"\nresult R: t = sum(b.a over b)  @ para 1\n{rows}')
    assert "p.R" in compiled('use "rows.alinea" as p  @ para 1\nresult R: t = p.R  @ para 1').nodes


def test_the_indexes_of_a_broken_tool_are_not_reported_again(compiled):
    text = 'use "absent.alinea" as p  @ para 1\nresult n: number = count(true over p.fuel)  @ para 1\n'
    with pytest.raises(alinea.AlineaError) as raised:
        compiled(text + "input a[p.fuel]: t  @ para 1")
    assert len(raised.value.diagnostics) == 1


def test_host_and_tool_may_both_use_a_library_file_that_has_values(compiled, write):
    text = """
use "sampling.alinea"
use "monitoring.alinea"
input a: t  @ para 1
  sampled
equation fits: boolean = stands_for(a, 100)  @ para 1
"""
    write("fitting.alinea", f'methodology "Fitting" version "1"{text}')
    graph = compiled(f'{text}use "fitting.alinea" as p  @ para 1\nrequire both = fits and p.fits  @ para 1')
    assert {"least_population", "p.least_population"} <= graph.nodes.keys()
