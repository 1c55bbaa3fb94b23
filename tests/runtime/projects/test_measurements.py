"""What a methodology can ask of how an input was measured."""

from datetime import datetime

import pytest
from alinea import AlineaError
from alinea.runtime.scenario import Cell

SITES = """
    index site  @ para 1
      default all
    input use[site]: t  @ para 1
      monitored every 2 year
    result total: t  @ para 2
      = sum(use over site)
    flag widely_used[site]  @ para 3
      = use.served > use.interval or use.shared_by > 5 or given(use.measured) and use.measured > period.end
"""
YEARS = """
    [periods.2023]
    start = 2023-01-01
    end = 2023-12-31
    [periods.2025]
    start = 2025-01-01
    end = 2025-12-31
"""


def values(run, name, *key):
    return [period.step(Cell(name, key)).value for period in run.evaluator.periods]


def test_a_value_serves_from_the_start_of_its_first_period(ran):
    run = ran(SITES, 'inputs.use = "4 t"' + YEARS)
    assert values(run, "use.served", "all") == [365, 365 + 366 + 365]
    assert values(run, "widely_used", "all") == [False, True]


def test_a_value_of_its_own_serves_for_its_period(ran):
    run = ran(SITES, 'inputs.use = "4 t"' + YEARS + 'inputs.use = "4 t"')
    assert values(run, "use.served", "all") == [365, 365]


def test_periods_without_dates_are_a_year_each(ran):
    assert values(ran(SITES, 'inputs.use = "4 t"\n[periods.a]\n[periods.b]'), "use.served", "all") == [365, 730]


def test_the_date_and_the_members_that_share_a_value(ran):
    project = """
        [inputs]
        use = { value = "4 t", measured = 2023-03-01 }
        site = { a = {}, b = {}, c = { use = "4 t" } }
    """
    run = ran(SITES, project)
    assert [values(run, "use.shared_by", site) for site in "abc"] == [[2], [2], [1]]
    assert values(run, "use.measured", "a") == [datetime(2023, 3, 1)]
    assert Cell("use.measured", ("c",)) not in run.traces[0].scenario.givens


def test_only_what_is_named_is_declared(compiled):
    assert [name for name in compiled(SITES.partition("    flag")[0]).nodes if name.startswith("use")] == ["use"]


def test_a_function_can_ask_what_its_argument_does_not_have(ran):
    declarations = """
        constant wood = 4 t  @ para 1
        function age(x)
          when given(x.interval): x.interval
          when given(x.measured): period.end - x.measured
          when given(x.n): x.n * 1 day
          otherwise: 7 day
        result days: day  @ para 2
          = age(wood)
    """
    assert values(ran(declarations), "days") == [7]


def test_an_input_without_an_interval_says_so(compiled):
    with pytest.raises(AlineaError, match="use has no interval"):
        compiled(SITES.replace("monitored every 2 year", "monitored"))


SETTLED = """
    input settled: boolean  @ para 1
    input wood: t/day  @ para 1
      fixed
      only when settled
    result burnt: t  @ para 2
      = wood * period.days
"""


def years(*inputs):
    return "".join(f"[periods.p{at}]\ninputs = {{ {each} }}\n" for at, each in enumerate(inputs))


def test_an_input_that_is_fixed_on_a_condition_changes_only_where_that_is_false(ran):
    first, changed = 'wood = "1 t/day", settled = true', 'wood = "2 t/day", settled = '
    assert ran(SETTLED, years(first, changed + "false", changed + "true")).headline == 365 * 5
    for later in (changed + "true", 'wood = "2 t/day"'):
        with pytest.raises(AlineaError, match="wood is fixed ex ante when settled, but differs"):
            ran(SETTLED, years(first, later))


def test_a_condition_on_an_input_needs_fixed(compiled):
    with pytest.raises(AlineaError, match="goes with `fixed`"):
        compiled(SETTLED.replace("fixed", "monitored"))


YEARLY = """
    use "monitoring.alinea"
    input wood: t  @ para 1
      monitored every 1 year
      sampled
    result rate: t/year = wood * 1 /year * period.days / 1 year  @ para 2
      not summed
    require weighed_on_time = on_time(wood)  @ para 1
"""
SAMPLE = 'wood = { mean = "4 t", sd = "1 t", n = 30 }'


@pytest.mark.parametrize(
    ("first", "second", "kinds"),
    [
        ('wood = "4 t"', 'wood = "4000 kg"', ["note"]),
        ('wood = { value = "4 t", source = "Survey" }', 'wood = { value = "4 t", source = "Survey" }', ["note"]),
        (
            'wood = { value = "4 t", source = "Survey 1" }',
            'wood = { value = "4 t", source = "Survey 2" }',
            [],
        ),
        ('wood = "4 t"', 'wood = { value = "4 t", measured = 2024-06-01 }', []),
        ('wood = "4 t"', 'wood = "4.1 t"', []),
        ('wood = "0 t"', 'wood = "0 t"', []),
        (SAMPLE, SAMPLE, ["flag"]),
        (SAMPLE, SAMPLE.replace("1 t", "1.1 t"), []),
        (SAMPLE, SAMPLE.replace("30", "30, measured = 2024-06-01"), []),
    ],
)
def test_a_value_that_is_stated_again_is_not_taken_for_a_new_one(ran, first, second, kinds):
    run = ran(YEARLY, years(first, second))
    stale = [(each.kind, each.period) for each in run.findings if "monitored every year" in each.message]
    assert (run.verdict, stale) == ("pass", [(kind, "p1") for kind in kinds])
