"""What every piece of work is given, and what it gives back."""

import json
import sys
from dataclasses import dataclass
from pathlib import Path

from measuring import Measure

HERE = Path(__file__).parent
ALINEA = Path(sys.executable).with_name("alinea")


@dataclass(frozen=True)
class Plan:
    folder: Path
    repeats: int
    shrink: int
    """What the sizes of the data are divided by."""
    data: Path
    """Where generated files are put, or found from an earlier run."""


@dataclass(frozen=True)
class Target:
    what: str
    found: float
    limit: float | None
    """None for a figure that is only shown."""
    unit: str = "×"


@dataclass(frozen=True)
class Outcome:
    work: str
    measures: list[Measure]
    targets: list[Target]


def headline(printed: str) -> float:
    return json.loads(printed)["results"]["ER"]["value"]


def python_program(name: str, *arguments: Path) -> list[str | Path]:
    return [sys.executable, HERE / "programs" / f"{name}.py", *arguments]
