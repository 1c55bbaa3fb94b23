"""One request, with what a page needs to answer it."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

from jinja2 import ChoiceLoader, Environment, FileSystemLoader
from markupsafe import Markup
from starlette.responses import HTMLResponse, RedirectResponse, Response

from ..analysis.notes import STATUSES, Notes, read_notes
from ..diagnostics import AlineaError, Diagnostic, listed
from ..reports.html import environment as report
from ..reports.html import overview, workings
from ..reports.html.maths.symbols import harmless
from ..runtime.project_file.document import KeyPath
from ..runtime.run import Run
from .calculation import Calculation
from .form.fields import label_of
from .saving import Edit
from .session import Session
from .watching import Watch

TEMPLATES = Path(__file__).parent / "templates"
_SECTIONS = ("name", "inputs", "periods", "tables", "deviations", "readings", "claims")
_KEPT_AS_GIVEN = ("file", "data", "period")
"""Names that the page itself gives, in which a space may count."""
_OWN_PAGE = re.compile(r"[a-z]+(\?[\w%&=+.~-]*)?(#[\w-]*)?", re.ASCII)


def address(page: str, /, **parameters: object) -> str:
    """Relative, so that it keeps the secret. A key of the project goes as a JSON list."""
    given = {name: json.dumps(each) if isinstance(each, tuple) else each for name, each in parameters.items() if each}
    return f"{page}?{urlencode(given, errors='surrogateescape')}" if given else page


def bad_request(message: str, hint: str = "load the page again") -> AlineaError:
    return AlineaError(Diagnostic("bad-usage", message, hint=hint))


@dataclass
class Visit:
    session: Session
    page: str
    query: Mapping[str, str]
    form: Mapping[str, str]
    is_hurried: bool = False
    """It follows an edit, and the page will ask again for whatever is left out to save time."""

    @cached_property
    def watch(self) -> Watch:
        return Watch(self.session.folder)

    def __getitem__(self, name: str) -> str:
        given = self.form.get(name, self.query.get(name, ""))
        return given if name in _KEPT_AS_GIVEN else given.strip()

    def number(self, name: str, default: int = 0) -> int:
        return int(self[name]) if re.fullmatch("[0-9]{1,9}", self[name]) else default

    def key(self, name: str = "at") -> KeyPath:
        try:
            path = json.loads(self[name])
        except (ValueError, RecursionError):
            path = None
        if not (isinstance(path, list) and 0 < len(path) < 20 and all(isinstance(each, str) for each in path)):
            raise bad_request("nothing is chosen", "choose what it is for")
        if path[0] not in _SECTIONS:
            raise bad_request(f"{path[0][:80]} is no part of the form")
        return tuple(path)

    @cached_property
    def path(self) -> Path:
        """Of the project, record or methodology that is open."""
        return self.session.folder.file(self["file"])

    @cached_property
    def version(self) -> str:
        return self.session.version(self.path)

    @cached_property
    def calculation(self) -> Calculation:
        _ = self.version  # taken first, so that a page never claims to show a later file than it does
        return self.session.calculation(self.path, self.watch)

    @property
    def run(self) -> Run:
        if not self.calculation.run:
            raise AlineaError(*self.calculation.problems)
        return self.calculation.run

    @cached_property
    def notes(self) -> Notes:
        return read_notes(self.session.notes_file(self.path))

    @property
    def can_edit(self) -> bool:
        return self.path.suffix.lower() == ".toml"

    def beside(self, name: str) -> Path:
        """A file by the name that the project would give it."""
        self.watch.add([path := self.session.folder.file(name, self.path.parent)])
        return path

    def to(self, page: str, /, **parameters: object) -> str:
        """Another page on the same file."""
        return address(page, file=self["file"], **parameters)

    def here(self, /, **changed: object) -> str:
        return address(self.page, **{**self.query, **changed})

    def action(self, name: str, /, **parameters: object) -> str:
        """For a form that changes the project or its notes, and then comes back here."""
        return self.to(name, **{"version": self.version, "back": self.here(), **parameters})

    def save(self, edits: Sequence[Edit], told: str) -> Response:
        document = self.calculation.document
        written = [(document.as_written(path), value) for path, value in edits]
        self.session.save(self.path, self["version"], written, told)
        return self.back()

    def back(self) -> Response:
        return redirect(self.way_back)

    @property
    def way_back(self) -> str:
        return self["back"] if _OWN_PAGE.fullmatch(self["back"]) else self.to("inputs")

    def render(self, template: str, status: int = 200, /, **context: Any) -> Response:
        stamp = self.session.stamp(self.watch) if self.watch.seen else ""
        context = {"visit": self, "folder": self.session.folder, "stamp": stamp, **context}
        return HTMLResponse(_environment().get_template(template).render(context), status)

    def render_project(self, template: str, **context: Any) -> Response:
        calculation = self.calculation
        run = calculation.run
        shared = {"calculation": calculation, "graph": calculation.graph, "run": run, "link": self.trace_of}
        shared |= {"totals": overview.totals(run) if run else [], "history": self.session.history(self.path)}
        return self.render(template, **shared | context)

    def trace_of(self, name: object, period: str | None = None) -> str:
        graph, stem = self.calculation.graph, str(name).partition("[")[0]
        return self.to("trace", value=str(name), period=period) if stem in graph.nodes or stem in graph.indexes else ""


def redirect(to: str) -> Response:
    return RedirectResponse(to, 303)


def download(contents: bytes, name: str, told: str = "") -> Response:
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}", "X-Told": quote(told)}
    return Response(contents, headers=headers, media_type="application/octet-stream")


def _sentence(text: str) -> str:
    """A first word that may be a name keeps its case."""
    first = text.partition(" ")[0]
    is_plain = first.removesuffix(",").isalpha() and first.islower()
    text = text[:1].upper() + text[1:] if is_plain else text
    return text if not text or text[-1] in ".?!" else f"{text}."


def _lines(text: str) -> Markup:
    """With its line breaks, which a template would otherwise make into spaces."""
    return Markup("\n").join(map(harmless, text.split("\n")))


@cache
def _environment() -> Environment:
    shared = report.environment()
    assert shared.loader
    environment = shared.overlay(loader=ChoiceLoader([FileSystemLoader(TEMPLATES), shared.loader]))
    environment.filters = {**shared.filters, "sentence": _sentence, "key": json.dumps, "lines": _lines}
    environment.globals = {**shared.globals, "address": address, "overview": overview, "workings": workings}
    environment.globals |= {"listed": listed, "STATUSES": STATUSES, "label_of": label_of}
    return environment
