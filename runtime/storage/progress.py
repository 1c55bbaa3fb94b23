"""A line on the terminal while something long runs. Nothing is written to a file or a pipe."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ...diagnostics import printable

SECONDS_BEFORE_SHOWING = 1.0
_WIDTH = 78
_UNDER_WAY: list[Callable[[], str]] = []


def under_way() -> str:
    """What the line would say now, for a front end that has no terminal. Any thread may ask."""
    return next((describe() for describe in _UNDER_WAY[-1:]), "")


@contextmanager
def showing(describe: Callable[[], str]) -> Iterator[None]:
    _UNDER_WAY.append(describe)
    try:
        with _on_terminal(describe):
            yield
    finally:
        _UNDER_WAY.remove(describe)


@contextmanager
def _on_terminal(describe: Callable[[], str]) -> Iterator[None]:
    stream = sys.stderr
    if stream is None or not stream.isatty():
        yield
        return
    done = threading.Event()

    def draw() -> None:
        if done.wait(SECONDS_BEFORE_SHOWING):
            return
        while True:
            print(f"\r{printable(describe())[-_WIDTH:]:<{_WIDTH}}", end="", file=stream, flush=True)
            if done.wait(0.2):
                break
        print(f"\r{'':<{_WIDTH}}\r", end="", file=stream, flush=True)

    drawing = threading.Thread(target=draw, daemon=True)
    drawing.start()
    try:
        yield
    finally:
        done.set()
        drawing.join()
