"""Alinea compiles carbon-crediting methodologies. What this module exports is the public API; the rest may change."""

from typing import TYPE_CHECKING, Any

from .diagnostics import AlineaError

if TYPE_CHECKING:
    from .api import Diff, Methodology, Result, diff, load, run

__all__ = ["AlineaError", "Diff", "Methodology", "Result", "diff", "load", "run"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that commands which need no runtime start quickly.
    if name not in __all__:
        raise AttributeError(f"module 'alinea' has no attribute {name!r}")
    from . import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
