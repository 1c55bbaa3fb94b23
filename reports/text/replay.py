"""A record's replay for the terminal, and as JSON."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from ...analysis.record.replaying import Replay
from ...analysis.record.results import Difference
from ...analysis.record.standing import Standing
from ...diagnostics import listed
from ...grammar.printer import with_unit
from ...units import format_number
from .cautions import caution_text, cautions_data
from .run import DIGITS, plain

FORMAT = 1
MAX_LISTED = 25

_CAUTION = (
    "Hashes show change, not authorship: anyone can edit a record and hash it again. "
    "Compare the digest with one that reached you by another way."
)


def replay_summary(replay: Replay, quoted: str | None = None) -> RenderableType:
    """`quoted` is a digest that the record should have."""
    table = Table.grid(padding=(0, 2))
    table.add_column(no_wrap=True)
    table.add_column(overflow="fold")
    for heading, rows in (
        ("files", _files(replay)),
        ("methodology", _methodology(replay)),
        ("set", map(plain, replay.manifest.overrides if replay.manifest else ())),
        ("results", _results(replay)),
        ("cautions", _cut([plain(caution_text(each), "yellow") for each in replay.cautions])),
        ("replay", _outcome(replay)),
    ):
        for at, row in enumerate(rows):
            table.add_row(plain(heading if at == 0 else "", "dim"), row)
    parts = [*([plain(replay.name, "bold"), ""] if replay.name else []), table, "", plain(f"Digest: {replay.digest}")]
    if quoted is None:
        return Group(*parts, plain(_CAUTION, "dim"))
    if quoted == replay.digest:
        return Group(*parts, plain("It is the digest that you gave. Hashes show change, not authorship.", "green"))
    return Group(
        *parts, plain("It is not the digest that you gave: this is another record, or was edited.", "bold red")
    )


def _files(replay: Replay) -> Iterator[Text]:
    if not replay.edits:
        yield plain(f"All {replay.files:,} match their hashes.", "green")
    told = {"changed": "was changed", "missing": "is missing", "added": "was added"}
    yield from _cut([plain(f"{edit.name} {told[edit.kind]}.", "bold red") for edit in replay.edits])


def _methodology(replay: Replay) -> Iterator[Text]:
    standing, name = replay.standing, replay.results and replay.results.methodology
    if standing and standing.kind == "bundled":
        yield plain(f"{name}, the same as the one bundled with this release.", "green")
    elif standing and standing.kind == "own":
        yield plain(f"{name}, which is not a bundled methodology: read its files in the record.", "yellow")
    elif standing:
        yield plain(f"{name}, but not the bundled one: it differs in {listed(standing.files, most=6)}.", "bold yellow")
        yield plain(_under_bundled(standing), "yellow")


def _under_bundled(standing: Standing) -> str:
    if standing.effects is None:
        return "The bundled one refuses this project."
    told = [f"{each.name} is {each.replayed or 'absent'}" for each in standing.effects]
    return f"Under the bundled one, {listed(told, most=6) or 'the results and the verdict are the same'}."


def _results(replay: Replay) -> Iterator[Text]:
    if replay.results:
        figures = replay.results.results.items()
        yield from _cut(
            [
                plain(f"{name} = {with_unit(format_number(float(each.value), DIGITS), each.unit)}")
                for name, each in figures
            ]
        )
        yield plain(f"Verdict: {replay.results.verdict}", "bold red" if replay.results.verdict == "fail" else "")


def _outcome(replay: Replay) -> Iterator[Text]:
    if replay.problems:
        yield plain("The record cannot be replayed:", "bold red")
        places = [str(each.span or each.place) for each in replay.problems]
        told = [each.message + f" ({at})" * bool(at) for each, at in zip(replay.problems, places, strict=True)]
        yield from _cut(list(map(plain, told)))
    elif replay.differences:
        yield plain("The replay differs from the recorded results:", "bold red")
        yield from _cut([plain(_difference(each)) for each in replay.differences])
    else:
        yield plain("Every recorded value is reproduced.", "green")


def _difference(each: Difference) -> str:
    where = f" in {each.period}" * bool(each.period)
    return f"{each.name}{where}: recorded {each.recorded or 'nothing'}, replayed {each.replayed or 'nothing'}"


def _cut(rows: list[Text]) -> list[Text]:
    rows = list({row.plain: row for row in rows}.values())
    more = [plain(f"… and {len(rows) - MAX_LISTED:,} more. Add --json to see all.")] * (len(rows) > MAX_LISTED)
    return rows[:MAX_LISTED] + more


def replay_data(replay: Replay, quoted: str | None = None) -> dict[str, Any]:
    results, standing = replay.results, replay.standing

    def difference(each: Difference) -> dict[str, Any]:
        return {key: getattr(each, key) for key in ("name", "period", "recorded", "replayed")}

    return {
        "format": FORMAT,
        "kind": "record",
        "holds": replay.holds and quoted in (None, replay.digest),
        "digest": replay.digest,
        "methodology": results and results.methodology,
        "standing": standing and {"kind": standing.kind, "files": list(standing.files)},
        "overrides": replay.manifest and replay.manifest.overrides,
        "verdict": results and results.verdict,
        "results": results and {name: each.model_dump() for name, each in results.results.items()},
        "edits": list(map(asdict, replay.edits)),
        "differences": list(map(difference, replay.differences)),
        "problems": [{"code": each.code, "message": each.message} for each in replay.problems],
        "cautions": cautions_data(replay.cautions),
    }
