"""Checks a record's files against its hashes, and computes its results again from its own contents alone."""

import os
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ...compiler.assembly.loading import is_path
from ...compiler.graph import Graph
from ...compiler.pipeline import load
from ...diagnostics import AlineaError, Diagnostic
from ...files.tables.files import FINDER
from ...immutable import immutable
from ...runtime.finding import Finding
from ...runtime.project_file.document import Document, methodology_named, read_document
from ...runtime.projects.project import bind
from ...runtime.run import Run, run_project
from ...version import VERSION, is_before
from ..cautions import cautions_of
from .archive import SIGNATURE, SUMS, digest_of, listing, unpack
from .attribution import behind_differences, behind_refusal, is_refusal_by
from .contents import AS_WRITTEN, MAX_LIST_BYTES, Contents, Edit, edits_in
from .corrections import Correction, Role, Sighting, made_since, sightings
from .manifest import BUNDLED_FOLDER, MANIFEST, RESULTS, Manifest, key_of, restored
from .results import Difference, Results, differences, results_of
from .signing import Signer, signed_by
from .standing import Standing, standing_of

RESULTS_RATIO, RESULTS_SLACK = 5, 2_000_000
"""The recorded results may be so many times the size of the replayed ones, and so many bytes more."""
MAX_SIGNATURE_BYTES = 10_000
OUTSIDE = "outside-record"

_REFUSALS = (OUTSIDE, "outside-folder", "format-version", "limit")


@immutable
class Signature:
    fingerprint: str | None
    """Of the key that signed the files as they are. None if the signature does not fit them."""
    signer: Signer | None = None
    """The one of the expected signers who has that key."""


@immutable
class Replay:
    digest: str
    """Of the files as they are, whatever the record's own list says."""
    files: int
    edits: tuple[Edit, ...]
    signature: Signature | None = None
    expected_signers: tuple[Signer, ...] = ()
    problems: tuple[Diagnostic, ...] = ()
    """Why it could not be replayed, if it could not."""
    name: str = ""
    manifest: Manifest | None = None
    recorded: Results | None = None
    results: Results | None = None
    """As replayed."""
    differences: tuple[Difference, ...] = ()
    corrections: tuple[Sighting, ...] = ()
    """Those made since the record was, if they account for all its differences or problems."""
    standing: Standing | None = None
    cautions: tuple[Finding, ...] = ()

    @property
    def is_intact(self) -> bool:
        """Its files match their hashes and any signature, which is an expected signer's if there are any."""
        if self.signature is None:
            return not (self.edits or self.expected_signers)
        return not self.edits and bool(self.signature.signer if self.expected_signers else self.signature.fingerprint)

    @property
    def holds(self) -> bool:
        return self.is_intact and not (self.problems or self.differences)

    @property
    def earlier_release(self) -> str | None:
        """The release that the record says made it, if that is older than this one."""
        release = self.manifest.release if self.manifest else None
        return release if release and is_before(release, VERSION) else None


def replay_record(path: Path, compare_with_bundled: bool = True, signers: Sequence[Signer] = ()) -> Replay:
    """Raises `AlineaError` for what is not a record, is past a limit, or leads outside itself."""
    with tempfile.TemporaryDirectory(prefix="alinea-", ignore_cleanup_errors=True) as temporary:
        folder = Path(os.path.realpath(temporary))
        hashes = unpack(path, folder)
        contents, count = Contents(folder, hashes), len(hashes.keys() - {SUMS, SIGNATURE})
        replay = Replay(digest_of(hashes), count, (*edits_in(contents),), _signature(contents, signers), (*signers,))
        try:
            manifest = contents.read(MANIFEST, Manifest, MAX_LIST_BYTES)
            replay = replace(replay, manifest=manifest)
            return _replayed(contents, replay, manifest, compare_with_bundled)
        except AlineaError as error:
            problems = [
                replace(each, message=each.message.replace(f"{folder}{os.sep}", "")) for each in error.diagnostics
            ]
            if refusals := [each for each in problems if each.code in _REFUSALS]:
                notes = tuple(f"{edit.name} is {edit.kind}" for edit in replay.edits[:10])
                raise AlineaError(*(replace(each, notes=notes) for each in refusals)) from None
            return _refused(contents, replace(replay, problems=tuple(problems)))


def _signature(contents: Contents, signers: Sequence[Signer]) -> Signature | None:
    if SIGNATURE not in contents.hashes:
        return None
    with contents.path(SIGNATURE).open("rb") as stream:
        fingerprint = signed_by(listing(contents.hashes), stream.read(MAX_SIGNATURE_BYTES))
    return Signature(fingerprint, next((each for each in signers if each.fingerprint == fingerprint), None))


def _replayed(contents: Contents, replay: Replay, manifest: Manifest, compare_with_bundled: bool) -> Replay:
    document = read_document(contents.path(manifest.project))

    def in_record(pattern: str, _folder: Path) -> dict[str, Path]:
        if not (found := manifest.data.get(key_of(pattern))):
            raise _outside(pattern)
        return {restored(name, pattern): contents.path(entry) for name, entry in found.items()}

    def run_under(graph: Graph) -> Run:
        return run_project(bind(graph, document, manifest.overrides))

    token = FINDER.set(in_record)
    try:
        run = run_under(_methodology(document, manifest, contents))
        results = results_of(run)
        recorded = contents.read(RESULTS, Results, RESULTS_SLACK + RESULTS_RATIO * len(results.model_dump_json()))
        changes = tuple(differences(recorded, run, is_older=bool(replay.earlier_release)))
        signs = _signs_of_corrections(contents, replay) if changes else []
        return replace(
            replay,
            name=run.project.name,
            recorded=recorded,
            results=results,
            differences=changes,
            corrections=tuple(behind_differences(recorded, run, signs, contents.hashes) if signs else ()),
            standing=standing_of(run, run_under, contents.folder / BUNDLED_FOLDER) if compare_with_bundled else None,
            cautions=tuple(cautions_of(run)),
        )
    finally:
        FINDER.reset(token)


def _refused(contents: Contents, replay: Replay) -> Replay:
    found = _signs_of_corrections(contents, replay) + [
        Sighting(correction, entry, "data", "")
        for correction in _corrections_since(replay)
        for entry in _roles(contents, replay)
        if any(is_refusal_by(correction, entry, problem) for problem in replay.problems)
    ]
    if corrections := behind_refusal(replay.problems, found):
        with suppress(AlineaError):
            recorded = contents.read(RESULTS, Results, MAX_LIST_BYTES)
            return replace(replay, recorded=recorded, corrections=tuple(corrections))
    return replay


def _signs_of_corrections(contents: Contents, replay: Replay) -> list[Sighting]:
    corrections = _corrections_since(replay)
    return list(sightings(corrections, contents.folder, _roles(contents, replay))) if corrections else []


def _corrections_since(replay: Replay) -> list[Correction]:
    """None counts for a record that is known to have been edited."""
    return made_since(replay.earlier_release) if replay.is_intact and replay.earlier_release else []


def _roles(contents: Contents, replay: Replay) -> dict[str, Role]:
    if replay.manifest is None:
        return {}
    roles: dict[str, Role] = {replay.manifest.project: "project"}
    roles |= {entry: "methodology" for entry in contents.hashes if entry.startswith(("methodology/", BUNDLED_FOLDER))}
    roles |= {entry: "data" for found in replay.manifest.data.values() for entry in found.values()}
    return {entry: role for entry, role in roles.items() if entry in contents.hashes}


def _methodology(document: Document, manifest: Manifest, contents: Contents) -> Graph:
    named, bundled = methodology_named(document), contents.folder / BUNDLED_FOLDER
    if not is_path(named):
        return load(named, bundled=bundled)
    if key_of(named) not in manifest.methodology:
        raise _outside(named)
    return load(contents.path(manifest.methodology[key_of(named)]), bundled=bundled)


def _outside(path: str) -> AlineaError:
    message = f"the record's project names {path[:200]}, which is not in the record"
    return AlineaError(Diagnostic(OUTSIDE, message, hint=f"a replay reads nothing outside the record; {AS_WRITTEN}"))
