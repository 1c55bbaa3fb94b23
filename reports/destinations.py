"""Refuses an output's name where writing would destroy another kind of file, or make one that nothing opens."""

import zlib
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from ..diagnostics import AlineaError, Diagnostic

_KNOWN = {".alinea", ".toml", ".csv", ".tsv", ".parquet", ".xlsx", ".xlsm", ".xls", ".ods", ".html", ".zip", ".pdf"}
_OWN_SHEETS = ("Summary", "Inputs", "Rules", "Findings")
_MAX_READ = 1 << 20


def refuse_misnamed(path: Path, suffix: str) -> None:
    if path.suffix.lower() in _KNOWN - {suffix}:
        message = f"{path} is named as another kind of file"
        raise AlineaError(Diagnostic("cannot-write", message, hint=f"end its name in {suffix}"))


def refuse_other_workbook(path: Path) -> None:
    """A register, or a project filled in by hand, has the same ending as a workbook that can be made again."""
    if not path.is_file():
        return
    try:
        with ZipFile(path) as archive, archive.open("xl/workbook.xml") as entry:
            listing = entry.read(_MAX_READ).decode(errors="replace")
    except (OSError, KeyError, BadZipFile, RuntimeError, EOFError, zlib.error):
        return
    if not all(f'name="{sheet}"' in listing for sheet in _OWN_SHEETS):
        hint = "choose another name, or delete it if nothing in it is needed"
        raise AlineaError(Diagnostic("cannot-write", f"{path} is a workbook that `report` did not write", hint=hint))
