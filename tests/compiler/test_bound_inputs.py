"""What a tool demands of an input still shows when the calling methodology gives it."""

import pytest

TOOL = """
    methodology "Tool" version "1"
    use "sampling.alinea"
    input given_to_it: t  @ para 1
      {}
    result PE: t = given_to_it  @ eq 1
"""
HOST = """
    use "sampling.alinea"
    input wood: t  @ para 1
      {}
    use "tool.alinea" as tool  @ para 2
      with given_to_it = {}
    result R: t = tool.PE  @ eq 1
"""
ONCE = 'inputs.wood = "4 t"\n[periods.a]\n[periods.b]'
EACH = 'periods.a.inputs.wood = "4 t"\nperiods.b.inputs.wood = "{} t"'
SAMPLE = 'inputs.wood = { mean = "4 t", sd = "3 t", n = 5 }'
BOUNDED = "sampled confidence 90%, precision 10%, conservative upper"


@pytest.mark.parametrize(
    ("demand", "own", "value", "project", "told"),
    [
        ("fixed", "", "wood", EACH.format(5), "4 t in period a and 5 t in period b"),
        ("fixed", "", "wood * 2", EACH.format(5), "8 t in period a and 10 t in period b"),
        ("fixed", "", "wood", EACH.format(4), ""),
        ("total", "fixed", "wood * 2", ONCE, "8 t, counts whole in each of the periods a and b"),
        ("total", "", "wood", EACH.format(4), ""),
        ("total", "", "wood * period.days / 1 year", ONCE, ""),
        (BOUNDED, "sampled", "wood", SAMPLE, "sample of wood, which is not tested"),
        (BOUNDED, BOUNDED, "wood", SAMPLE, ""),
        (BOUNDED, "sampled", "wood", 'inputs.wood = "4 t"', ""),
        ("monitored every 1 year", "", "wood * 1", EACH.format(5), ""),
        ("monitored every 1 year", "", "wood", ONCE, "to be monitored every year"),
        ("monitored every 1 year", "fixed", "wood", ONCE, ""),
    ],
)
def test_a_bound_value_that_falls_short_is_flagged(ran, write, demand, own, value, project, told):
    write("tool.alinea", TOOL.format(demand))
    run = ran(HOST.format(own, value), project)
    flags = " ".join(each.message for each in run.findings if each.kind == "flag")
    assert told in flags if told else not flags
