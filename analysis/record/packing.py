"""Gathers everything that a run read into a record."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...compiler.assembly.loading import is_path
from ...diagnostics import AlineaError, Diagnostic
from ...files.tables.files import on_disk
from ...methodologies.releases import bundled_folders
from ...runtime.project_file.document import parse_toml
from ...runtime.projects.project import Project
from ...runtime.run import Run
from ...version import VERSION
from .archive import SIGNATURE, SUMS, Sign, digest_of, folded, is_portable, write_archive
from .manifest import BUNDLED_FOLDER, FORMAT, GUIDE, MANIFEST, RESULTS, Manifest, Stored, key_of, shortened
from .replaying import replay_record
from .results import results_of
from .signing import NAMESPACE

_GUIDE = f"""\
This is an Alinea record: a project, its data, its methodology and the results that they gave.

To compute the results again from these files alone:   alinea verify RECORD.zip
To check the files without Alinea, once unpacked:      sha256sum -c {SUMS}

The record's digest is the SHA-256 of {SUMS}. Hashes show change, not authorship: anyone can edit a
record and hash it again, so compare the digest with one that reached you by another way.

A signed record also holds {SIGNATURE}. To check who signed it:
    alinea verify RECORD.zip --signer THEIR_KEY.pub
or, without Alinea, with a line "NAME ssh-ed25519 AAAA..." in the file allowed_signers:
    ssh-keygen -Y verify -f allowed_signers -I NAME -n {NAMESPACE} -s {SIGNATURE} < {SUMS}
"""


@dataclass
class _Entries:
    files: dict[str, Path] = field(default_factory=dict)
    _taken: dict[str, Path] = field(default_factory=dict)

    def is_free(self, name: str, path: Path) -> bool:
        return is_portable(name) and self._taken.get(folded(name), path) == path

    def add(self, path: Path, *names: str) -> str:
        """Under the first of the names that is free and that every system allows."""
        for name in names:
            if self.is_free(name, path):
                self.files[name] = self._taken[folded(name)] = path
                return name
        hint = 'rename it, without < > : " \\ | ? * and so that it differs from the others in more than case'
        raise AlineaError(Diagnostic("cannot-record", f"not every system could unpack {names[-1]}", hint=hint))


def pack(run: Run, path: Path, sign: Sign | None = None) -> str:
    """Writes the record, proves that it replays, and returns its digest."""
    project, entries = run.project, _Entries()
    own = _project_file(project)
    manifest = Manifest(
        format=FORMAT,
        made_by=f"alinea {VERSION}",
        project=entries.add(own.resolve(), f"project/{own.name}", f"project/{_tamed(own.name)}"),
        overrides=list(project.overrides),
        methodology=_methodology(project, entries),
        data=_data(project, entries),
    )
    written = {MANIFEST: _json(manifest), RESULTS: _json(results_of(run)), GUIDE: _GUIDE.encode()}
    hashes = write_archive(path, entries.files | written, sign)
    read = {**project.graph.files, **_data_read(project)}
    faults = [
        f"{name} has changed" for name, each in entries.files.items() if read.get(each, hashes[name]) != hashes[name]
    ]
    if not faults:
        replay = replay_record(path, compare_with_bundled=False)
        faults = [each.message for each in replay.problems]
        faults += [f"{each.name} differs" for each in (*replay.edits, *replay.differences)]
    if faults:
        hint = "run again once nothing is writing to the files, and put copies in place of any links in the methodology"
        raise AlineaError(Diagnostic("cannot-record", f"the record would not replay: {faults[0]}", hint=hint))
    return digest_of(hashes)


def _project_file(project: Project) -> Path:
    path = project.document.source and project.document.source.path
    if not path:
        hint = "save the inputs as a project file, and run that"
        raise AlineaError(Diagnostic("cannot-record", "the project is not in a file", hint=hint))
    return path


def _json(stored: Stored) -> bytes:
    return (json.dumps(stored.model_dump(), indent=1, allow_nan=False) + "\n").encode()


def _tamed(name: str) -> str:
    return "_" + re.sub(r"[^\w.-]|\.$", "_", name, flags=re.ASCII)[-100:]


def _methodology(project: Project, entries: _Entries) -> dict[str, str]:
    paths, named = list(project.graph.files), project.sections.methodology
    places = (*((folder, BUNDLED_FOLDER) for folder in bundled_folders()), (paths[0].parent, "methodology"))
    names = [
        entries.add(
            path, next(f"{to}/{path.relative_to(at).as_posix()}" for at, to in places if path.is_relative_to(at))
        )
        for path in paths
    ]
    return {key_of(named): names[0]} if is_path(named) else {}


def _data_read(project: Project) -> dict[Path, str]:
    tables = project.scenarios[0].field_data
    return {**project.data_files, **(tables.files() if tables else {})}


def _data(project: Project, entries: _Entries) -> dict[str, dict[str, str]]:
    """Files keep their place under the project's folder. Others go by number, so that no outer folder is named."""
    settings = [project.document.data, *map(_override_value, project.overrides)]
    home, is_folder_read = project.document.folder.resolve(), "<folder>" in repr(settings)
    folders: dict[Path, int] = {}
    placed: dict[Path, str] = {}

    def place(path: Path) -> str:
        is_inside = path.is_relative_to(home) and not (is_folder_read and path.parent == home)
        if is_inside and entries.is_free(inside := f"project/{path.relative_to(home).as_posix()}", path):
            return entries.add(path, inside)
        outside = f"data/{folders.setdefault(path.parent, len(folders) + 1)}" + (
            f"/{path.parent.name}" if is_folder_read else ""
        )
        return entries.add(path, f"{outside}/{path.name}", f"{outside}/{len(placed)}{_tamed(path.name)}")

    data: dict[str, dict[str, str]] = {}
    for pattern in dict.fromkeys(patterns_in(settings)):
        try:
            found = on_disk(pattern, project.document.folder)
        except AlineaError:
            continue  # the value of an input that is called `file` or `evidence`
        for name, path in found.items():
            if path.is_file():
                placed[path] = placed.get(path) or place(path)
                data.setdefault(key_of(pattern), {})[shortened(name, pattern)] = placed[path]
    return data


def _override_value(override: str) -> Any:
    with suppress(ValueError, ArithmeticError, RecursionError):
        return parse_toml(f"value = {override.partition('=')[2].strip()}")
    return None


def patterns_in(written: Any) -> Iterator[str]:
    if isinstance(written, Mapping):
        for files in (written.get("file"), written.get("evidence")):
            yield from (each for each in (files if isinstance(files, list) else [files]) if isinstance(each, str))
        written = list(written.values())
    for part in written if isinstance(written, list) else ():
        yield from patterns_in(part)
