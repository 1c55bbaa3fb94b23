"""Student's t, the standard normal and the beta distribution, for one number and for arrays.

In an array, NaN stands for a value that has no answer.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from statistics import NormalDist
from typing import Any

from . import beta
from .arithmetic import demand
from .interpolation import interpolated

_AS_NORMAL = 1e20
"""The degrees of freedom beyond which Student's t is the normal distribution, in every digit of a float."""
_LEAST_INTERPOLATED = 1e-100


def _probability(share: Fraction) -> float:
    demand(0 < float(share) < 1, "a quantile needs a probability above 0 and below 1")
    return float(share)


def _freedom(degrees: Fraction) -> float:
    demand(float(degrees) > 0, "Student's t needs degrees of freedom above zero")
    return float(degrees)


@lru_cache(maxsize=4096)  # a programme's samples are of few sizes
def t_quantile(share: Fraction, degrees: Fraction) -> float:
    return _t_quantile(_probability(share), _freedom(degrees))


def t_cdf(number: Fraction, degrees: Fraction) -> float:
    return _t_cdf(float(number), _freedom(degrees))


def normal_quantile(share: Fraction) -> float:
    return NormalDist().inv_cdf(_probability(share))


def normal_cdf(number: Fraction | float) -> float:
    return math.erfc(-float(number) / math.sqrt(2)) / 2


def beta_cdf(number: float, a: float, b: float) -> float:
    if not 0 < number < 1:
        return float(number >= 1)
    return math.exp(beta.log_cdf(a, b, math.sqrt(number / (1 - number))))


def _t_quantile(share: float, freedom: float) -> float:
    if not (0 <= share <= 1 and freedom > 0):
        return math.nan
    tail = min(share, 1 - share)
    if tail in (0, 0.5):
        return math.copysign(0 if tail else math.inf, share - 0.5)
    normal = -NormalDist().inv_cdf(tail)
    if freedom >= _AS_NORMAL:
        return math.copysign(normal, share - 0.5)
    # t / √freedom is the root of a beta distribution's odds. The guess is close unless there is little freedom.
    guess = math.sqrt(math.expm1(min(normal**2 / max(freedom - 0.5, freedom / 2), 700)))
    if tail > 0.25 and freedom > 1e-3:  # from the middle, which keeps the digits of a small answer
        root = beta.quantile(0.5, freedom / 2, 1 - 2 * tail, min(guess, 1))
    else:
        inverse = beta.quantile(freedom / 2, 0.5, 2 * tail, 1 / guess)
        root = 1 / inverse if inverse else math.inf
    return math.copysign(root * math.sqrt(freedom), share - 0.5)


def _t_cdf(number: float, freedom: float) -> float:
    if math.isnan(number) or not freedom > 0:
        return math.nan
    tail = math.exp(_log_of_both_tails(abs(number), freedom)) / 2
    return tail if number < 0 else 1 - tail


def _log_of_both_tails(size: float, freedom: float) -> float:
    freedom = min(freedom, _AS_NORMAL)
    return beta.log_cdf(freedom / 2, 0.5, math.sqrt(freedom) / size) if size else 0.0


def t_quantile_in_array(np: Any, share: Any, degrees: Any) -> Any:
    def many(share: Any, freedom: float) -> Any:
        tail = np.minimum(share, 1 - share)
        answer, is_usual = np.full_like(share, np.nan), tail > _LEAST_INTERPOLATED
        tail = tail[is_usual]
        stretch = interpolated(np, _log_stretch, (freedom,), np.log((1 - tail) / tail))
        answer[is_usual] = (share[is_usual] - 0.5) * np.exp(stretch)
        return answer

    return _in_array(np, _t_quantile, many, share, degrees)


def _log_stretch(log_odds: float, freedom: float) -> float:
    """The quantile as a multiple of the distance from one half, which keeps the digits of those near zero."""
    tail = 1 / (1 + math.exp(log_odds))
    return math.log(_t_quantile(tail, freedom) / (tail - 0.5))


def t_cdf_in_array(np: Any, number: Any, degrees: Any) -> Any:
    def many(number: Any, freedom: float) -> Any:
        tail, is_usual = np.full_like(number, np.nan), np.abs(number) < 1e6
        points = 8 * np.arcsinh(np.abs(number[is_usual]))
        tail[is_usual] = np.exp(np.minimum(interpolated(np, _log_tails_at, (freedom,), points), 0)) / 2
        return np.where(number > 0, 1 - tail, np.where(tail > _LEAST_INTERPOLATED, tail, np.nan))

    return _in_array(np, _t_cdf, many, number, degrees)


def _log_tails_at(point: float, freedom: float) -> float:
    return _log_of_both_tails(math.sinh(point / 8), freedom)


def _in_array(
    np: Any, one: Callable[[float, float], float], many: Callable[[Any, float], Any], values: Any, degrees: Any
) -> Any:
    """`many` interpolates, for one number of degrees of freedom. What it leaves as NaN is worked out by `one`."""
    values, degrees = np.broadcast_arrays(np.asarray(values, float), np.asarray(degrees, float))
    shape, values, degrees = values.shape, values.ravel(), degrees.ravel()
    answer, is_known = np.full(values.shape, np.nan), ~np.isnan(values) & (degrees > 0)
    kinds, counts = np.unique(degrees[is_known], return_counts=True)
    for freedom in kinds[(kinds >= 1) & (counts >= 100)].tolist():
        chosen = is_known & (degrees == freedom)
        answer[chosen] = many(values[chosen], freedom)
    left = is_known & np.isnan(answer)
    answer[left] = list(map(lru_cache(one), values[left].tolist(), degrees[left].tolist()))
    return answer.reshape(shape)


def normal_quantile_in_array(np: Any, share: Any) -> Any:
    return t_quantile_in_array(np, share, math.inf)


def normal_cdf_in_array(np: Any, number: Any) -> Any:
    return np.asarray(np.frompyfunc(math.erfc, 1, 1)(np.negative(number) / math.sqrt(2)), float) / 2


def beta_quantile_in_array(np: Any, share: Any, a: float, b: float) -> Any:
    """For a and b of at least one half."""
    answer = np.array(share, float)
    is_inside = (answer > 0) & (answer < 1)
    inside = np.maximum(answer[is_inside], _LEAST_INTERPOLATED)
    answer[is_inside] = 1 / (1 + np.exp(-interpolated(np, _beta_log_odds, (a, b), np.log(inside / (1 - inside)))))
    return answer


def _beta_log_odds(log_odds: float, a: float, b: float) -> float:
    if log_odds > 0:
        return -_beta_log_odds(-log_odds, b, a)
    return 2 * math.log(beta.quantile(a, b, 1 / (1 + math.exp(-log_odds))))
