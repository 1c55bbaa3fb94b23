"""The errors and warnings of every methodology that reads an open file, sorted into the files that show them."""

from collections.abc import Callable, Mapping
from pathlib import Path

from lsprotocol import types as lsp

from ..diagnostics import Diagnostic, Span
from .snapshot import Snapshot, is_bundled

Found = dict[Path, list[Diagnostic]]
"""By methodology."""

_Severity = lsp.DiagnosticSeverity


def compiled(snapshot: Snapshot, is_wanted: Callable[[], bool]) -> Found:
    """All that is found without running an example. Gives up once `is_wanted` says no."""
    from ..analysis.warnings import static_warnings

    found: Found = {}
    for root in dict.fromkeys(root for path in snapshot.uris for root in snapshot.roots(path)):
        if is_wanted():
            graph, problems = snapshot.analysis(root)
            found[root] = static_warnings(graph) if graph and not _has_errors(problems) else problems
    return found


def with_examples_tried(snapshot: Snapshot, found: Found, is_wanted: Callable[[], bool]) -> Found:
    from ..analysis.conservative_sides import wrong_sides

    def more(root: Path) -> list[Diagnostic]:
        graph, problems = snapshot.analysis(root)
        return wrong_sides(graph, is_wanted) if graph and not _has_errors(problems) else []

    return {root: problems + more(root) for root, problems in found.items()}


def _has_errors(problems: list[Diagnostic]) -> bool:
    return any(problem.severity == "error" for problem in problems)


def by_file(snapshot: Snapshot, found: Mapping[Path, list[Diagnostic]]) -> dict[str, list[lsp.Diagnostic]]:
    """By URI. A problem that only some of a part's methodologies have says which."""
    merged: dict[tuple[Path, int, str], tuple[Diagnostic, Span, list[Path]]] = {}
    for root, problems in found.items():
        for problem in problems:
            path, span = _shown_at(snapshot, problem, root)
            merged.setdefault((path, span.start, problem.message), (problem, span, []))[2].append(root)
    files: dict[str, list[lsp.Diagnostic]] = {uri: [] for uri in snapshot.uris.values()}
    for (path, _, _), (problem, span, roots) in merged.items():
        in_all = path in roots or all(root in roots for root in found if path in snapshot.family(root))
        where = "" if in_all else f" (in {', '.join(root.name for root in roots)})"
        files.setdefault(snapshot.uri(path), []).append(_converted(snapshot, problem, span, where))
    for path, uri in snapshot.uris.items():
        if not snapshot.roots(path):
            start = snapshot.start_of(path)
            files[uri] = [_converted(snapshot, each, each.span or start) for each in snapshot.parsed(path)[1]]
            files[uri].append(_unused_part(snapshot.location(start).range))
    return files


def _shown_at(snapshot: Snapshot, problem: Diagnostic, root: Path) -> tuple[Path, Span]:
    """What a revision causes in a bundled file is shown at the revision's header, where its author will see it."""
    span = problem.span
    if span and (path := span.source.path) and (is_bundled(root) or not is_bundled(path)):
        return path, span
    return root, snapshot.start_of(root)


def _converted(snapshot: Snapshot, problem: Diagnostic, span: Span, where: str = "") -> lsp.Diagnostic:
    labels = [(each.span, each.text) for each in problem.labels if each.text and each.span.source.path]
    if problem.span and problem.span is not span and problem.span.source.path:
        labels.insert(0, (problem.span, "here"))
    return lsp.Diagnostic(
        range=snapshot.location(span).range,
        message="\n".join(filter(None, [problem.message + where, *problem.notes, problem.hint])),
        severity=_Severity.Error if problem.severity == "error" else _Severity.Warning,
        code=problem.code,
        source="alinea",
        tags=[lsp.DiagnosticTag.Unnecessary] if problem.code.startswith("unused-") and problem.span is span else None,
        related_information=[lsp.DiagnosticRelatedInformation(snapshot.location(at), text) for at, text in labels],
    )


def _unused_part(start: lsp.Range) -> lsp.Diagnostic:
    message = (
        "no methodology uses this file, so only its syntax is checked\n"
        'start it like: methodology "Name" version "1"; or name it in a methodology with `use`'
    )
    return lsp.Diagnostic(start, message, _Severity.Information, code="header", source="alinea")
