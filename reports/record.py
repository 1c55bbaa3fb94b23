"""Writes a run's record."""

from pathlib import Path

from ..analysis.record.packing import pack
from ..runtime.run import Run
from .output import files_of, writing


def write_record(run: Run, path: Path) -> str:
    """Whole or not at all. Returns the digest to quote."""
    with writing(path, files_of(run.project)) as temporary:
        return pack(run, temporary)
