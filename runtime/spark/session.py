"""A Spark session at the address that the user gave, set up so that the cluster's habits cannot change a number."""

import logging
import os
import re
import shutil
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, cast

from py4j.protocol import Py4JError
from pyspark.errors import PySparkException
from pyspark.logger import PySparkLogger
from pyspark.sql import SparkSession

from ...diagnostics import AlineaError, Diagnostic

LOOPBACK = "127.0.0.1"

_SQL_SETTINGS = {
    # An overflow must stop the run, where Spark could wrap round or answer NULL.
    "spark.sql.ansi.enabled": "true",
    "spark.sql.session.timeZone": "UTC",
    "spark.sql.timestampType": "TIMESTAMP_LTZ",
    "spark.sql.legacy.timeParserPolicy": "CORRECTED",
    # Users' text stays text: Spark would fill in ${…}, even between quotes.
    "spark.sql.variable.substitute": "false",
    "spark.sql.parser.escapedStringLiterals": "false",
    "spark.sql.groupByOrdinal": "false",
    "spark.sql.orderByOrdinal": "false",
    "spark.sql.groupByAliases": "true",
    "spark.sql.files.ignoreCorruptFiles": "false",
    "spark.sql.files.ignoreMissingFiles": "false",
    "spark.sql.legacy.parquet.nanosAsLong": "true",
    "spark.sql.parquet.int96TimestampConversion": "false",
    # A plan has a layer for each step. Pushing a filter through them writes every step out again at each use.
    "spark.sql.optimizer.excludedRules": "org.apache.spark.sql.catalyst.optimizer.PushDownPredicates",
    "spark.sql.constraintPropagation.enabled": "false",
    "spark.sql.analyzer.maxIterations": "10000",
}
_DRIVER_SETTINGS = {"spark.ui.enabled": "false", "spark.ui.showConsoleProgress": "false", "spark.log.level": "OFF"}
_LOCAL_SETTINGS = {"spark.driver.bindAddress": LOOPBACK, "spark.driver.host": LOOPBACK}
_RETRIES = 4
"""A few seconds. Left alone, a Spark Connect client tries for ten minutes."""


@contextmanager
def spark_session(address: str) -> Iterator[SparkSession]:
    """A master's session lasts as long as the process, since Java cannot be started in it twice."""
    is_connect = address.startswith("sc://")
    # Whatever goes wrong is reported once, as a diagnostic.
    warnings.filterwarnings("ignore", category=UserWarning, module="pyspark")
    for name in ("SQLQueryContextLogger", "DataFrameQueryContextLogger"):
        PySparkLogger.getLogger(name).disabled = True
    failure = f"Spark at {without_secrets(address)} cannot be used"
    hint = "check the address, and that it runs" + ("; a master needs Java 17 or later here" if not is_connect else "")
    with ExitStack() as stack:
        # At Ctrl-C, py4j logs a traceback through the root logger, which prints it unless it has a handler.
        logging.root.addHandler(silence := logging.NullHandler())
        stack.callback(logging.root.removeHandler, silence)
        with failures_reported(failure, hint):
            session = _connected(address) if is_connect else _on_master(address)
            if is_connect:
                stack.callback(session.stop)
            for name, value in _SQL_SETTINGS.items():
                session.conf.set(name, value)
        yield session


def _connected(address: str) -> SparkSession:
    from pyspark.sql.connect.client.retries import DefaultPolicy
    from pyspark.sql.connect.session import SparkSession as ConnectSession

    session = ConnectSession.Builder().remote(address).create()
    session.client.set_retry_policies([DefaultPolicy(max_retries=_RETRIES)])
    return cast(Any, session)


def _on_master(address: str) -> SparkSession:
    home = os.environ.get("JAVA_HOME")
    if not shutil.which("java", path=Path(home, "bin") if home else None):
        message = "a Spark master needs Java, which was not found" + (f" in JAVA_HOME, {home}" if home else "")
        hint = "install Java 17 or later, or give a Spark Connect address, which needs no Java here"
        raise AlineaError(Diagnostic("no-spark", message, hint=hint))
    settings: dict[str, Any] = dict(_DRIVER_SETTINGS)
    if address.startswith("local"):
        os.environ.setdefault("SPARK_LOCAL_IP", LOOPBACK)
        settings |= _LOCAL_SETTINGS
    # With these, PySpark would go to another address than the one given.
    for name in ("SPARK_REMOTE", "SPARK_CONNECT_MODE_ENABLED", "SPARK_API_MODE"):
        os.environ.pop(name, None)
    return SparkSession.Builder().master(address).appName("Alinea").config(map=settings).getOrCreate()


def without_secrets(text: str) -> str:
    """A Spark Connect address may carry a token after a semicolon."""
    return re.sub(r"(sc://[^\s;]*?)/?;\S*", r"\1", text)


@contextmanager
def failures_reported(
    what: str, hint: str = "Spark's own log has more; or run without --engine spark"
) -> Iterator[None]:
    try:
        yield
    except (PySparkException, Py4JError, ConnectionError) as error:
        lines = [line.strip() for line in without_secrets(str(error)).splitlines() if line.strip()]
        told = [line for line in lines if not line.startswith(("An error occurred while", "<_", "status = "))]
        reason = re.sub(r"^: (\w+\.)+\w+: |^details = ", "", told[0] if told else type(error).__name__)
        raise AlineaError(Diagnostic("spark-failed", f"{what}: {reason[:300]}", hint=hint)) from None
