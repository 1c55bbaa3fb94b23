from textwrap import dedent

import pytest
from alinea.diagnostics import AlineaError, Source
from alinea.grammar.format import layout as formatter
from alinea.grammar.format.layout import format_source

CANONICAL = """\
# About the file.

methodology "Stoves" version "1"
  title "Wood saved"

use "sampling.alinea"
use "crediting.alinea"

provision "What it says."  @ para 1
provision narrative "Background."  @ para 2

# About the choice.
choice method  @ para 6
  "How it is measured."
  option wbt "By a \\"boiling\\"   test # not a comment."  @ para 6(a)
  option kpt

input N[group, fuel]: t/device/year  @ para 3  # why
  "Stoves in use."
  "A second line."
  range at least 0 t/device/year and below 9 t/device/year
  # default 1 t/device/year

constant NCV = 0.015 TJ/t  @ para 5
  "Net calorific value."

table log  @ para 22
  column kwh: kWh "Energy."
    range above 0 kWh
  key kwh

function saving(old, new)
  let ratio = old / new
    "A step."
  when ratio < 1 and not given(old.n): 1 - ratio^-2
  otherwise: -(old + new) * sum(N[wood, "a b"] over group, fuel where method is not one of (wbt, kpt))

example "One"
  given N[small] = 20%
  expect ER = 240 tCO2e within 0.1%
"""


def formatted(text):
    return format_source(Source("test.alinea", dedent(text).lstrip("\n")))


def test_the_canonical_form_is_left_alone():
    assert formatted(CANONICAL) == CANONICAL


def test_indentation_and_blank_lines_are_restored():
    head, _, rest = CANONICAL.partition("constant NCV")
    squashed = "".join(f"{line.strip()}\t\n" for line in f"constant NCV{rest}".splitlines() if line)
    assert formatted(head + "\n\n" + squashed) == CANONICAL


@pytest.mark.parametrize(
    ("written", "canonical"),
    [
        ("", ""),
        ("\n\n  # alone  \n\n", "# alone\n"),
        ('input  x [ a,b ] :t / year "Text."@PARA  1,eq 2', 'input x[a, b]: t / year  @ para 1, eq 2\n  "Text."\n'),
        ("flag f = a×b−c ≥ 5 % or d==4t or e<>1", "flag f\n  = a * b - c >= 5% or d = 4 t or e != 1\n"),
        ('flag f = a "Text." only when b', 'flag f\n  "Text."\n  = a\n  only when b\n'),
        ('constant c\n "Text."\n = 3 @ eq 1', 'constant c = 3  @ eq 1\n  "Text."\n'),
        ("constant c @ eq 1\n = 3", "constant c  @ eq 1\n  = 3\n"),
        ("input x: t\n range above 0 t, at  most 1 t", "input x: t\n  range above 0 t and at most 1 t\n"),
        ("renumber  para 1  to PARA 2,eq 1 to eq 2", "renumber para 1 to para 2, eq 1 to eq 2\n"),
        ("flag f = (a * b) + ((c))", "flag f\n  = (a * b) + ((c))\n"),
        ("flag f = 2 m ^ 2 + 2 m^2 + x ^ 2 + 2 t /days", "flag f\n  = 2 m ^ 2 + 2 m^2 + x^2 + 2 t / days\n"),
        ("flag f = over - where * - 1", "flag f\n  = over - where * -1\n"),
    ],
)
def test_layout_and_spelling(written, canonical):
    assert formatted(written) == canonical


A, B, C = (letter * 50 for letter in "abc")


@pytest.mark.parametrize(
    "lines",
    [
        [f"  = {A} * {B}", f"    + {C}", "    - 2 t  @ eq 1"],
        [f"  = {A} * {B}", f"    / {C} * 2"],
        [f"  = {A} + {B} =", f"    {C}"],
        [f"  = {A} + {B} + 123456789", "    @ eq 1"],
        [f"  when {A} and {B}:", f"    {C}  @ eq 1"],
        [f"  when {A}", f"      and {B}", f"      and {C}:", "    1"],
        ["  = min(", f"      {A},", f"      {B},", f"      {C}", "    )", "    * 2"],
        ["  = sum(", f"      {A} * {B}", "      over group, fuel", f"      where {C}", "    )"],
        [f"  bears on {A}, {B},", f"    {C}, d"],
        ["  option x  @ eq 1", f'    "{A} {B} {C}"'],
    ],
)
def test_long_lines_break_at_the_loosest_operator(lines):
    joined = " ".join(line.strip() for line in lines).replace('@ eq 1 "', '@ eq 1\n"')
    assert formatted(f"flag f\n{joined}").splitlines()[1:] == lines


@pytest.mark.parametrize(
    ("written", "canonical"),
    [
        ("= a + # first\n b # second\n", "  = a  # first\n    + b  # second\n"),
        ("= a\n# why\n* b\n", "  = a\n    # why\n    * b\n"),
        ("= min( # of two\na, b)", "  = min(  # of two\n      a, b\n    )\n"),
        ("= a # left\n == b", "  = a =  # left\n    b\n"),
        ("= a # sum\n @ eq 1", "  = a  @ eq 1  # sum\n"),
        ("= a[ # one\n b] # two\n", "  # one\n  = a[b]  # two\n"),
        ("= a\n\n    # the end\n", "  = a\n\n# the end\n"),
    ],
)
def test_comments_inside_a_statement(written, canonical):
    assert formatted(f"flag f\n{written}") == f"flag f\n{canonical}"


def test_the_deepest_and_longest_expressions():
    deep = "flag f = " + "(a + " * 95 + "b" + ")" * 95
    long = "flag f = " + " * ".join(["a"] * 5000)
    for text in (deep, long):
        assert "".join(formatted(text).split()) == "".join(text.split())


@pytest.mark.parametrize("wrong", [["flag f", "  = a - b  # why"], ["flag f", "  = a + b"], ["flag f", "  = a +"]])
def test_a_result_that_says_something_else_is_refused(monkeypatch, wrong):
    monkeypatch.setattr(formatter, "_file_lines", lambda file: wrong)
    with pytest.raises(AlineaError, match="cannot-format"):
        formatted("flag f = a + b # why")


@pytest.mark.parametrize("sign", ["−", "–", "×", "≤", "<>"])
def test_a_sign_in_place_of_a_type_is_not_respelled(sign):
    assert formatted(f"result R: {sign} = x × n") == f"result R: {sign}\n  = x * n\n"
