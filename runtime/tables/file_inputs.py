"""What a project's inputs take from a data file: a sample, or the members of an index."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...immutable import immutable
from ...units import Amount
from ..finding import Finding
from ..project_file.document import KeyPath
from ..scenario import Evidence


@immutable
class FileSample:
    values: list[Amount] | list[bool]
    place: str
    evidence: tuple[Evidence, ...]
    files: Mapping[Path, str]
    findings: tuple[Finding, ...] = ()


@immutable
class FileMembers:
    sections: Mapping[str, Mapping[str, Any]]
    """Each member's inputs, as if the project had written them out."""
    places: Mapping[KeyPath, str]
    files: Mapping[Path, str]
    findings: tuple[Finding, ...] = ()
