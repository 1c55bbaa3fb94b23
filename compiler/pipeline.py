"""From a methodology's files to its graph."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ..diagnostics import AlineaError, Diagnostic, did_you_mean
from ..methodologies import BUNDLED
from ..methodologies.releases import earlier_releases, unpacked
from .assembly.blame import at_its_cause
from .assembly.clauses import check_clauses
from .assembly.draft import Draft
from .assembly.error_limit import add_error
from .assembly.flatten import flatten
from .assembly.loading import Files, locate_methodology
from .graph import Equation, Graph
from .passes.checking.examples import compile_examples
from .passes.checking.exhaustiveness import prove_branches
from .passes.checking.members_alike import warn_of_members_alike
from .passes.checking.misprints import confirm_misprints
from .passes.checking.spreadsheet_habits import warn_of_habits
from .passes.checking.typecheck import check_types
from .passes.declaring.citations import check_citations
from .passes.declaring.curves import check_curves, expand_curves
from .passes.declaring.declare import declare_values
from .passes.declaring.example_rows import expand_example_rows
from .passes.declaring.indexes import declare_indexes
from .passes.declaring.lookups import read_lookups
from .passes.declaring.units import declare_units
from .passes.resolving.ordering import order_nodes
from .passes.resolving.resolve import resolve_names
from .tools.calls import call_tools
from .tools.conditions import declare_absent_values

PASSES = (
    expand_example_rows,
    check_clauses,
    check_citations,
    call_tools,
    declare_units,
    expand_curves,
    declare_indexes,
    declare_values,
    declare_absent_values,
    read_lookups,
    check_curves,
    resolve_names,
    order_nodes,
    check_types,
    prove_branches,
    warn_of_habits,
    warn_of_members_alike,
    confirm_misprints,
    compile_examples,
)
"""After `flatten`. Each adds to the draft and yields what it finds wrong; all of them run, whatever came before."""


def load(
    methodology: str | os.PathLike[str], folder: Path = Path(), bundled: Path = BUNDLED, with_examples: bool = True
) -> Graph:
    """Compile a bundled id, or a path relative to `folder`. Raises `AlineaError` with every error found."""
    graph, problems = analyse(locate_methodology(methodology, folder, bundled), bundled, with_examples=with_examples)
    if graph is None or any(problem.severity == "error" for problem in problems):
        raise AlineaError(*problems)
    return graph


def analyse(
    path: Path, bundled: Path = BUNDLED, unsaved: Mapping[Path, str] | None = None, with_examples: bool = True
) -> tuple[Graph | None, list[Diagnostic]]:
    """As much of the graph as could be built, and every error and warning. A graph with errors must not be run."""
    path = Path(os.path.realpath(path))
    files = Files(path.parent, bundled.resolve(), unsaved or {})
    graph, problems = _analysed(path, files, with_examples)
    errors = [problem for problem in problems if problem.severity == "error"]
    builds_on_bundled = not path.is_relative_to(BUNDLED) and any(each.is_relative_to(BUNDLED) for each in files.hashes)
    if errors and builds_on_bundled and (older := _on_earlier_release(path, files.unsaved, errors)):
        return older, list(older.warnings)
    return graph, problems


def _on_earlier_release(path: Path, unsaved: Mapping[Path, str], errors: list[Diagnostic]) -> Graph | None:
    """A user's file that a correction to the bundled ones would break keeps the files that it was written for."""
    for release in earlier_releases():
        graph, problems = _analysed(path, Files(path.parent, unpacked(release), unsaved))
        if graph and not any(problem.severity == "error" for problem in problems):
            message = (
                f"{graph.id} builds on the bundled files of Alinea {release}, and lacks every correction made to them "
                f"since, because it does not fit today's: {errors[0].message}"
            )
            own = (each.span for each in errors if each.span and each.span.source.path == path)
            span = next(own, graph.declarations[0].name.span)
            others = errors[1:10] if errors[0].span == span else errors[:10]
            warning = Diagnostic(
                "earlier-release",
                message,
                span,
                "to take the corrections, rename what is declared twice, and remove or amend what no longer fits",
                notes=tuple(f"{each.span or each.place}: {each.message}" for each in others),
                severity="warning",
            )
            return replace(graph, warnings=(warning, *graph.warnings))
    return None


def _analysed(path: Path, files: Files, with_examples: bool = True) -> tuple[Graph | None, list[Diagnostic]]:
    errors: list[Diagnostic] = []
    warnings: list[Diagnostic] = []
    try:
        draft, errors = flatten(path, files, with_examples=with_examples)
        for problem in (problem for each_pass in PASSES for problem in each_pass(draft)):
            if problem.severity == "error":
                add_error(errors, problem)
            elif not (problem.span and problem.span.source in draft.tool_sources):
                warnings.append(problem)
    except AlineaError as error:
        return None, _in_reading_order([*errors, *error.diagnostics])
    headline = _headline(draft, errors)
    problems = _in_reading_order([*(at_its_cause(each, draft) for each in errors), *warnings])
    return _graph(draft, headline, problems), problems


def _in_reading_order(problems: list[Diagnostic]) -> list[Diagnostic]:
    unique = {(each.code, each.message, each.span): each for each in problems}.values()
    return sorted(unique, key=lambda each: (each.span.source.name, each.span.start) if each.span else ("", 0))


def _headline(draft: Draft, problems: list[Diagnostic]) -> str:
    results = {name: node for name, node in draft.nodes.items() if isinstance(node, Equation) and node.kind == "result"}
    if (clause := draft.header.first("headline")) is None:
        return next((name for name in draft.order if name in results), "")
    word = clause.names[0]
    if word.text not in results and word.text not in draft.broken_names:
        hint = did_you_mean(word.text, results) or "name something declared with `result`"
        problems.append(Diagnostic("unknown-name", f"there is no result {word.text}", word.span, hint))
    return word.text


def _graph(draft: Draft, headline: str, problems: list[Diagnostic]) -> Graph:
    header = draft.header
    return Graph(
        name=header.name.text,
        version=header.argument.text if header.argument else "",
        title=header.text_of("title") or header.description,
        status=header.text_of("status"),
        source=header.text_of("source"),
        headline=headline,
        nodes=draft.nodes,
        order=tuple(draft.order),
        indexes=draft.indexes,
        lists=draft.lists,
        dimensions=draft.dimensions,
        provisions=tuple(draft.provisions),
        examples=tuple(draft.examples),
        declarations=(header, *draft.declarations),
        files=draft.files.hashes,
        tools=draft.tools,
        tool_files=frozenset(each.path for each in draft.tool_sources if each.path),
        bases=tuple(reversed(draft.bases)),
        inherited_files=draft.inherited_files,
        retired=frozenset(draft.earlier_inputs - draft.nodes.keys()),
        warnings=tuple(problem for problem in problems if problem.severity == "warning"),
    )
