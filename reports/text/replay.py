"""A record's replay for the terminal."""

from collections.abc import Iterator
from dataclasses import replace

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from ...analysis.record.corrections import Sighting
from ...analysis.record.replaying import Replay
from ...analysis.record.results import Difference, Results
from ...analysis.record.standing import Standing
from ...diagnostics import listed
from ...grammar.printer import with_unit
from ...units import format_number
from ...version import VERSION
from .cautions import caution_text
from .run import DIGITS, plain

MAX_LISTED = 25

_CAUTION = (
    "Hashes show change, not authorship: anyone can edit a record and hash it again. "
    "Compare the digest with one that reached you by another way."
)


def replay_summary(replay: Replay, quoted: str | None = None) -> RenderableType:
    """`quoted` is a digest that the record should have."""
    replay = as_quoted(replay, quoted)
    table = Table.grid(padding=(0, 2))
    table.add_column(no_wrap=True)
    table.add_column(overflow="fold")
    for heading, rows in (
        ("files", _files(replay)),
        ("signature", _signature(replay)),
        ("methodology", _methodology(replay, quoted)),
        ("set", map(plain, replay.manifest.overrides if replay.manifest else ())),
        ("recorded", _results(replay.recorded if replay.corrections else None)),
        ("corrected" if replay.corrections else "results", _results(replay.results)),
        ("cautions", _cut([plain(caution_text(each), "yellow") for each in replay.cautions])),
        ("replay", _outcome(replay)),
    ):
        for at, row in enumerate(rows):
            table.add_row(plain(heading if at == 0 else "", "dim"), row)
    parts = [*([plain(replay.name, "bold"), ""] if replay.name else []), table, "", plain(f"Digest: {replay.digest}")]
    if quoted is None:
        is_vouched_for = replay.signature and replay.signature.signer
        return Group(*parts) if is_vouched_for else Group(*parts, plain(_CAUTION, "dim"))
    if quoted == replay.digest:
        return Group(*parts, plain("It is the digest that you gave. Hashes show change, not authorship.", "green"))
    return Group(
        *parts, plain("It is not the digest that you gave: this is another record, or was edited.", "bold red")
    )


def as_quoted(replay: Replay, quoted: str | None) -> Replay:
    """No correction excuses a record that has another digest than it should."""
    return replay if quoted in (None, replay.digest) else replace(replay, corrections=())


def _files(replay: Replay) -> Iterator[Text]:
    if not replay.edits:
        yield plain(f"All {replay.files:,} match their hashes.", "green")
    told = {"changed": "was changed", "missing": "is missing", "added": "was added"}
    yield from _cut([plain(f"{edit.name} {told[edit.kind]}.", "bold red") for edit in replay.edits])


def _signature(replay: Replay) -> Iterator[Text]:
    signature = replay.signature
    if signature is None:
        if replay.expected_signers:
            yield plain("The record is not signed.", "bold red")
    elif signature.fingerprint is None:
        yield plain("The signature does not fit: it, or a file, was changed after signing.", "bold red")
    elif signature.signer:
        name = signature.signer.name or "its owner"
        yield plain(f"Signed by {name}, with the key that you gave: {signature.fingerprint}", "green")
    elif replay.expected_signers:
        yield plain(f"Signed with another key than you gave: {signature.fingerprint}", "bold red")
    else:
        yield plain(f"Signed with the key {signature.fingerprint}", "yellow")
        yield plain("Anyone can make a key. To learn whose this is, add --signer with their public key.", "dim")


def _methodology(replay: Replay, quoted: str | None) -> Iterator[Text]:
    if not (replay.standing and replay.results):
        return
    standing, name = replay.standing, replay.results.methodology
    files = listed(standing.files, most=6)
    if standing.kind == "bundled":
        yield plain(f"{name}, the same as the one bundled with this release.", "green")
    elif standing.kind == "own":
        yield plain(f"{name}, which is not a bundled methodology: read its files in the record.", "yellow")
        if standing.release:
            yield plain(f"The bundled files that it uses are Alinea {standing.release}'s, and have changed since.")
        elif files:
            yield plain(
                f"The bundled files that it uses are no known release's: they differ in {files}.", "bold yellow"
            )
    elif standing.release:
        yield plain(f"{name}, as bundled with Alinea {standing.release}. The bundled methodology has changed since.")
    else:
        yield plain(f"{name}, but not the bundled one: it differs in {files}.", "bold yellow")
    if files:
        is_sound = (replay.holds or bool(replay.corrections)) and quoted in (None, replay.digest)
        yield plain(_under_bundled(standing, is_sound), "" if standing.release and standing.effects == () else "yellow")


def _under_bundled(standing: Standing, is_sound: bool) -> str:
    today = "today's bundled files" if standing.kind == "own" or standing.release else "the bundled one"
    if standing.effects is None:
        return f"The project does not run under {today}."
    if is_sound and standing.release and standing.effects:
        told = [f"{each.name} was {each.recorded} and is now {each.replayed or 'absent'}" for each in standing.effects]
        return f"A later release corrected the result: {listed(told, most=6)}."
    told = [f"{each.name} is {each.replayed or 'absent'}" for each in standing.effects]
    return f"Under {today}, {listed(told, most=6) or 'the results and the verdict are the same'}."


def _results(results: Results | None) -> Iterator[Text]:
    if results:
        shown = {
            name: each.value if isinstance(each.value, str) else format_number(float(each.value), DIGITS)
            for name, each in results.results.items()
        }
        yield from _cut([plain(f"{name} = {with_unit(shown[name], results.results[name].unit)}") for name in shown])
        yield plain(f"Verdict: {results.verdict}", "bold red" if results.verdict == "fail" else "")


def _outcome(replay: Replay) -> Iterator[Text]:
    if not (replay.problems or replay.differences):
        yield plain("Every recorded value is reproduced.", "green")
        return
    release = replay.earlier_release
    if replay.corrections:
        refused = ": it refuses a file that was misread" if replay.problems else ""
        yield plain(f"Made with Alinea {release}. A later release corrected the result{refused}.", "bold yellow")
        yield from _cut([plain(_correction(each)) for each in replay.corrections])
    elif replay.problems:
        yield plain("The record cannot be replayed:", "bold red")
    else:
        yield plain("The replay differs from the recorded results:", "bold red")
    places = [str(each.span or each.place) for each in replay.problems]
    told = [each.message + (f" ({at})" if at else "") for each, at in zip(replay.problems, places, strict=True)]
    yield from _cut([*map(plain, told), *(plain(_difference(each)) for each in replay.differences)])
    if release and replay.corrections:
        yield plain(f"To confirm that Alinea {release} gave the recorded figures, verify with that release.", "dim")
    elif release and replay.is_intact:
        yield plain(f"Made with Alinea {release}. No known change up to {VERSION} accounts for all of this.", "dim")


def _correction(each: Sighting) -> str:
    return f"{each.correction.description} See {each.entry}" + (f", which has: {each.text}" if each.text else ".")


def _difference(each: Difference) -> str:
    where = f" in {each.period}" if each.period else ""
    return f"{each.name}{where}: recorded {each.recorded or 'nothing'}, replayed {each.replayed or 'nothing'}"


def _cut(rows: list[Text]) -> list[Text]:
    rows = list({row.plain: row for row in rows}.values())
    more = [plain(f"… and {len(rows) - MAX_LISTED:,} more. Add --json to see all.")] * (len(rows) > MAX_LISTED)
    return rows[:MAX_LISTED] + more
