"""The JSON of `outline`."""

from collections.abc import Sequence
from typing import Any

from ...analysis.sources.outline.passages import Document
from ...analysis.sources.pairing import Pair

FORMAT = 1


def outline_data(document: Document, pairs: Sequence[Pair] | None = None) -> dict[str, Any]:
    data = {
        "format": FORMAT,
        "sha256": document.layout.sha256,
        "passages": [
            {"citation": str(passage.place), "page": passage.page, "text": passage.text, "kind": passage.kind}
            for passage in document.passages
        ],
        "unplaced": [{"page": doubt.page, "message": doubt.message} for doubt in document.doubts],
    }
    if pairs is not None:
        data["pairs"] = [
            {"old": pair.old and str(pair.old.place), "new": pair.new and str(pair.new.place), "kind": pair.kind}
            for pair in pairs
        ]
    return data
