"""Prints the seconds that compiling a file takes, without the start of the process."""

import sys
import time

from alinea.cli.startup import prepare, prepare_python

prepare_python()
prepare("check")

from alinea.compiler.pipeline import load  # noqa: E402

load(sys.argv[1])  # a small file, so that the parser is built
start = time.perf_counter()
load(sys.argv[2])
print(time.perf_counter() - start)
