"""An unpacked record: reading its entries within limits, and checking them against its list of hashes."""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Literal, TypeVar

from pydantic import ValidationError

from ...diagnostics import AlineaError, Diagnostic
from ...immutable import immutable
from .archive import SIGNATURE, SUMS
from .manifest import FORMAT, Manifest, Stored

MAX_LIST_BYTES = 10_000_000
"""For the manifest, and for the list of hashes."""
BYTES_PER_ITEM = 20
"""Checking JSON takes memory by the item, so a limit on bytes is one on items too."""
AS_WRITTEN = "ask for the record as it was written"

Model = TypeVar("Model", bound=Stored)


@immutable
class Edit:
    name: str
    kind: Literal["changed", "missing", "added"]


@immutable
class Contents:
    folder: Path
    hashes: Mapping[str, str]

    def path(self, entry: str) -> Path:
        """Every name that the record gives passes here, so only a file that was unpacked is ever opened."""
        if entry not in self.hashes:
            raise AlineaError(Diagnostic("bad-record", f"the record has no file {entry[:200]}", hint=AS_WRITTEN))
        return self.folder / entry

    def read_bytes(self, entry: str, limit: int) -> bytes:
        with self.path(entry).open("rb") as stream:
            data = stream.read(limit + 1)
        if len(data) > limit or data.count(b",") > limit // BYTES_PER_ITEM:
            message = (
                f"the record's {entry} is past the limit of {limit // 10**6} MB or {limit // BYTES_PER_ITEM:,} items"
            )
            raise AlineaError(Diagnostic("limit", message, hint=AS_WRITTEN))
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
            message = f"{entry} has the wrong form" + (f" at {where[:200]}" if where else "")
            raise AlineaError(Diagnostic("bad-record", message, hint=AS_WRITTEN)) from None


def edits_in(contents: Contents) -> Iterator[Edit]:
    # Split as bytes: a file's name may hold what counts as the end of a line in text.
    lines = [line.decode(errors="replace") for line in contents.read_bytes(SUMS, MAX_LIST_BYTES).splitlines() if line]
    matches = [re.fullmatch(r"([0-9a-f]{64}) [ *](.+)", line) for line in lines]
    listed, hashes = {found[2]: found[1] for found in matches if found}, contents.hashes
    if len(listed) != len(matches):
        yield Edit(SUMS, "changed")
    for name in sorted((listed.keys() | hashes.keys()) - {SUMS, SIGNATURE}):
        if listed.get(name) != hashes.get(name):
            yield Edit(name, "missing" if name not in hashes else "added" if name not in listed else "changed")
