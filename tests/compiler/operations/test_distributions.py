"""Every distribution against SciPy's, to twelve digits."""

import math
from fractions import Fraction

import numpy as np
import pytest
from alinea.compiler.operations import distributions as ours
from scipy import special

FREEDOMS = [0.2, 0.7, 1, 1.5, 2, 3, 4.37, 11, 19.99, 29, 100, 1399.5, 1e4, 1e6, 1e9, 1e13, 1e25]
SHAPES = [(0.5, 0.5), (0.5, 30.5), (30.5, 0.5), (1.5, 2.5), (80.5, 20.5), (3.5, 4997.5), (7e4 + 0.5, 3e4 + 0.5)]
TAILS = np.concatenate([np.linspace(0.01, 0.49, 49), np.logspace(-2, -15, 40)])
SHARES = np.concatenate([TAILS, 1 - TAILS, [0.5]])
SIZES = np.concatenate([np.linspace(0.05, 37, 90), np.logspace(-3, 12, 31)])


def agree(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-12, atol=1e-305)


def one_by_one(function, numbers, *more):
    return [function(*map(Fraction, (each, *more))) for each in numbers]


@pytest.mark.parametrize("freedom", FREEDOMS)
def test_t_quantile(freedom):
    # SciPy's own quantile fails further out.
    far = np.logspace(-16, -min(250, 50 * freedom), 20) if freedom >= 1 else []
    shares = np.concatenate([SHARES, far])
    expected = special.stdtrit(freedom, shares)
    agree(one_by_one(ours.t_quantile, shares, freedom), expected)
    agree(ours.t_quantile_in_array(np, shares, freedom), expected)


@pytest.mark.parametrize("freedom", FREEDOMS)
def test_t_cdf(freedom):
    numbers = np.concatenate([SIZES, -SIZES, [0]])
    expected = special.stdtr(freedom, numbers)
    agree(one_by_one(ours.t_cdf, numbers, freedom), expected)
    agree(ours.t_cdf_in_array(np, numbers, freedom), expected)


def test_t_by_its_closed_forms_at_the_far_ends_and_the_very_middle():
    shares = np.concatenate([np.logspace(-300, -1, 100), 0.5 - np.logspace(-16, -1, 50)])
    cauchy = np.where(shares < 0.25, -1 / np.tan(np.pi * shares), np.tan(np.pi * (shares - 0.5)))
    for freedom, expected in ((1, cauchy), (2, (2 * shares - 1) / np.sqrt(2 * shares * (1 - shares)))):
        agree(one_by_one(ours.t_quantile, shares, freedom), expected)
        agree(ours.t_quantile_in_array(np, shares, freedom), expected)
        agree(ours.t_cdf_in_array(np, expected, freedom), shares)


def test_each_draw_may_have_its_own_freedom():
    freedoms = np.resize([0.5, 7, 7, 7, 7, 12.5], len(SHARES))
    agree(ours.t_quantile_in_array(np, SHARES, freedoms), special.stdtrit(freedoms, SHARES))
    agree(ours.t_cdf_in_array(np, 1.7, freedoms), special.stdtr(freedoms, 1.7))


def test_normal():
    shares, numbers = np.concatenate([SHARES, np.logspace(-16, -300, 40)]), np.concatenate([SIZES, -SIZES])
    agree(one_by_one(ours.normal_quantile, shares), special.ndtri(shares))
    agree(ours.normal_quantile_in_array(np, shares), special.ndtri(shares))
    agree(one_by_one(ours.normal_cdf, numbers), special.ndtr(numbers))
    agree(ours.normal_cdf_in_array(np, numbers), special.ndtr(numbers))


@pytest.mark.parametrize("shape", SHAPES)
def test_beta(shape):
    shares = np.concatenate([SHARES, [0, 1]])
    quantiles = special.betaincinv(*shape, shares)
    agree(ours.beta_quantile_in_array(np, shares, *shape), quantiles)
    agree([ours.beta_cdf(each, *shape) for each in quantiles], special.betainc(*shape, quantiles))


def test_a_draw_without_an_answer_is_nan_and_the_ends_are_infinite():
    shares = np.repeat([-0.1, 0, 1, 1.1, np.nan], 50)
    agree(ours.t_quantile_in_array(np, shares, 5), np.repeat([np.nan, -np.inf, np.inf, np.nan, np.nan], 50))
    agree(ours.t_cdf_in_array(np, np.repeat([-np.inf, np.inf, np.nan], 50), 5), np.repeat([0, 1, np.nan], 50))
    assert np.isnan(ours.t_quantile_in_array(np, 0.9, [0, -1, np.nan])).all()


@pytest.mark.parametrize("freedom", [1e-300, 1e-20, 1e-4])
def test_a_quantile_beyond_any_float_is_infinite(freedom):
    assert one_by_one(ours.t_quantile, [0.1, 0.3, 0.7], freedom) == [-math.inf, -math.inf, math.inf]
    assert ours.t_cdf(Fraction(1), Fraction(freedom)) == pytest.approx(0.5, abs=1e-3)
