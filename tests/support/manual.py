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


def section(name, heading):
    return text_of(name).partition(f"\n## {heading}\n")[2].partition("\n## ")[0]


def _prose(page):
    return _FENCED.sub("", page.read_text(encoding="utf-8"))


def links_of(page):
    return re.findall(r"\]\((?!https?:)([^)]+)\)", _prose(page))


def _anchors(page):
    """As GitHub makes them from headings: lower case, no punctuation, and hyphens for spaces."""
    headings = re.findall(r"^#+ (.*)", _prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def leads_somewhere(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in _anchors(target))


def fenced(page, kind=None):
    return [text for own, text in _FENCED.findall(page.read_text(encoding="utf-8")) if kind in (None, own)]


def blocks(kind):
    return [pytest.param(text, id=page.stem) for page in PAGES for text in fenced(page, kind)]
