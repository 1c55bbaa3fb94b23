import pytest
from alinea.analysis.conservative_sides import wrong_sides

METERED = """
    use "sampling.alinea"
    input fuel: t  @ para 1
      sampled confidence 90%, precision 10%, conservative lower
    cap baseline: t  @ para 2
      = 3 * fuel
      at most 24 t
    result ER: t = baseline - fuel  @ para 3
    example "Capped"
      given fuel = 10 t
      expect ER = 14 t
"""


# With 15 degrees of freedom, t is 1.753050, so the bound lies 1.31479 t below the mean.
@pytest.mark.parametrize(
    ("fuel", "gain"),
    [
        ('{ mean = "10 t", sd = "3 t", n = 16 }', "1.31479 t"),
        ('{ mean = "10 t", sd = "1 t", n = 16 }', None),
        ('{ mean = "8.1 t", sd = "3 t", n = 16 }', None),
        ('{ mean = "7 t", sd = "3 t", n = 16 }', None),
    ],
    ids=["capped", "precise", "bound below the cap", "not capped"],
)
def test_a_bound_that_earns_more_than_the_estimate_is_flagged(ran, fuel, gain):
    flags = [each.message for each in ran(METERED, f"inputs.fuel = {fuel}").findings if each.kind == "flag"]
    assert [f"gives ER {gain} more" in each for each in flags] == [True] * bool(gain)


def test_the_side_is_not_blamed_for_it(compiled):
    assert not wrong_sides(compiled(METERED))
