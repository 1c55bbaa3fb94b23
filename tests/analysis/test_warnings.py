import pytest
from alinea.analysis.warnings import all_warnings
from alinea.methodologies import catalogue


@pytest.fixture
def warned(compiled):
    return lambda text: [(each.code, each.span.text) for each in all_warnings(compiled(text))]


def test_what_no_result_or_rule_depends_on(warned):
    assert warned("""
        input used: t  @ para 1
          default fallback
        constant fallback = 3 t  @ para 1
        input in_rule: boolean  @ para 1
        input counted: t  @ para 1
          sampled
        input forgotten: t  @ para 1
        constant share = 5%  @ para 1
        equation leakage: t = forgotten * share  @ para 1
        attest signed  @ para 1
        require r = in_rule and counted.n > 30  @ para 1
        result ER: t = used  @ para 1
        example "It is computed, but left out of the result"
          given forgotten = 20 t
          expect leakage = 1 t
    """) == [("unused-input", "forgotten"), ("unused-constant", "share"), ("unused-equation", "leakage")]


def test_equations_are_not_unused_before_there_is_a_result(warned):
    text = "input a: t @ para 1\ninput b: t @ para 1\nequation e: t = a @ para 1"
    assert warned(text) == [("unused-input", "b")]


def test_an_input_that_a_revision_leaves_behind(compiled, write):
    write("old.alinea", 'methodology "M" version "1"\ninput a: t @ para 1\nresult ER: t = a @ para 1')
    (warning,) = all_warnings(compiled('methodology "M" version "2" revises "old.alinea"\namend ER = 1 t'))
    assert warning.hint.endswith("remove a")


@pytest.mark.parametrize(
    ("expression", "bare"),
    [
        ("a * 0.95", ["0.95"]),
        ("a + 3 t - a * 1%", ["3 t", "1%"]),
        ("max(a * (1 - 100%), 0 t) + 1.0 t", []),
        ("(a^2)^(1 / 2) * (a / a)^-3", []),
        ("a * 2^(7 * a / a)", ["2", "7"]),
        ("scaled(a, 4) + scaled(a, 1)", ["4"]),
    ],
)
def test_bare_numbers(warned, expression, bare):
    assert warned(f"""
        input a: t  @ para 1
          default 5 t
          range below 9 t
        function scaled(x, by) = x * by
        flag high = a > 8 t  @ para 1
        result ER: t = {expression}  @ para 1
    """) == [("bare-number", each) for each in bare]


@pytest.mark.parametrize(("number", "may_convert"), [("1000", True), ("365", True), ("0.95", False)])
def test_a_number_that_may_convert_units_is_not_just_to_be_named(compiled, number, may_convert):
    (warning,) = all_warnings(compiled(f"input a: kg @ para 1\nresult ER: t = a / {number} @ para 1"))
    assert warning.hint.startswith("if it converts units, delete it") == may_convert


def test_a_number_in_a_function_is_reported_once(warned):
    text = "function f(x) = x * 44\ninput a: t @ para 1\nresult ER: t = f(a) + f(a + a) @ para 1"
    assert warned(text) == [("bare-number", "44")]


def sampled(side, result="old - new", givens="given new = 1 t", more=""):
    return f"""
        use "sampling.alinea"
        input old: t  @ para 1
          default 4 t
        input new: t  @ para 1
          range at least 0 t
          sampled confidence 90%, precision 10%, conservative {side}
        result ER: t = {result}  @ para 1
        {more}
        example "One"
          {givens}
          expect old = 4 t
    """


def test_the_side_that_raises_the_result_is_reported_with_its_figures(cli, write):
    done = cli("check", write("m.alinea", 'methodology "M" version "1"' + sampled("lower")))
    assert done.code == 0 and "compiles" in done.out
    assert "warning[not-conservative]: the lower bound of new raises ER" in done.err
    assert 'in the example "One", moving new from 1 t to 0.9 t takes ER from 3 t to 3.1 t' in done.err


SAMPLE = "given new.estimate = 1 t\ngiven new.sd = 1 t\ngiven new.n = 9"
READING = "reading r @ para 1\noption safe\noption printed"
GAIN = "input is_gain: boolean @ para 1\nequation signed: t @ para 1\nwhen is_gain: new\notherwise: -new"


@pytest.mark.parametrize(
    ("text", "is_wrong"),
    [
        (sampled("upper"), False),
        (sampled("upper", "old + new"), True),
        (sampled("upper", "old + new", "given new = 0 t"), True),
        (sampled("lower", givens=SAMPLE), True),
        (sampled("upper", givens=SAMPLE), False),
        (sampled("lower", givens=""), False),
        (sampled("lower", givens="given new = 9 t"), False),
        (sampled("lower", "old + new - new.estimate - new.estimate"), False),
        (sampled("upper unless r is printed", givens="given new = 1 t\ngiven r = printed", more=READING), False),
        (sampled("lower unless r is printed", more=READING), True),
        (sampled("upper unless is_gain", "old + signed", "given new = 1 t\ngiven is_gain = true", GAIN), False),
        (sampled("lower unless is_gain", "old + signed", "given new = 1 t\ngiven is_gain = true", GAIN), True),
    ],
    ids=[
        *("right", "wrong", "at zero", "wrong sample", "right sample", "not computed", "a loss", "estimate stays"),
        *("flipped by a reading", "wrong under the adopted reading", "rightly flipped", "wrongly flipped"),
    ],
)
def test_conservative_sides(warned, text, is_wrong):
    assert [code for code, _ in warned(text)] == ["not-conservative"] * is_wrong


def test_a_side_is_reported_once_for_all_members_and_examples(warned):
    assert warned("""
        use "sampling.alinea"
        index group  @ para 1
        input share[group]: fraction  @ para 1
          sampled confidence 90%, precision 10%, conservative upper
        result ER: number = sum(share over group)  @ para 1
        example "Near the end of the range"
          given share[a] = 95%
          given share[b] = 96%
          expect ER = 1.91
        example "Again"
          like "Near the end of the range"
          expect ER = 1.91
    """) == [("not-conservative", "upper")]


@pytest.mark.slow
@pytest.mark.parametrize("name", catalogue())
def test_no_bundled_methodology_has_a_warning(bundled, name):
    assert [str(each) for each in all_warnings(bundled(name))] == []
