"""Runs commands in turn, each as a new process, and takes their time and peak memory. Needs Linux or macOS.

Import nothing large here: a new process counts its parent's memory towards its own peak.
"""

import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

_BYTES_PER_UNIT = 1 if sys.platform == "darwin" else 1024


class BenchmarkError(Exception):
    """A program failed, or two disagree, so their times mean nothing."""


@dataclass(frozen=True)
class Command:
    name: str
    arguments: Sequence[str | Path]
    total: Callable[[str], float] | None = None
    """Its answer, given what it printed."""
    environment: Mapping[str, str] = field(default_factory=dict)
    prints_seconds: bool = False
    accepts: Sequence[int] = (0,)
    """The exit codes of a run that has an answer. With 1, Alinea's verdict is fail."""


@dataclass(frozen=True)
class Run:
    code: int
    printed: str
    complaint: str
    seconds: float
    cpu_seconds: float
    megabytes: float


@dataclass(frozen=True)
class Measure:
    command: Command
    runs: Sequence[Run]

    @property
    def times(self) -> list[float]:
        return [float(run.printed) if self.command.prints_seconds else run.seconds for run in self.runs]

    @property
    def seconds(self) -> float:
        return statistics.median(self.times)

    @property
    def cpu_seconds(self) -> float:
        return statistics.median(run.cpu_seconds for run in self.runs)

    @property
    def megabytes(self) -> float:
        return max(run.megabytes for run in self.runs)

    @property
    def total(self) -> float:
        assert self.command.total
        return self.command.total(self.runs[-1].printed)


def attempt(command: Command) -> Run:
    with tempfile.TemporaryFile("w+") as printed, tempfile.TemporaryFile("w+") as complaint:
        start = time.perf_counter()
        # An installed package has its bytecode; a checkout gets it in the first run.
        environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", **command.environment}
        process = subprocess.Popen(command.arguments, stdout=printed, stderr=complaint, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        printed.seek(0)
        complaint.seek(0)
        cpu_seconds, megabytes = usage.ru_utime + usage.ru_stime, usage.ru_maxrss * _BYTES_PER_UNIT / 1e6
        return Run(process.returncode, printed.read(), complaint.read(), seconds, cpu_seconds, megabytes)


def succeed(command: Command) -> Run:
    run = attempt(command)
    if run.code not in command.accepts:
        raise BenchmarkError(f"{command.name} exited with {run.code}:\n{run.complaint or run.printed}")
    return run


def side_by_side(commands: Sequence[Command], repeats: int, warm_up: bool = True) -> list[Measure]:
    """They take turns, so that a busy moment slows them alike."""
    rounds = [[succeed(command) for command in commands] for _ in range(warm_up + repeats)][warm_up:]
    return [Measure(command, runs) for command, *runs in zip(commands, *rounds, strict=True)]


def confirm_equal(name: str, found: float, expected: float, tolerance: float = 1e-9) -> None:
    if not (expected and math.isclose(found, expected, rel_tol=tolerance)):
        raise BenchmarkError(f"{name} gives {found!r}, but {expected!r} was expected")


def confirm_refusal(commands: Sequence[Command], fault: str) -> None:
    for command in commands:
        if not attempt(command).code:
            raise BenchmarkError(f"{command.name} accepts {fault}, so it does not make the same checks")
