"""What the workbench remembers between requests. All of it but the changes to undo can be made again from the files."""

import hashlib
from collections.abc import Callable, Hashable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from ..analysis.notes import notes_path
from ..analysis.sources.quoting import Quote
from ..compiler.assembly.loading import is_path
from ..compiler.graph import Graph
from ..diagnostics import AlineaError, Diagnostic
from ..files.tables.files import FINDER
from ..immutable import immutable
from ..runtime.project_file.document import Document, methodology_named
from ..runtime.projects.project import methodology_of
from .calculation import Calculation, calculate
from .folder import Folder
from .saving import Edit, History, changed_elsewhere, contents_of
from .watching import Watch

MAX_REMEMBERED = 60
MAX_PAGES_WATCHED = 200

Made = TypeVar("Made")


@immutable
class _Last:
    path: Path
    contents: bytes | None
    data: Watch
    methodology: Watch
    calculation: Calculation


class Session:
    def __init__(self, root: Path, first: Path | None = None) -> None:
        self.folder = Folder(root)
        self.first = first
        """The file to show at the workbench's own address."""
        self.watches: dict[str, Watch] = {}
        """All that each recent page rested on, by its stamp."""
        self.needs: dict[tuple[Path, str], Any] = {}
        """For each form, what it last found to be needed."""
        self.quotes: dict[str, Quote] = {}
        """The passages that pages have shown, for their pictures to be drawn."""
        self._histories: dict[Path, History] = {}
        self._remembered: dict[Hashable, tuple[Watch, Any]] = {}
        self._last: _Last | None = None

    def forget(self) -> None:
        """After work was stopped, which may have left any of it half made."""
        self._remembered, self.needs, self._last = {}, {}, None

    def remembers(self, key: Hashable) -> bool:
        return key in self._remembered

    def remember(self, key: Hashable, files: Iterable[Path], make: Callable[[], Made]) -> Made:
        """Makes it again only once one of the files has changed."""
        known = self._remembered.pop(key, None)
        if not (known and known[0].is_current()):
            (watch := Watch(self.folder)).add(files)
            known = watch, make()
        self._remembered[key] = known
        if len(self._remembered) > MAX_REMEMBERED:
            del self._remembered[next(iter(self._remembered))]
        return known[1]

    def stamp(self, watch: Watch) -> str:
        """For a page to ask by, whether any of its files has changed."""
        self.watches.pop(stamp := watch.stamp(), None)
        self.watches = {**dict(list(self.watches.items())[-MAX_PAGES_WATCHED:]), stamp: watch}
        return stamp

    def calculation(self, path: Path, shown: Watch) -> Calculation:
        """Raises `AlineaError` where not even a form can be shown. Adds to `shown` what it reads."""
        shown.add([path, notes_path(path)])
        contents, last = contents_of(path), self._last if self._last and self._last.path == path else None
        has_same_data = bool(last and last.data.is_current())
        if last and has_same_data and last.contents == contents and last.methodology.is_current():
            shown.seen |= last.data.seen | last.methodology.seen
            return last.calculation
        data, methodology = last.data if last and has_same_data else Watch(self.folder), Watch(self.folder)
        token = FINDER.set(data.find)
        try:
            like = last.calculation if last else None
            calculation = calculate(path, lambda document: self._graph(document, methodology), like, has_same_data)
        finally:
            FINDER.reset(token)
            shown.seen |= data.seen | methodology.seen
        self._last = _Last(path, contents, data, methodology, calculation)
        return calculation

    def _graph(self, document: Document, watch: Watch) -> Graph:
        named = methodology_named(document)
        files = self.files_of_methodology(self.folder.path(named, document.folder)) if is_path(named) else []
        watch.add(files)
        return self.remember(("graph", named, *files), files, lambda: methodology_of(document))

    def files_of_methodology(self, path: Path) -> list[Path]:
        """All that it could read, since which it does read is not known until it compiles."""
        return [path, *self.folder.listing((".alinea", ".csv", ".tsv", ".xlsx", ".xls", ".ods"), path.parent)]

    def history(self, project: Path) -> History:
        return self._histories.setdefault(project, History())

    def notes_file(self, project: Path) -> Path:
        return self.folder.path(notes_path(project))

    def version(self, project: Path) -> str:
        """Of a project and its notes. A page sends back the one that it showed."""
        return _version(contents_of(project), contents_of(self.notes_file(project)))

    def save(self, project: Path, version: str, edits: Sequence[Edit], told: str, in_notes: bool = False) -> None:
        notes = self.notes_file(project)
        own, noted = contents_of(project), contents_of(notes)
        if version != _version(own, noted):
            raise changed_elsewhere(project.name if version[:20] != _version(own, noted)[:20] else notes.name)
        if in_notes:
            self.history(project).save(notes, noted, edits, told)
        elif project.suffix.lower() == ".toml":
            self.history(project).save(project, own, edits, told)
        else:
            hint = "change it in your spreadsheet program, or make a copy to change here"
            raise AlineaError(Diagnostic("cannot-write", f"the workbench never changes {project.name}", hint=hint))


def _version(*contents: bytes | None) -> str:
    return "".join(hashlib.sha256(each or b"").hexdigest()[:20] for each in contents)
