import re
from pathlib import Path
from typing import Annotated

import typer

from ...diagnostics import AlineaError, Diagnostic
from ..arguments import AsJson, Overrides


def command(
    file: Annotated[
        Path,
        typer.Argument(metavar="PROJECT|RECORD.zip", help="A project with [claims], or a record.", show_default=False),
    ],
    tolerance: Annotated[
        str | None, typer.Option(metavar="PERCENT", help="Let a claim differ by this much, such as 1%.")
    ] = None,
    digest: Annotated[str | None, typer.Option(metavar="SHA256", help="The digest that the record must have.")] = None,
    signer: Annotated[
        str | None, typer.Option(metavar="PUBLIC_KEY", help="The OpenSSH key that must have signed the record.")
    ] = None,
    as_json: AsJson = False,
    overrides: Overrides = None,
) -> None:
    """Check a project's claimed figures, or replay a record."""
    if not _is_record(file):
        if digest is not None or signer is not None:
            raise _misplaced(f"{'--signer' if digest is None else '--digest'} is for a record, not a project")
        holds = _check_claims(file, tolerance, overrides or [], as_json)
    elif tolerance is not None or overrides:
        raise _misplaced(f"{'--set' if overrides else '--tolerance'} is for a project; a record is replayed as it is")
    else:
        holds = _replay(file, digest, signer, as_json)
    raise typer.Exit(int(not holds))


def _misplaced(message: str) -> AlineaError:
    return AlineaError(Diagnostic("bad-usage", message, hint="leave it out"))


def _is_record(file: Path) -> bool:
    """A workbook is a zip file too. What cannot be opened is left to the project's reader to refuse."""
    from ...runtime.project_file.document import SHEET_SUFFIXES

    try:
        if not file.is_file():
            return False
        with file.open("rb") as stream:
            is_zip = stream.read(4) == b"PK\3\4"
    except (OSError, ValueError):
        return False
    return file.suffix.lower() == ".zip" or (is_zip and file.suffix.lower() not in SHEET_SUFFIXES)


def _check_claims(project: Path, tolerance: str | None, overrides: list[str], as_json: bool) -> bool:
    from ...analysis.claims.verification import verify_claims
    from ...reports.json.claims import claims_data
    from ...reports.json.run import dump
    from ...reports.text.claims import claims_summary
    from ...runtime.projects.project import open_project
    from ...runtime.run import run_project
    from ..console import show
    from ..shares import read_share

    share = read_share("0" if tolerance is None else tolerance, "--tolerance", may_be_zero=True)
    verification = verify_claims(run_project(open_project(project, overrides)), share)
    if as_json:
        print(dump(claims_data(verification)))
    else:
        show(claims_summary(verification))
    return not verification.differing and verification.run.verdict != "fail"


def _replay(record: Path, digest: str | None, signer: str | None, as_json: bool) -> bool:
    from ...analysis.record.replaying import replay_record
    from ...analysis.record.signing import read_signers
    from ...reports.json.replay import replay_data
    from ...reports.json.run import dump
    from ...reports.text.replay import replay_summary
    from ..console import show

    quoted = digest and "".join(digest.lower().split()).removeprefix("sha256:")
    if quoted is not None and not re.fullmatch("[0-9a-f]{64}", quoted):
        hint = "copy all 64 of its digits and letters"
        raise AlineaError(Diagnostic("bad-value", f"--digest {quoted[:80]} is not a digest", hint=hint))
    replay = replay_record(record, signers=() if signer is None else read_signers(signer))
    if as_json:
        print(dump(replay_data(replay, quoted)))
    else:
        show(replay_summary(replay, quoted))
    return replay.holds and quoted in (None, replay.digest)
