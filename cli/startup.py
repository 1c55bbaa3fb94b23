"""Makes the process start quickly. None of this is done to a program that merely imports Alinea."""

import atexit
import dataclasses
import gc
import glob
import os
import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any

_COMMANDS_THAT_EVALUATE = ("run", "explain", "test", "verify", "diff", "batch")
_ARRAY_LIBRARIES = ("numpy", "scipy")


def prepare_python() -> None:
    """For before any library is imported."""
    # Graphs and traces are many small objects and almost no garbage, so frequent collection only costs time.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    if sys.version_info < (3, 13):
        _defer_dataclass_methods()


def prepare(command: str) -> None:
    # numpy would start a thread for each core as it is imported, and nothing here multiplies matrices.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # pydantic would look through every installed package for plugins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    if "lark" not in sys.modules:
        # If Lark finds this, it spends two seconds on looking for clashes in the grammar, which the tests have done.
        sys.modules.setdefault("interegular", None)  # pyright: ignore[reportArgumentType]
    if command in _COMMANDS_THAT_EVALUATE and not any(name in sys.modules for name in ("pint", *_ARRAY_LIBRARIES)):
        # pint imports these if it finds them, which takes longer than a whole run. Fractions need neither.
        sys.modules.update(dict.fromkeys(_ARRAY_LIBRARIES))  # pyright: ignore[reportArgumentType, reportCallIssue]
        try:
            import_module("pint")
        finally:
            for name in _ARRAY_LIBRARIES:
                del sys.modules[name]


def _defer_dataclass_methods() -> None:
    """Has each method of a dataclass compiled when it is first called, which most never are.

    Before 3.13, Python compiles them one by one as the class is defined. For the hundreds in pint, pydantic and DuckDB
    that is a quarter of the start. Those versions of Python get no more changes, so their private function is safe.
    """
    module: Any = dataclasses
    create = module._create_fn

    def deferred(name: str, *parts: Any, **options: Any) -> Callable[..., Any]:
        compiled = None

        def method(self: Any, /, *arguments: Any, **named: Any) -> Any:
            nonlocal compiled
            if compiled is None:
                compiled = create(name, *parts, **options)
                compiled.__qualname__ = method.__qualname__
                for kind in type(self).__mro__:
                    if vars(kind).get(name) is method:
                        setattr(kind, name, compiled)
            return compiled(self, *arguments, **named)

        method.__name__ = name
        return method

    module._create_fn = deferred


def with_wildcards_expanded(arguments: list[str]) -> list[str]:
    """What a shell does elsewhere, and those of Windows leave undone: `*`, `?` and a leading `~`.

    Typer would also expand brackets, `%NAME%` and `$NAME`, which may all be part of a name: MP[1].toml is not MP1.toml.
    """
    expanded = []
    for argument in arguments:
        path = os.path.expanduser(argument) if argument[:2] in ("~", "~/", "~\\") else argument  # noqa: PTH111
        is_pattern = "*" in path or "?" in path
        matches = glob.glob(path.replace("[", "[[]"), recursive=True) if is_pattern else []  # noqa: PTH207
        expanded += sorted(matches) or [path]
    return expanded
