"""Writes a run's record."""

from pathlib import Path

from ..analysis.record.archive import Sign
from ..analysis.record.packing import pack
from ..files.writing import writing
from ..runtime.projects.project import files_of
from ..runtime.run import Run


def write_record(run: Run, path: Path, sign: Sign | None = None) -> str:
    """Whole or not at all. Returns the digest to quote."""
    with writing(path, files_of(run.project)) as temporary:
        return pack(run, temporary, sign)
