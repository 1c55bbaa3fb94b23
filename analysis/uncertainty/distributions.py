"""Distributions, each drawn through its quantile function so that it can be cut to an input's range."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...compiler.operations import distributions as standard
from ...immutable import immutable


@immutable
class Distribution:
    description: str
    cdf: Callable[[float], Any]
    quantile: Callable[[Any], Any]
    """On a number or an array."""
    has_variance: bool = True


def certain(value: float, description: str) -> Distribution:
    return Distribution(description, lambda x: float(x > value), lambda p: np.full_like(p, value))


def normal(mean: float, sd: float, description: str) -> Distribution:
    return Distribution(
        description,
        lambda x: standard.normal_cdf((x - mean) / sd),
        lambda p: mean + sd * standard.normal_quantile_in_array(np, p),
    )


def lognormal(mean: float, sd: float, description: str) -> Distribution:
    """`mean` and `sd` are those of the value itself, not of its logarithm."""
    sigma = math.sqrt(math.log1p((sd / mean) ** 2))
    logarithm = normal(math.log(mean) - sigma**2 / 2, sigma, "")
    return Distribution(
        description, lambda x: logarithm.cdf(math.log(x)) if x > 0 else 0.0, lambda p: np.exp(logarithm.quantile(p))
    )


def uniform(least: float, most: float, description: str) -> Distribution:
    width = most - least
    return Distribution(description, lambda x: np.clip((x - least) / width, 0, 1), lambda p: least + p * width)


def triangular(least: float, mode: float, most: float, description: str) -> Distribution:
    rising, falling = (most - least) * (mode - least), (most - least) * (most - mode)

    def cdf(x: float) -> float:
        if not least < x < most:
            return float(x >= most)
        return (x - least) ** 2 / rising if x <= mode else 1 - (most - x) ** 2 / falling

    def quantile(p: Any) -> Any:
        is_rising = p < (mode - least) / (most - least)
        return np.where(is_rising, least + np.sqrt(p * rising), most - np.sqrt((1 - p) * falling))

    return Distribution(description, cdf, quantile)


def of_mean(mean: float, sd: float, size: int, population: int | None) -> Distribution:
    """Student's t about the estimate, so that its central intervals are the sample's confidence intervals."""
    error, freedom = sd / math.sqrt(size) * _finite(size, population), size - 1
    description = f"the mean of a sample of {size:,}"
    if not error:
        return certain(mean, description)
    return Distribution(
        description,
        lambda x: standard.t_cdf_in_array(np, (x - mean) / error, freedom),
        lambda p: mean + error * standard.t_quantile_in_array(np, p, freedom),
        has_variance=freedom > 2,
    )


def of_share(yes: int, size: int, population: int | None) -> Distribution:
    """Jeffreys' beta, which stays between 0 and 1 and has a spread even when all answers are alike."""
    share, narrowed = yes / size, _finite(size, population)
    description, shape = f"a share of {yes:,} in {size:,}", (yes + 0.5, size - yes + 0.5)
    if not narrowed:
        return certain(share, description)
    return Distribution(
        description,
        lambda x: standard.beta_cdf(share + (x - share) / narrowed, *shape),
        lambda p: share + narrowed * (standard.beta_quantile_in_array(np, p, *shape) - share),
    )


def _finite(size: int, population: int | None) -> float:
    return math.sqrt(1 - size / population) if population else 1.0
