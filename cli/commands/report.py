import os
from pathlib import Path
from typing import Annotated

import typer

from ...diagnostics import AlineaError, Diagnostic, printable
from ..arguments import Overrides, ProjectPath, SourcePaths
from ..draws import Draws, Seed, drawn
from ..passphrase import passphrase_of
from ..sources import sources_to_quote


def command(
    project: ProjectPath,
    html: Annotated[Path | None, typer.Option("--html", metavar="FILE", help="Write a self-contained page.")] = None,
    xlsx: Annotated[
        Path | None, typer.Option("--xlsx", metavar="FILE", help="Write a workbook with live formulas.")
    ] = None,
    record: Annotated[
        Path | None, typer.Option("--record", metavar="FILE.zip", help="Write an archive that `verify` replays.")
    ] = None,
    sign: Annotated[
        Path | None, typer.Option("--sign", metavar="KEY", help="Sign the record with this OpenSSH Ed25519 key.")
    ] = None,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 1 for an open requirement too.")] = False,
    overrides: Overrides = None,
    draws: Draws = None,
    seed: Seed = None,
    sources: SourcePaths = None,
) -> None:
    """Write the auditor's files for a project: a page, a workbook, a record, or several."""
    from ...files.writing import writing_together
    from ...reports.destinations import refuse_misnamed, refuse_other_workbook
    from ...runtime.projects.project import files_of, open_project
    from ...runtime.run import run_project

    outputs = [path for path in (record, xlsx, html) if path]
    _refuse_bad_usage(outputs)
    if draws is not None and not html:
        raise AlineaError(Diagnostic("bad-usage", "only the page shows draws", hint="add --html FILE"))
    if sources and not html:
        raise AlineaError(Diagnostic("bad-usage", "only the page shows passages", hint="add --html FILE"))
    if sign and not record:
        raise AlineaError(Diagnostic("bad-usage", "only a record is signed", hint="add --record FILE.zip"))
    key = None
    if sign:
        from ...analysis.record.signing import read_private_key

        key = read_private_key(sign, lambda: passphrase_of(sign))
    run = run_project(open_project(project, overrides or ()))
    quoted = sources_to_quote(run.project.graph, sources)
    uncertainty, digest = drawn(run, draws, seed), ""
    with writing_together(outputs, [*files_of(run.project), *filter(None, [sign]), *(sources or ())]) as drafts:
        for path, suffix in ((html, ".html"), (xlsx, ".xlsx"), (record, ".zip")):
            if path:
                refuse_misnamed(path, suffix)
        if record:
            from ...reports.record import write_record

            digest = write_record(run, drafts[record], key and key.sign)
        if xlsx:
            from ...reports.workbook import write_workbook

            refuse_other_workbook(xlsx)
            write_workbook(run, drafts[xlsx])
        if html:
            from ...reports.html.report import report_page

            drafts[html].write_text(report_page(run, digest, uncertainty, quoted), encoding="utf-8", newline="\n")
    for path in reversed(outputs):
        print(f"Wrote {printable(str(path))}")
    if digest:
        print(f"Digest: {digest}")
    if key:
        print(f"Signed with the key {key.fingerprint}")
    print(f"Verdict: {run.verdict}")
    raise typer.Exit(int(run.verdict == "fail" or (strict and run.verdict == "open")))


def _refuse_bad_usage(outputs: list[Path]) -> None:
    if not outputs:
        hint = "add one or more of --html FILE, --xlsx FILE and --record FILE.zip"
        raise AlineaError(Diagnostic("bad-usage", "no file to write is named", hint=hint))
    if len({os.path.realpath(path).casefold() for path in outputs}) < len(outputs):
        raise AlineaError(Diagnostic("cannot-write", "two outputs have the same name", hint="give each its own file"))
