"""The proof's polynomials, against sympy's."""

import math
import random
from fractions import Fraction

import pytest
from alinea.analysis.equivalence.factoring import monic_factors
from alinea.analysis.equivalence.polynomials import ONE, Poly
from sympy import QQ, ring

RING, a, b, c, d = ring("a b c d", QQ)


def ours(poly):
    return Poly(
        {
            tuple(-at for at, power in enumerate(powers) for _ in range(power)): Fraction(k.numerator, k.denominator)
            for powers, k in poly.items()
        }
    )


def any_poly(chance, highest_power):
    def term():
        powers = (each ** chance.randint(0, highest_power) for each in chance.sample(RING.gens, 2))
        return math.prod(powers) * QQ(chance.choice([-3, -1, 1, 2]), chance.choice([1, 1, 2]))

    return sum(term() for _ in range(chance.randint(1, 3))) or RING.one


def test_arithmetic_and_long_division():
    chance = random.Random(1)
    for _ in range(200):
        p, q, r = (any_poly(chance, 3) for _ in range(3))
        assert ours(p) * ours(q) - ours(r) + ours(p) == ours(p * q - r + p)
        quotients, remainder = (p * p).div([q, r])
        assert ours(p * p).divided([ours(q), ours(r)]) == ([ours(each) for each in quotients], ours(remainder))


@pytest.mark.parametrize(
    "poly",
    [
        a * (b - c) * (1 - d),
        (a - b) * (c + d) * (2 * a + 1),
        a * a - b * b,
        (a - 1) * (3 * a - 2),
        (a * b - c) * (a + b + c),
        (a - b) ** 3 * (a + b) * c**2,
        (a * a + b * b) ** 2,
        a * a - 2,
        a * a + b * c + 1,
        4 * a * a + 1,
    ],
    ids=str,
)
def test_the_factors_that_equations_have_are_all_found(poly):
    assert dict(monic_factors(ours(poly))) == {ours(each.monic()): power for each, power in poly.factor_list()[1]}


def test_factors_always_multiply_back():
    chance = random.Random(2)
    for _ in range(150):
        poly = ours(math.prod(any_poly(chance, 2) for _ in range(3)))
        factors = [each for each, power in monic_factors(poly) for _ in range(power)]
        assert math.prod(factors, start=ONE) == poly.monic
