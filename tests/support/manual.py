"""The pages of the docs, and the examples in them."""

import re
from pathlib import Path

import alinea
import pytest

ROOT = Path(alinea.__file__).parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
_FENCED = re.compile(r"^```([^\n]*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text_of(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def fenced(page, kind=None):
    return [text for own, text in _FENCED.findall(page.read_text(encoding="utf-8")) if kind in (None, own)]


def blocks(kind):
    return [pytest.param(text, id=page.stem) for page in PAGES for text in fenced(page, kind)]
