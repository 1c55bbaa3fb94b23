"""Embedded DuckDB, kept off the network and within a memory limit."""

import glob
import os
import re
from contextlib import suppress
from functools import cache
from pathlib import Path

import duckdb

from ....diagnostics import AlineaError, Diagnostic

MEMORY_VARIABLE = "ALINEA_MEMORY_MB"
DEFAULT_MEMORY_MB = 700
LEAST_MEMORY_MB = 200
_MB_PER_THREAD = 100
_SLOW_OPTIMIZER = "projection_placement"


def connect(spill: Path | None = None) -> duckdb.DuckDBPyConnection:
    """What does not fit in memory goes to the folder `spill`."""
    memory = memory_mb()
    connection = duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "allow_community_extensions": False,
            "allow_persistent_secrets": False,
            "python_enable_replacements": False,
            "enable_external_file_cache": False,
            "preserve_insertion_order": True,  # rows are numbered by their ids
            "memory_limit": f"{memory}MB",
            "threads": min(os.cpu_count() or 1, memory // _MB_PER_THREAD),
            "temp_directory": str(spill or ""),
        }
    )
    connection.execute("SET GLOBAL TimeZone = 'UTC'; SET enable_progress_bar = false")
    # This one takes minutes on a sum of some hundred terms. A release that has none of that name refuses to disable it.
    with suppress(duckdb.Error):
        connection.execute(f"SET disabled_optimizers = '{_SLOW_OPTIMIZER}'")
    return connection


@cache
def shared_connection() -> duckdb.DuckDBPyConnection:
    """For reading files, which leaves nothing in the database."""
    return connect()


def literal_path(path: Path) -> str:
    """DuckDB takes every path for a pattern."""
    return glob.escape(path.as_posix())


def memory_mb() -> int:
    written = os.environ.get(MEMORY_VARIABLE, "").strip() or str(DEFAULT_MEMORY_MB)
    if not re.fullmatch("[0-9]{1,8}", written) or int(written) < LEAST_MEMORY_MB:
        message = f"{MEMORY_VARIABLE} is {written[:40]}, but must be a whole number of at least {LEAST_MEMORY_MB}"
        raise AlineaError(Diagnostic("bad-setting", message, hint="give it in megabytes, such as 2000"))
    return int(written)
