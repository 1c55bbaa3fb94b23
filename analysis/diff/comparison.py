"""Compares two methodologies, with or without a project, or two project files."""

import os
from pathlib import Path

from ...compiler.assembly.loading import is_path
from ...compiler.graph import Graph
from ...compiler.pipeline import load
from ...diagnostics import AlineaError, Diagnostic
from ...immutable import immutable
from ...methodologies import catalogue
from ...runtime.project_file.document import SHEET_SUFFIXES, read_document
from ...runtime.projects.project import methodology_of
from ..equivalence.structure import Side
from .binding import Outcome, outcome_of, outcome_under
from .causes import Cause, group_by_cause
from .changes import Change
from .impact import Impact, impact_of
from .revision import Revision, in_order
from .statements import Statements

PathLike = str | os.PathLike[str]
PROJECT_SUFFIXES = (".toml", *SHEET_SUFFIXES)


@immutable(eq=False)
class Comparison:
    labels: dict[Side, str]
    """What to call each side: its id, or its file where the ids would not tell them apart."""
    revision: Revision
    changes: tuple[Change, ...]
    causes: tuple[Cause, ...]
    """The same changes, but for those that only moved, grouped and with the weightiest first."""
    impact: Impact | None


def compare(old: PathLike, new: PathLike, project: PathLike | None = None) -> Comparison:
    """`old` and `new` are bundled ids or paths of `.alinea` files, or else both are project files."""
    are_projects = [Path(each).suffix.lower() in PROJECT_SUFFIXES for each in (old, new)]
    if are_projects[0] != are_projects[1]:
        hint = "name two methodologies and give the project with --project, or name two project files"
        raise AlineaError(Diagnostic("bad-usage", "a methodology cannot be compared with a project", hint=hint))
    if not any(are_projects):
        return _of_methodologies(old, new, project)
    if project is not None:
        hint = "leave out --project, or name two methodologies"
        raise AlineaError(Diagnostic("bad-usage", "two projects cannot be compared on a third", hint=hint))
    return _of_projects(Path(old), Path(new))


def _of_methodologies(old: PathLike, new: PathLike, project: PathLike | None) -> Comparison:
    revision = Revision(load(old), load(new))
    labels = _labels((_name_of(revision.old, old), _name_of(revision.new, new)), old, new)
    if project is None:
        return _comparison(labels, revision, revision.changes, None)
    document = read_document(Path(project))
    outcomes: dict[Side, Outcome] = {
        "old": outcome_under(revision.old, revision.new, document, revision.renames.reversed()),
        "new": outcome_under(revision.new, revision.old, document, revision.renames),
    }
    if not (outcomes["old"].run or outcomes["new"].run):
        raise AlineaError(*_distinct(*outcomes["old"].problems, *outcomes["new"].problems))
    return _comparison(labels, revision, revision.changes, impact_of(revision, outcomes))


def _of_projects(old: Path, new: Path) -> Comparison:
    documents = read_document(old), read_document(new)
    first, second = (outcome_of(methodology_of(each), each) for each in documents)
    if not (first.run and second.run):
        raise AlineaError(*_distinct(*first.problems, *second.problems))
    revision = Revision(first.graph, second.graph)
    statements = Statements(revision, {"old": first.run.project, "new": second.run.project})
    changes = in_order([*statements.changes(), *revision.changes])
    impact = impact_of(revision, {"old": first, "new": second})
    return _comparison(_labels((old.name, new.name), old, new), revision, changes, impact)


def _comparison(
    labels: dict[Side, str], revision: Revision, changes: tuple[Change, ...], impact: Impact | None
) -> Comparison:
    return Comparison(labels, revision, *group_by_cause(revision, changes, impact.steps if impact else ()), impact)


def _name_of(graph: Graph, named: PathLike) -> str:
    """Any file can take a bundled id, and must not pass for the bundled methodology."""
    return Path(named).name if is_path(os.fspath(named)) and graph.id in catalogue() else graph.id


def _labels(short: tuple[str, str], old: PathLike, new: PathLike) -> dict[Side, str]:
    names = Path(old).name, Path(new).name
    choices = (short, names, (os.fspath(old), os.fspath(new)))
    first, second = next((each for each in choices if each[0] != each[1]), short)
    return {"old": first, "new": second}


def _distinct(*problems: Diagnostic) -> list[Diagnostic]:
    return list({(each.code, each.message, each.place): each for each in problems}.values())
