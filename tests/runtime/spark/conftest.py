"""One Spark for all the tests: on loopback only, with no UI, and with a Spark Connect server in the same process."""

import os
import shutil
import socket
from importlib.util import find_spec
from types import SimpleNamespace

import pytest
from outside import require

LOOPBACK, MASTER = "127.0.0.1", "local[2]"


@pytest.fixture(scope="session")
def spark(tmp_path_factory):
    """Gives `session`, and the addresses `master` and `connect`."""
    require(find_spec("pyspark"), "the spark extra is not installed")
    require(shutil.which("java"), "Java is not installed")
    from pyspark.sql import SparkSession

    with socket.create_server((LOOPBACK, 0)) as free:
        port = free.getsockname()[1]
    settings = {
        "spark.driver.bindAddress": LOOPBACK,
        "spark.driver.host": LOOPBACK,
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.log.level": "OFF",
        "spark.plugins": "org.apache.spark.sql.connect.SparkConnectPlugin",
        "spark.connect.grpc.binding.address": LOOPBACK,
        "spark.connect.grpc.binding.port": port,
        "spark.sql.warehouse.dir": tmp_path_factory.mktemp("warehouse"),
        # Habits that a cluster may have, and that must change nothing.
        "spark.sql.ansi.enabled": "false",
        "spark.sql.session.timeZone": "America/Sao_Paulo",
        # Tiny tables are quicker without these.
        "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
        "spark.sql.shuffle.partitions": 2,
        "spark.sql.adaptive.enabled": "false",
        "spark.sql.codegen.wholeStage": "false",
    }
    os.environ["SPARK_LOCAL_IP"] = LOOPBACK
    session = SparkSession.builder.master(MASTER).config(map=settings).getOrCreate()
    yield SimpleNamespace(session=session, master=MASTER, connect=f"sc://{LOOPBACK}:{port}")
    session.stop()
