"""Checks a record's files against its hashes, and computes its results again from its own contents alone."""

import json
import os
import re
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, TypeVar

from pydantic import ValidationError

from ...compiler.assembly.loading import is_path
from ...compiler.graph import Graph
from ...compiler.pipeline import load
from ...diagnostics import AlineaError, Diagnostic
from ...files.tables.files import FINDER
from ...runtime.findings import Finding
from ...runtime.projects.project import bind
from ...runtime.projects.project_file import Document, read_document, read_sections
from ...runtime.run import Run, run_project
from ..cautions import cautions_of
from .archive import SUMS, digest_of, unpack
from .manifest import BUNDLED_FOLDER, FORMAT, MANIFEST, RESULTS, Manifest, Stored, key_of, restored
from .results import Difference, Results, differences, results_of
from .standing import Standing, standing_of

MAX_LIST_BYTES = 10_000_000
"""For the manifest, and for the list of hashes."""
RESULTS_RATIO, RESULTS_SLACK = 5, 2_000_000
"""The recorded results may be so many times the size of the replayed ones, and so many bytes more."""
BYTES_PER_ITEM = 20
"""Checking JSON takes memory by the item, so a limit on bytes is one on items too."""
OUTSIDE = "outside-record"

_REFUSALS = (OUTSIDE, "outside-folder", "format-version", "limit")
_AS_WRITTEN = "ask for the record as it was written"
Model = TypeVar("Model", bound=Stored)


@dataclass(frozen=True)
class Edit:
    name: str
    kind: Literal["changed", "missing", "added"]


@dataclass(frozen=True)
class Replay:
    digest: str
    """Of the files as they are, whatever the record's own list says."""
    files: int
    edits: tuple[Edit, ...]
    problems: tuple[Diagnostic, ...] = ()
    """Why it could not be replayed, if it could not."""
    name: str = ""
    manifest: Manifest | None = None
    results: Results | None = None
    """As replayed."""
    differences: tuple[Difference, ...] = ()
    standing: Standing | None = None
    cautions: tuple[Finding, ...] = ()

    @property
    def holds(self) -> bool:
        return not (self.edits or self.problems or self.differences)


def replay_record(path: Path, compare_with_bundled: bool = True) -> Replay:
    """Raises `AlineaError` for what is not a record, is past a limit, or leads outside itself."""
    with tempfile.TemporaryDirectory(prefix="alinea-", ignore_cleanup_errors=True) as temporary:
        folder = Path(os.path.realpath(temporary))
        hashes = unpack(path, folder)
        contents = _Contents(folder, hashes)
        replay = Replay(digest_of(hashes), len(hashes) - 1, tuple(_edits(contents)))
        try:
            return _replayed(contents, replay, compare_with_bundled)
        except AlineaError as error:
            problems = [
                replace(each, message=each.message.replace(f"{folder}{os.sep}", "")) for each in error.diagnostics
            ]
            if refusals := [each for each in problems if each.code in _REFUSALS]:
                notes = tuple(f"{edit.name} is {edit.kind}" for edit in replay.edits[:10])
                raise AlineaError(*(replace(each, notes=notes) for each in refusals)) from None
            return replace(replay, problems=tuple(problems))


@dataclass(frozen=True)
class _Contents:
    folder: Path
    hashes: Mapping[str, str]

    def path(self, entry: str) -> Path:
        """Every name that the record gives passes here, so only a file that was unpacked is ever opened."""
        if entry not in self.hashes:
            raise AlineaError(Diagnostic("bad-record", f"the record has no file {entry[:200]}", hint=_AS_WRITTEN))
        return self.folder / entry

    def read_bytes(self, entry: str, limit: int) -> bytes:
        with self.path(entry).open("rb") as stream:
            data = stream.read(limit + 1)
        if len(data) > limit or data.count(b",") > limit // BYTES_PER_ITEM:
            message = (
                f"the record's {entry} is past the limit of {limit // 10**6} MB or {limit // BYTES_PER_ITEM:,} items"
            )
            raise AlineaError(Diagnostic("limit", message, hint=_AS_WRITTEN))
        return data

    def read(self, entry: str, model: type[Model], limit: int) -> Model:
        try:
            data = json.loads(self.read_bytes(entry, limit))
            if (
                model is Manifest
                and isinstance(data, dict)
                and isinstance(found := data.get("format"), int)
                and found > FORMAT
            ):
                message = f"the record has format {found}, and this release reads format {FORMAT}"
                raise AlineaError(Diagnostic("format-version", message, hint="install a later release of Alinea"))
            return model.model_validate(data)
        except (ValueError, RecursionError) as error:
            where = ".".join(map(str, error.errors()[0]["loc"])) if isinstance(error, ValidationError) else ""
            message = f"{entry} has the wrong form" + f" at {where[:200]}" * bool(where)
            raise AlineaError(Diagnostic("bad-record", message, hint=_AS_WRITTEN)) from None


def _edits(contents: _Contents) -> Iterator[Edit]:
    # Split as bytes: a file's name may hold what counts as the end of a line in text.
    lines = [line.decode(errors="replace") for line in contents.read_bytes(SUMS, MAX_LIST_BYTES).splitlines() if line]
    matches = [re.fullmatch(r"([0-9a-f]{64}) [ *](.+)", line) for line in lines]
    listed, hashes = {found[2]: found[1] for found in matches if found}, contents.hashes
    if len(listed) != len(matches):
        yield Edit(SUMS, "changed")
    for name in sorted((listed.keys() | hashes.keys()) - {SUMS}):
        if listed.get(name) != hashes.get(name):
            yield Edit(name, "missing" if name not in hashes else "added" if name not in listed else "changed")


def _replayed(contents: _Contents, replay: Replay, compare_with_bundled: bool) -> Replay:
    manifest = contents.read(MANIFEST, Manifest, MAX_LIST_BYTES)
    document = read_document(contents.path(manifest.project))

    def in_record(pattern: str, _folder: Path) -> dict[str, Path]:
        if not (found := manifest.data.get(key_of(pattern))):
            raise _outside(pattern)
        return {restored(name, pattern): contents.path(entry) for name, entry in found.items()}

    def run_under(graph: Graph) -> Run:
        token = FINDER.set(in_record)
        try:
            return run_project(bind(graph, document, manifest.overrides))
        finally:
            FINDER.reset(token)

    run = run_under(_methodology(document, manifest, contents))
    results = results_of(run)
    recorded = contents.read(RESULTS, Results, RESULTS_SLACK + RESULTS_RATIO * len(results.model_dump_json()))
    return replace(
        replay,
        name=run.project.name,
        manifest=manifest,
        results=results,
        differences=tuple(differences(recorded, run)),
        standing=standing_of(run, run_under) if compare_with_bundled else None,
        cautions=tuple(cautions_of(run)),
    )


def _methodology(document: Document, manifest: Manifest, contents: _Contents) -> Graph:
    named, bundled = read_sections(document).methodology, contents.folder / BUNDLED_FOLDER
    if not is_path(named):
        return load(named, bundled=bundled)
    if key_of(named) not in manifest.methodology:
        raise _outside(named)
    return load(contents.path(manifest.methodology[key_of(named)]), bundled=bundled)


def _outside(path: str) -> AlineaError:
    message = f"the record's project names {path[:200]}, which is not in the record"
    return AlineaError(Diagnostic(OUTSIDE, message, hint=f"a replay reads nothing outside the record; {_AS_WRITTEN}"))
