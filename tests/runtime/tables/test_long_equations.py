"""Equations for each row that are long or deep give the right answer, or a refusal."""

import pytest
from alinea.diagnostics import AlineaError
from alinea.runtime.scenario import Cell


@pytest.fixture
def chain(ran, write):
    """The run of equations that each do `step` to the one before, over rows in which `a` is 1, 2 and 3."""

    def chain(first, step, length, kind="number"):
        write("t.csv", "id,a\nA,1\nB,2\nC,3\n")
        text = f"table t  @ para 1\n  column a: number\nequation e0[t]: {kind}  @ para 1\n  {first}\n"
        for place in range(1, length):
            text += f"equation e{place}[t]: {kind}  @ para 1\n  = {step.format(e=f'e{place - 1}', n=place)}\n"
        last = f"e{length - 1}"
        text += f"result y: number  @ para 1\n  = {'sum' if kind == 'number' else 'count'}({last} over t)\n"
        text += f"flag odd[t]  @ para 1\n  = {last}\n" * (kind == "boolean")
        return ran(text, '[tables.t]\nfile = "t.csv"')

    return chain


def test_the_longest_chain(chain):
    assert chain("= t.a", "({e} + {e}) / 2 + 1", 50).results[Cell("y")].magnitude == 6 + 3 * 49
    with pytest.raises(AlineaError, match="limit of 50 in a chain"):
        chain("= t.a", "{e} + 1", 51)


@pytest.mark.slow
def test_a_rule_on_a_condition_that_each_step_uses_twice(chain):
    # A is never above 1.n, so it stays false; B and C always are, so they stay true.
    run = chain("= t.a > 1", "({e} and t.a > 1.{n}) or (not {e} and t.a < 0.{n})", 25, "boolean")
    assert run.results[Cell("y")].magnitude == 2
    assert "in 2 rows: t.csv, row 3 has a 2; t.csv, row 4 has a 3" in run.findings[0].message


def test_a_long_sum_of_terms(chain):
    with pytest.raises(AlineaError, match="limit of 300 operations one after another"):
        chain("= " + " + ".join(["t.a"] * 1000), "", 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("first", "step"),
    [("when t.a > 2: 1.1\n  otherwise: 0", "{e} * {e}"), ("= sqrt(t.a) * 1e99 * 1e99 * 1e99", "{e} + {e}")],
)
def test_a_value_that_grows_past_all_numbers_is_refused_with_its_row(chain, first, step):
    with pytest.raises(AlineaError, match=r"(?s)outside the limits.*t.csv, row"):
        chain(first, step, 45)
