"""The first screen: what is in the folder, the methodologies to start from, and the examples."""

import re
import shutil
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from starlette.responses import Response

from ...analysis.notes import SUFFIX, notes_path
from ...analysis.record.packing import patterns_in
from ...diagnostics import AlineaError
from ...examples import FOLDER as EXAMPLES
from ...files.tables.files import on_disk
from ...files.text import read_source
from ...grammar.parser import parse
from ...immutable import immutable
from ...methodologies import catalogue
from ...runtime.project_file.document import SHEET_SUFFIXES, parse_toml, read_document
from ..folder import TABLES, Folder, unused
from ..saving import Section, edited, replace_file
from ..visit import Visit, address, bad_request, redirect

MAX_LISTED = 100

_NAMES_A_METHODOLOGY = re.compile(r"""^[ \t]*methodology[ \t]*=?[ \t]*["']([^"'\n]*)""", re.MULTILINE)
_KINDS = {".toml": "Project", ".zip": "Record", ".alinea": "Methodology"}


@immutable
class Listed:
    file: str
    title: str
    about: str = ""
    methodology: str = ""


def first(visit: Visit) -> Response:
    session = visit.session
    return redirect(address("open", file=session.folder.name(session.first))) if session.first else page(visit)


def page(visit: Visit) -> Response:
    folder, found = visit.session.folder, []
    visit.watch.add([folder.root])
    paths = folder.listing((*_KINDS, *SHEET_SUFFIXES))[: MAX_LISTED * 5]
    data = {each for path in paths if path.suffix.lower() == ".toml" for each in _data_of(path, folder)}
    for path in (each for each in paths if each not in data):
        named = methodology_in(path) if path.suffix.lower() in (".toml", ".alinea") else ""
        if named is not None:
            found.append(Listed(folder.name(path), _KINDS.get(path.suffix.lower(), "Sheet"), methodology=named))
    found.sort(key=lambda each: [*_KINDS.values(), "Sheet"].index(each.title))
    return visit.render("home.html", found=found[:MAX_LISTED], bundled=bundled(), examples=_examples())


def _data_of(project: Path, folder: Folder) -> list[Path]:
    """These are not listed, since they are no project sheets."""
    found: list[Path] = []
    with suppress(AlineaError, ValueError, RecursionError, ArithmeticError):
        for pattern in patterns_in(parse_toml(read_source(project).text)):
            found += folder.find(pattern, project.parent).values()
    return found


def methodology_in(path: Path) -> str | None:
    """What a project or a methodology file calls its methodology. None for a file that is neither."""
    with suppress(AlineaError):
        if not path.name.endswith(SUFFIX) and (found := _NAMES_A_METHODOLOGY.search(read_source(path).text)):
            return found[1]
    return None


@cache
def bundled() -> list[Listed]:
    found = []
    for name, path in catalogue().items():
        header = next(each for each in parse(read_source(path))[0].declarations if each.keyword == "methodology")
        found.append(Listed(name, header.text_of("title"), header.text_of("status")))
    return found


@cache
def _examples() -> list[Listed]:
    found = []
    for path in sorted(EXAMPLES.glob("*/*.toml")):
        text = read_source(path).text
        data, comment = parse_toml(text), re.match(r"(?:#.*\n)*", text)
        about = re.split(r"(?<=\.) ", " ".join(comment[0].replace("#", "").split()) if comment else "")[0]
        found.append(
            Listed(path.relative_to(EXAMPLES).as_posix(), data.get("name", path.stem), about, data["methodology"])
        )
    return sorted(found, key=lambda each: (each.methodology.startswith("TOOL"), "field-data" not in each.file))


def opened(visit: Visit) -> Response:
    """The screen that suits a file."""
    suffix = visit.path.suffix.lower()
    if suffix in TABLES:
        try:
            read_document(visit.path)
        except AlineaError as error:
            return visit.render("not_a_project.html", problems=error.diagnostics)
    elif suffix not in _KINDS:
        return visit.render("not_a_project.html", problems=())
    return redirect(visit.to({".zip": "replay", ".alinea": "methodology"}.get(suffix, "inputs")))


def start(visit: Visit) -> Response:
    folder, named, title = visit.session.folder, visit["methodology"], visit["name"] or "New project"
    if not named:
        raise bad_request("no methodology is chosen", "choose one from the list")
    if named not in catalogue():
        named = folder.name(folder.file(named))
    stem = re.sub(r"[^\w-]+", "-", title).strip("-").lower()[:50]
    with suppress(AlineaError):
        return _created(visit, folder.destination(f"{stem}.toml", folder.root), {"methodology": named, "name": title})
    return _created(visit, folder.root / "project.toml", {"methodology": named, "name": title})


def copy_of_sheet(visit: Visit) -> Response:
    """A project file that says what the sheet says. The sheet stays as it is."""
    data = read_document(visit.path).data
    parts = {key: _with_headings(value) for key, value in sorted(data.items(), key=lambda p: isinstance(p[1], dict))}
    return _created(visit, visit.path.with_suffix(".toml"), parts)


def _with_headings(value: object) -> object:
    """Braces are kept for what gives one value."""
    if not isinstance(value, dict) or value.keys() & {"value", "cell", "column", "sample", "n"}:
        return value
    return Section({key: _with_headings(each) for key, each in value.items()})


def _created(visit: Visit, wanted: Path, parts: dict[str, object]) -> Response:
    path = unused(wanted)
    while notes_path(path).exists():  # left by a project that was deleted, and not this one's
        path = unused(path.with_stem(f"{path.stem}-new"))
    replace_file(path, None, edited(b"", [((key,), value) for key, value in parts.items()], path.name))
    return redirect(address("inputs", file=visit.session.folder.name(path)))


def example(visit: Visit) -> Response:
    """Copies it, with its data, to a folder of its own. An earlier copy is opened as it was left."""
    if visit["example"] not in (each.file for each in _examples()):
        raise bad_request("there is no such example")
    folder, source = visit.session.folder, EXAMPLES / visit["example"]
    target = folder.path(f"example-{source.parent.name}-{source.stem}")
    if not (target / source.name).exists():
        files = {source.name: source}
        for pattern in patterns_in(parse_toml(read_source(source).text)):
            files |= on_disk(pattern, source.parent)
        with tempfile.TemporaryDirectory(prefix=".example-", dir=folder.root) as scratch:
            for name, path in files.items():
                (copy := folder.path(name, Path(scratch) / "copy")).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, copy)
            target = (Path(scratch) / "copy").rename(unused(target))
    return redirect(address("inputs", file=folder.name(target / source.name)))
