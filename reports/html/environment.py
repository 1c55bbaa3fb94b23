"""The Jinja environment that every page shares. Whatever is not `Markup` is escaped."""

from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from ..periods import days_of
from ..status import status_of
from ..verdict import verdict_in_words
from .maths.mathml import right_side, symbol, symbols
from .maths.symbols import harmless, typeset_unit

_TEMPLATES = Path(__file__).parent / "templates"


def render(template: str, **context: Any) -> str:
    return environment().get_template(template).render(context)


def _shown(value: Any) -> Any:
    if value is None:
        return ""
    return value if isinstance(value, Markup) else harmless(str(value))


def asset(name: str) -> Markup:
    return Markup((_TEMPLATES / name).read_text(encoding="utf-8"))


def _href(link: str) -> str:
    """A link is the id of a part of the page or, in the workbench, the address of another."""
    return link if "?" in link else f"#{link}"


@cache
def environment() -> Environment:
    made = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
    )
    made.globals |= {"asset": asset, "right_side": right_side, "symbol": symbol, "symbols": symbols}
    made.globals |= {"status_of": status_of, "verdict_in_words": verdict_in_words, "days_of": days_of, "href": _href}
    made.filters["units"] = lambda text: typeset_unit(str(text))
    return made
