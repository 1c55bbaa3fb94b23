"""The report, the workbook and the record; and a record's replay."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from starlette.responses import Response

from ...analysis.notes import reviewed
from ...analysis.record.archive import unpack
from ...analysis.record.packing import patterns_in
from ...analysis.record.replaying import Replay, replay_record
from ...analysis.record.signing import private_key_in, read_signers
from ...diagnostics import AlineaError
from ...files.tables.files import FINDER, on_disk
from ...reports.html.report import report_page
from ...reports.record import write_record
from ...reports.text.plain import as_text
from ...reports.text.replay import replay_summary
from ..folder import unused
from ..passages import sources_in
from ..visit import Visit, address, bad_request, download, redirect


def page(visit: Visit) -> Response:
    run = visit.calculation.run
    return visit.render_project("downloads.html", notes=reviewed(visit.notes, run) if run else [])


def report(visit: Visit) -> Response:
    run, names = visit.run, visit.notes.sources if visit["passages"] else ()
    sources = sources_in(visit.session, run.project.graph, [*map(visit.beside, names)])
    return download(report_page(run, sources=sources).encode(), f"{visit.path.stem}-report.html")


def workbook(visit: Visit) -> Response:
    from ...reports.workbook import write_workbook

    contents, _ = _written(lambda path: write_workbook(visit.run, path), "workbook.xlsx")
    return download(contents, f"{visit.path.stem}-workbook.xlsx")


def record(visit: Visit) -> Response:
    """A key to sign with comes with the request, and is kept nowhere."""
    run, key = visit.run, None
    for pattern in patterns_in(run.project.document.data):  # a record packs even those that no run reads
        try:
            visit.session.folder.find(pattern, visit.path.parent)
        except AlineaError as error:
            if error.diagnostics[0].code == "outside-folder":
                raise
    if visit["key"]:
        key = private_key_in(visit["key"] + "\n", "the key", lambda: visit.form.get("passphrase", ""))
    contents, digest = _written(lambda path: _unconfined(write_record, run, path, key and key.sign), "record.zip")
    told = f"Quote its digest in your report: {digest}" + (f". Signed with the key {key.fingerprint}" if key else "")
    return download(contents, f"{visit.path.stem}-record.zip", told)


def _unconfined(work: Callable[..., Any], *arguments: Any, **named: Any) -> Any:
    """A replay reads the record's own files, which it unpacks in the system's temporary folder."""
    token = FINDER.set(on_disk)
    try:
        return work(*arguments, **named)
    finally:
        FINDER.reset(token)


def _written(write: Callable[[Path], object], name: str) -> tuple[bytes, object]:
    with tempfile.TemporaryDirectory(prefix="alinea-") as scratch:
        outcome = write(path := Path(scratch) / name)
        return path.read_bytes(), outcome


def _replayed(visit: Visit) -> Replay:
    paths = [visit.path, *([visit.session.folder.file(visit["signer"])] if visit["signer"] else [])]
    visit.watch.add(paths)
    return visit.session.remember(
        ("replay", *paths),
        paths,
        lambda: _unconfined(replay_record, paths[0], signers=read_signers(str(paths[1])) if paths[1:] else ()),
    )


def _can_open(replay: Replay) -> bool:
    """Its project finds its files where the record unpacks them."""
    manifest = replay.manifest
    if not manifest or manifest.methodology or manifest.overrides:
        return False
    return all(entry.startswith("project/") for found in manifest.data.values() for entry in found.values())


def replay(visit: Visit) -> Response:
    folder, replayed = visit.session.folder, _replayed(visit)
    summary = as_text(replay_summary(replayed)).replace(
        "add --signer with their public key", "choose their public key below"
    )
    keys = [folder.name(each) for each in folder.listing((".pub",))]
    return visit.render("replay.html", replay=replayed, summary=summary, keys=keys, can_open=_can_open(replayed))


def unpacked(visit: Visit) -> Response:
    folder, replayed = visit.session.folder, _replayed(visit)
    if not (replayed.manifest and _can_open(replayed)):
        raise bad_request("this record's project cannot be opened here", "unpack it by hand")
    with tempfile.TemporaryDirectory(prefix=".record-", dir=visit.path.parent) as scratch:
        unpack(visit.path, Path(scratch))
        project = folder.file(replayed.manifest.project, Path(scratch))
        target = project.parent.rename(unused(visit.path.with_name(f"{visit.path.stem}-unpacked")))
    return redirect(address("inputs", file=folder.name(target / project.name)))
