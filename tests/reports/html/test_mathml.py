from xml.etree import ElementTree

import pytest
from alinea.reports.html.maths.mathml import numbers, symbol, symbols
from alinea.runtime.scenario import Cell

DECLARED = """
    constant a = 2  @ para 1
    constant b = -3  @ para 1
    constant V = 4 m^3  @ para 1
    index i  @ para 1
      member p
      member q
    equation c[i]: number = a  @ para 1
"""
FORMS = {"mfrac": "{{{}|{}}}", "msup": "{}^{{{}}}", "msub": "{}_{{{}}}", "munder": "{}_{{{}}}", "msqrt": "√{{{}}}"}


def linear(markup):
    """MathML in one line: a fraction is {above|below}."""

    def written(element):
        parts = [written(child) for child in element]
        return FORMS[element.tag].format(*parts) if element.tag in FORMS else (element.text or "") + "".join(parts)

    return written(ElementTree.fromstring(f"<p>{markup}</p>")).replace("\u00a0", " ")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("eta_old", "η_{old}"),
        ("Delta_C", "Δ_{C}"),
        ("lambda", "λ"),
        ("NCV_biomass", "NCV_{biomass}"),
        ("B_new_KPT", "B_{new KPT}"),
        ("wood_cap", "wood_cap"),
        ("ETA", "ETA"),
        ("eta_new.sd", "η_{new}.sd"),
    ],
)
def test_names(name, expected):
    assert linear(symbol(name)) == expected


@pytest.mark.parametrize(
    ("formula", "in_symbols", "in_numbers"),
    [
        ("a * (1 - a / b)", "a×(1−{a|b})", "2×(1−{2|−3})"),
        ("a - (a - b)", "a−(a−b)", "2−(2−(−3))"),
        ("a * b / a / (a + 1) * a", "a×{b|a×(a+1)}×a", "2×{−3|2×(2+1)}×2"),
        ("a / (a / b)", "{a|{a|b}}", "{2|{2|−3}}"),
        ("b^2 + -a^2", "b^{2}+(−a^{2})", "(−3)^{2}+(−2^{2})"),
        ("(a / b)^2", "({a|b})^{2}", "({2|−3})^{2}"),
        ("V^2 / V / 1 m^3", "{V^{2}|V×1 m³}", "{(4 m³)^{2}|4 m³×1 m³}"),
        ("sqrt(abs(b)) + max(a, 1e-9)", "√{|b|}+max(a, 1×10^{−9})", "√{|−3|}+max(2, 1×10^{−9})"),
        ("sum(c over i) * b", "(∑_{i}c)×b", "(2+2)×(−3)"),
        ("sum(c + b over i) * b", "∑_{i}(c+b)×b", "((2+(−3))+(2+(−3)))×(−3)"),
        ("mean(a over i where i is q)", "mean_{i}(a where i is q)", "mean(2)"),
        ("count(not (c <= b or b != 1) over i)", "count_{i}(not (c≤b or b≠1))", None),
    ],
)
def test_brackets_keep_the_meaning(ran, formula, in_symbols, in_numbers):
    (trace,) = ran(f"{DECLARED}    result r: number = {formula}  @ para 1").traces
    step = trace.steps[Cell("r")]
    assert linear(symbols(step.node.branches[0].value)) == in_symbols
    assert linear(symbols(step.branch.value, step.cell)) == in_symbols
    assert not in_numbers or linear(numbers(step.branch.value, trace.steps)) == in_numbers


def test_a_member_stays_text():
    assert linear(symbol("N", ["</math><b>&"])) == "N[</math><b>&]"
