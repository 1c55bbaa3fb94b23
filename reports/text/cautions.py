"""A result's cautions for the terminal."""

from collections.abc import Iterable

from rich.console import RenderableType

from ...runtime.finding import Finding
from .run import plain

_LEADS = {"deviation": "Deviation in", "reading": "Reading", "flag": "Flag on"}


def caution_text(caution: Finding) -> str:
    return f"{_LEADS[caution.kind]} {caution.name} ({caution.citation}): {caution.message}"


def caution_lines(cautions: Iterable[Finding]) -> list[RenderableType]:
    """After an empty line, if there are any."""
    lines = [plain(caution_text(each), "yellow") for each in cautions]
    return ["", *lines] if lines else []
