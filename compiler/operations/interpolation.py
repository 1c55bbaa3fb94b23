"""A smooth but slow function of one number, for a whole array at once, to about fourteen digits.

The line is cut into pieces. On each piece that holds a point, the function becomes a Chebyshev series. The pieces are
fixed, so the answer at one point does not depend on the others.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

_TERMS = 18
_WIDTH = 2
_BLOCK = 8192
"""Points that are summed together: few enough to stay in the processor's cache."""


def interpolated(np: Any, function: Callable[..., float], parameters: tuple[float, ...], points: Any) -> Any:
    """`function(point, *parameters)` at finite `points`. It may have no pole within about 3 of the real line."""
    if not points.size:
        return points
    starts = np.floor(points / _WIDTH)
    first, place = int(starts.min()), 2 * (points / _WIDTH - starts) - 1
    pieces = starts.astype(np.intp) - first
    is_used = np.bincount(pieces) > 0
    series = np.zeros((_TERMS, len(is_used)))
    for piece in np.flatnonzero(is_used).tolist():
        series[:, piece] = _series(np, function, parameters, first + piece)
    blocks = (slice(start, start + _BLOCK) for start in range(0, len(points), _BLOCK))
    return np.concatenate([_clenshaw_sum(series, pieces[block], place[block]) for block in blocks])


def _clenshaw_sum(series: Any, pieces: Any, place: Any) -> Any:
    last, before, twice = 0.0, 0.0, 2 * place
    for coefficients in series[:0:-1]:
        last, before = coefficients.take(pieces) + twice * last - before, last
    return series[0].take(pieces) + place * last - before


@lru_cache(maxsize=4096)
def _series(np: Any, function: Callable[..., float], parameters: tuple[float, ...], piece: int) -> Any:
    angles = np.pi * (np.arange(_TERMS) + 0.5) / _TERMS
    values = np.array([function(node, *parameters) for node in (_WIDTH * (piece + (np.cos(angles) + 1) / 2)).tolist()])
    mean = values.mean()  # taken out first, so that its rounding does not spread to the other terms
    series = (np.cos(np.outer(np.arange(_TERMS), angles)) * (values - mean)).sum(axis=1) * 2 / _TERMS
    series[0] = mean + series[0] / 2
    return series
