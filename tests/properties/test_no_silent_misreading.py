"""Input that could be taken in a way that its writer did not mean gives the right number, or is refused."""

from fractions import Fraction

import pytest
from alinea import AlineaError
from alinea.files.text import decode
from alinea.runtime.scenario import Cell
from alinea.units import parse_unit

TWO_INDEXES = """
    index site  @ para 1
    index fuel  @ para 1
      member wood
      member gas
    input x[site, fuel]: number  @ para 1
    result R: number = sum(x over site, fuel)  @ para 1
"""
MAIN_SITE = """
    index site  @ para 1
    input main: site  @ para 1
    input x[site]: number  @ para 1
    result R: number = sum(x over site where site is main)  @ para 1
"""
BASE = """
    methodology "M" version "1"
    input x: number  @ para 1
      range at least 0
      range at most 5
    table rows  @ para 1
      column a: number
        default 1
      column b: number
      column c: number
        default 3
    require small = x < 4  @ para 1
"""


def result(run):
    return run.results[Cell("R")].magnitude


def codes(attempt, *arguments):
    with pytest.raises(AlineaError) as refusal:
        attempt(*arguments)
    return [each.code for each in refusal.value.diagnostics]


@pytest.fixture
def revised(write, compiled):
    write("base.alinea", BASE)
    return lambda text: compiled(f'methodology "M" version "2"\n  revises "base.alinea"\n{text}')


def test_the_order_of_sections_never_decides(ran):
    both = "[inputs]\nx = 0\nsite.a.x = 1\nfuel.wood.x = 20\n"
    assert codes(ran, TWO_INDEXES, both) == ["duplicate"]
    assert result(ran(TWO_INDEXES, both + "site.a.fuel.wood.x = 300")) == 301
    assert result(ran(TWO_INDEXES, both.replace("20", "1"))) == 2
    assert result(ran(TWO_INDEXES, "inputs.site.a.x = 1", ["x=2", "x=3"])) == 6


def test_two_deviations_for_one_value(ran, write):
    write("heat.csv", "fuel,k\nwood,1\n")
    lookup = 'lookup heat[fuel] from "heat.csv"  @ para 1\n  column k: number'
    deviations = "".join(f'deviations."k[{name}]" = {{ value = 2, reason = "r" }}\n' for name in ("wood", "Wood"))
    assert codes(ran, TWO_INDEXES + lookup, deviations + "inputs.site.a.x = 1") == ["duplicate"]


def test_a_value_that_names_a_member(ran):
    sites = "[inputs]\nsite.rural.x = 2\nsite.town.x = 5\n"
    assert result(ran(MAIN_SITE, sites + 'main = "Rural"')) == 2
    assert codes(ran, MAIN_SITE, sites + 'main = "rurl"') == ["not-listed"]


@pytest.mark.parametrize("rule", ["require burnt[used] = used is wood", "require dry = wood not in used"])
def test_a_requirement_does_not_hold_for_want_of_members(ran, rule):
    declarations = f"index fuel @ para 1\n member wood\nindex used in fuel @ para 1\n{{}}\n{rule}  @ para 1"
    assert codes(ran, declarations.format("")) == ["missing-input"]
    assert ran(declarations.format("may be empty")).verdict == "pass"


def test_a_failed_check_hides_what_follows_from_it(ran):
    declarations = "input x: number @ para 1\ncheck some = x > 0 @ para 1\nresult R: number = 1 / x @ para 1"
    assert codes(ran, declarations, "inputs.x = 0") == ["failed-check"]


def test_a_failed_check_on_rows_points_to_their_file(ran, write):
    write("rows.csv", "a\n1\n-1\n")
    with pytest.raises(AlineaError, match=r"correct those rows in the file of \[tables.t\]"):
        ran("table t @ para 1\n column a: number\ncheck some[t] = t.a > 0 @ para 1", 'tables.t.file = "rows.csv"')


def test_a_rule_used_where_it_does_not_apply(ran):
    declarations = """
        input x: number  @ para 1
        require big  @ para 1
          only when x > 0
          when x > 0: x > 5
        result R: number  @ para 1
          when big: 1
          otherwise: 0
    """
    assert codes(ran, declarations, "inputs.x = 0") == ["undefined"]


def test_a_fixed_default_that_follows_a_monitored_input(ran):
    declarations = "input x: number @ para 1\ninput y: number @ para 1\n fixed\n default x\nresult R: number = y @ eq 1"
    assert result(ran(declarations, "periods.a.inputs.x = 1\nperiods.b.inputs.x = 2")) == 3


@pytest.mark.parametrize(("written", "code"), [("150", "missing-unit"), ("-5", "missing-unit"), ("5", "out-of-range")])
def test_a_percentage_without_its_sign(ran, written, code):
    declarations = "input x: %  @ para 1\nresult R: number = x  @ para 1"
    assert codes(ran, declarations, f"inputs.x = {written}") == [code]
    assert result(ran(declarations, f'inputs.x = "{written}%"')) == Fraction(written) / 100


def test_a_point_between_digits_is_part_of_a_name(ran, write):
    write("sizes.csv", "size,k\n15 kW,7\n")
    declarations = """
        index size from sizes  @ para 1
        lookup sizes[size] from "sizes.csv"  @ para 1
          column k: number
        input chosen: size  @ para 1
        result R: number = k[chosen]  @ para 1
    """
    assert result(ran(declarations, 'inputs.chosen = "15KW"')) == 7
    assert codes(ran, declarations, 'inputs.chosen = "1.5 kW"') == ["unknown-option"]


def test_an_equation_of_open_unit_is_kept_in_the_unit_chosen(ran):
    declarations = """
        input old: g/kg or g/hour  @ para 1
        input share: kg/t  @ para 1
        equation new: like old = old * share  @ para 1
        result R: number = new / old  @ para 1
    """
    step = ran(declarations, '[inputs]\nold = "2 kg/hour"\nshare = "50%"').traces[0].steps[Cell("new")]
    assert (step.value, str(step.unit)) == (1000, "g/hour")


@pytest.mark.parametrize(
    ("declaration", "code"),
    [
        ("equation y[fuel]: number = sum(x over site, site)", "duplicate"),
        ("function f(a, a) = a", "duplicate"),
        ("function f(a)\n let a = 2\n = a", "duplicate"),
        ("input k[fuel]: t @ para 1\nfunction f(a) = a[wood]\nequation y: t = f(k[gas])", "index-mismatch"),
        ("input k: g/kg or g/hour @ para 1\nresult y: like k = k", "unit-mismatch"),
        (
            'use "sampling.alinea"\ninput k: t @ para 1\n sampled confidence 90%, precision 10, conservative lower',
            "out-of-range",
        ),
    ],
)
def test_slips_that_would_compute_something(compiled, declaration, code):
    assert codes(compiled, f"{TWO_INDEXES}\n{declaration}  @ para 1") == [code]


@pytest.mark.parametrize("body", ["let yes = a\n when given(yes): 1\n otherwise: 2", "when false: 1\n let b = a"])
def test_odd_functions_are_refused_in_words(compiled, body):
    assert codes(compiled, f"function f(a)\n {body}\nresult R: number = f(1)  @ para 1")


def test_amending_a_range_replaces_all_of_it(revised):
    for lines, words in (("range below 9", ["below"]), ("range above 1\n range below 9", ["above", "below"])):
        assert [bound.word for bound in revised(f"amend x\n {lines}").nodes["x"].bounds] == words


@pytest.mark.parametrize(
    ("column", "defaults"), [("b", [1, 9, 3, None]), ("c", [1, None, 9, None]), ("d", [1, None, 3, 9])]
)
def test_an_amended_default_stays_with_its_column(revised, column, defaults):
    nodes = revised(f"amend rows\n column {column}: number\n default 9").nodes
    found = [nodes.get(f"rows.{name}") for name in "abcd"]
    assert [node and node.default and node.default.value.magnitude for node in found] == defaults


@pytest.mark.parametrize(
    ("amendment", "code"),
    [
        ("amend x\n default 1\n default 2", "duplicate"),
        ("amend rows\n default 2", "misplaced-clause"),
        ("amend small: number = x", "misplaced-clause"),
    ],
)
def test_amendments_that_say_nothing_clear(revised, amendment, code):
    assert codes(revised, amendment) == [code]


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        *(("cp1252", words) for words in ("Côte d’Ivoire", "m³ – 5 €", "“Été” à São Tomé", "Größe", "hääyö")),
        *(("gbk", "北方的炉灶项目"), ("cp932", "北部のかまど"), ("cp932", "ソース"), ("cp949", "북부 화덕 사업")),
        ("cp1251", "Улучшенные печи для сельских домов на севере страны"),
        ("cp1253", "Βελτιωμένες σόμπες για τα σπίτια στον βορρά της χώρας"),
    ],
)
def test_code_pages(encoding, words):
    text = f'methodology = "test.alinea"\nname = "{words}"\n'
    assert decode(text.encode(encoding), "project.toml") == text


@pytest.mark.parametrize(("encoding", "word"), [("gbk", "木材"), ("cp932", "木炭"), ("cp1251", "дрова")])
def test_a_word_is_too_little_to_tell_a_code_page(encoding, word):
    assert codes(decode, f'name = "{word}"'.encode(encoding), "project.toml") == ["ambiguous-encoding"]


def test_any_space_may_follow_the_sign_of_a_power():
    assert parse_unit("m^\x1e2") == parse_unit("m^2")


def test_a_stray_byte_does_not_garble_the_rest():
    assert codes(decode, "Côte\nÉté\n".encode() + b"Caf\xe9\n", "project.toml") == ["ambiguous-encoding"]


LOOKUP = """
    index region from heat  @ para 1
    lookup heat[region] from "heat.csv"  @ para 1
      column k: number
    result R: number = sum(k over region)  @ para 1
"""


@pytest.mark.parametrize(
    "text",
    [
        "name,k\nnorth,1.125\nsouth,2.5",
        "sep=;\nname;k\nnorth;1,125\nsouth;2,5",
        "Heat, by region\n\nname\tk\nnorth\t1.125\nsouth\t2.5",
        "k,note,Region\n1.125,same,north\n2.5,same,south",
        ",aliases,name,K\n,up,north,1.125\n,,south,2.5",
    ],
)
def test_a_lookup_however_it_is_saved(ran, write, text):
    write("heat.csv", text)
    run = ran(LOOKUP)
    assert (result(run), list(run.project.graph.lists["region"])) == (Fraction("3.625"), ["north", "south"])


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("name;k\nnorth;1.125\nsouth;2,5", "ambiguous-number"),
        ("name;k\nnorth;1,125", "ambiguous-number"),
        *((text, "bad-lookup") for text in ("name,k\nnorth,1\nTotal,1", "name,k\nnorth,1\n,1", "k\n1", "name,k", "")),
    ],
)
def test_a_lookup_that_would_mislead(compiled, write, text, code):
    write("heat.csv", text)
    assert codes(compiled, LOOKUP) == [code]
