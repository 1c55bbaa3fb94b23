"""Student's t and the standard normal distribution, for one number and for arrays."""

import math
from fractions import Fraction
from functools import lru_cache
from statistics import NormalDist
from typing import Any

from .arithmetic import demand


def _probability(share: Fraction) -> float:
    demand(0 < float(share) < 1, "a quantile needs a probability above 0 and below 1")
    return float(share)


def _freedom(degrees: Fraction) -> float:
    demand(degrees > 0, "Student's t needs degrees of freedom above zero")
    return float(degrees)


def _special() -> Any:
    from scipy import special

    return special


@lru_cache(maxsize=4096)  # a programme's samples are of few sizes
def t_quantile(share: Fraction, degrees: Fraction) -> float:
    return float(_special().stdtrit(_freedom(degrees), _probability(share)))


def t_cdf(number: Fraction, degrees: Fraction) -> float:
    return float(_special().stdtr(_freedom(degrees), float(number)))


def normal_quantile(share: Fraction) -> float:
    return NormalDist().inv_cdf(_probability(share))


def normal_cdf(number: Fraction) -> float:
    return math.erfc(-float(number) / math.sqrt(2)) / 2


def t_quantile_in_array(np: Any, share: Any, degrees: Any) -> Any:
    return _special().stdtrit(degrees, share)


def t_cdf_in_array(np: Any, number: Any, degrees: Any) -> Any:
    return _special().stdtr(degrees, number)


def normal_quantile_in_array(np: Any, share: Any) -> Any:
    return _special().ndtri(share)


def normal_cdf_in_array(np: Any, number: Any) -> Any:
    return _special().ndtr(number)
