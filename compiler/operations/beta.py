"""The beta distribution and its inverse, on which Student's t and the draws of a share rest.

A point x is given as the square root of its odds, √(x / (1 − x)). Both x and 1 − x then keep their digits, however near
to zero either is. The continued fraction is that of DiDonato and Morris, ACM TOMS 18 (1992), algorithm 708.
"""

import math
from itertools import count
from statistics import NormalDist

_STIRLING_SERIES = (1 / 156, -691 / 360360, 1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12)
_LEAST_ROOT, _MOST_ROOT = 1e-308, 1e308


def log_cdf(a: float, b: float, root_odds: float) -> float:
    if not _LEAST_ROOT <= root_odds <= _MOST_ROOT:
        return -math.inf if root_odds < 1 else 0.0
    return _log_cdf_and_slope(a, b, root_odds)[0]


def quantile(a: float, b: float, share: float, guess: float | None = None) -> float:
    """The root of the odds below which `share` lies, or 0 if no float is so small. Above one half, swap a and b."""
    root = guess or math.sqrt(a / b) * math.exp(NormalDist().inv_cdf(share) * math.sqrt(1 / a + 1 / b) / 2)
    root, wanted = max(root, _LEAST_ROOT), math.log(share)
    # The logarithm of the cdf is concave in that of the odds, so Newton's method arrives from any start.
    for _ in range(200):
        found, slope = _log_cdf_and_slope(a, b, root)
        step = (wanted - found) / slope / 2
        if (root == _LEAST_ROOT and step < 0) or (root == _MOST_ROOT and step > 0):
            return 0.0 if step < 0 else math.inf
        root = min(max(root * math.exp(min(step, 100)), _LEAST_ROOT), _MOST_ROOT)
        if abs(step) < 1e-9 or abs(wanted - found) < 1e-14:  # the error that is left is about the step's square
            return root
    return math.nan


def _log_cdf_and_slope(a: float, b: float, root_odds: float) -> tuple[float, float]:
    """The slope is against the logarithm of the odds."""
    length = math.hypot(1, root_odds)
    root_x, root_y = root_odds / length, 1 / length
    x, y = root_x * root_x, root_y * root_y
    # x^a y^b / B(a, b), by Stirling's formula about the mean, where the logarithms of large gammas would cancel.
    below_mean = a * y - b * x
    log_density = (
        a * _log_less_linear(-below_mean / a, root_x, a / (a + b))
        + b * _log_less_linear(below_mean / b, root_y, b / (a + b))
        + math.log(a / (a + b) * b / math.tau) / 2
        + (_stirling_error(a + b) - _stirling_error(a) - _stirling_error(b))
    )
    if x * (b + 1) < y * (a + 1):
        slope = _continued_fraction(a, b, x, below_mean)
        return log_density - math.log(slope), slope
    density = math.exp(log_density)
    above = density / _continued_fraction(b, a, y, -below_mean)
    return math.log1p(-above), density / (1 - above)


def _log_less_linear(excess: float, root: float, mean: float) -> float:
    """ln(1 + excess) − excess, where 1 + excess is root² / mean."""
    return (math.log1p(excess) if excess > -0.5 else 2 * math.log(root) - math.log(mean)) - excess


def _stirling_error(z: float) -> float:
    """What Stirling's formula lacks of ln Γ(z)."""
    if z < 10:
        return math.log(math.gamma(z) * math.exp(z) / z ** (z - 0.5) / math.sqrt(math.tau))
    total = 0.0
    for coefficient in _STIRLING_SERIES:
        total = total / (z * z) + coefficient
    return total / z


def _continued_fraction(a: float, b: float, x: float, below_mean: float) -> float:
    """x^a (1 − x)^b / B(a, b), divided by the cdf. It is summed by Lentz's method."""
    value = upper = a * (below_mean + 1) / (a + 1) or 1e-150
    lower = 0.0
    for m in count(1):
        odd = a + (2 * m - 1)
        part = m * (b - m) * x / odd
        numerator = (a + (m - 1)) * (a + b + (m - 1)) * x / odd * part
        denominator = m + part + (a + m) * (below_mean + 1 + m * (2 - x)) / (odd + 2)
        lower = 1 / (denominator + numerator * lower)
        upper = denominator + numerator / upper
        value *= upper * lower
        if not abs(upper * lower - 1) > 4e-16:
            break
    return value
