"""Which engine runs tables and batches. Neither is imported until it is needed."""

import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from ..diagnostics import AlineaError, Diagnostic

if TYPE_CHECKING:
    from .storage.engine import Engine

_MASTER = r"local(\[(\*|[1-9][0-9]*)\])?|yarn|(spark|k8s)://\S+"
# Matched in full, since PySpark repeats an address that it cannot read, token and all.
_CONNECT = r"sc://([\w.-]+|\[[0-9A-Fa-f:.]+\])(:(?P<port>[0-9]{1,5}))?(/(;\w+=[^\s;=]*)*)?"
_LAST_PORT = 65535
_FORMS = (
    "spark://HOST:PORT for a master, sc://HOST:PORT or sc://HOST:PORT/;NAME=VALUE for Spark Connect, "
    "or local[*] for this computer"
)
_SPARK_PACKAGES = ("pyspark", "pyarrow", "pandas", "grpc")


def _embedded(label: str) -> "Engine":
    from .storage.embedded import Embedded

    return Embedded(label)


_MAKER: ContextVar[Callable[[str], "Engine"]] = ContextVar("engine", default=_embedded)


def new_engine(label: str) -> "Engine":
    """`label` says what it is doing, for progress and errors."""
    return _MAKER.get()(label)


@contextmanager
def using_engine(name: str, address: str | None) -> Iterator[None]:
    """For the projects that are opened, and used, within. Spark is reached only once there is a table for it."""
    if name != "spark":
        if address is not None:
            raise AlineaError(Diagnostic("bad-usage", "--address is for Spark", hint="add --engine spark"))
        yield
        return
    found = re.fullmatch(f"{_MASTER}|{_CONNECT}", address or "")
    if address is None or not found or int(found["port"] or 0) > _LAST_PORT:
        message = "--engine spark needs --address" if address is None else "--address is not one of Spark's"
        raise AlineaError(Diagnostic("bad-usage", message, hint=f"give {_FORMS}"))
    if not all(map(find_spec, _SPARK_PACKAGES)):
        hint = 'in Alinea\'s folder, run: pip install ".[spark]"'
        raise AlineaError(Diagnostic("no-spark", "--engine spark needs Alinea's spark extra", hint=hint))

    @cache
    def session() -> Any:
        from .spark.session import spark_session

        return stack.enter_context(spark_session(address))

    def on_spark(label: str) -> "Engine":
        from .spark.engine import SparkEngine

        return SparkEngine(session(), label)

    with ExitStack() as stack:
        stack.callback(_MAKER.reset, _MAKER.set(on_spark))
        yield
