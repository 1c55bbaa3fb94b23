"""Pass: put in the place of each `use … as NAME` the declarations of the methodology that it calls."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path

from ...diagnostics import AlineaError, Diagnostic, Label
from ...grammar import expressions as x
from ...grammar.citations import CONVENTION, Tool
from ...grammar.syntax import Declaration
from ...methodologies import LIBRARY
from ..assembly.clauses import check_clauses
from ..assembly.documents import as_another_document, citations_in, id_of, with_documents_known
from ..assembly.draft import Draft
from ..assembly.flatten import flatten
from ..assembly.revisions import identity
from ..assembly.rewriting import names_in, parts_of
from ..passes.declaring.citations import check_citations, provisions_of
from ..passes.declaring.samples import SAMPLING_FUNCTION
from ..passes.declaring.units import declare_units
from .binding import bound_indexes, monitored_as_tool_asks, with_inputs_bound
from .conditions import condition_name, for_each_member, under_condition
from .naming import UNNAMED, Prefixer

MAX_CALLS = 100
"""Nested ones included."""


def call_tools(draft: Draft, chain: tuple[Path, ...] = (), used_above: Collection[str] = ()) -> Iterator[Diagnostic]:
    """`chain` holds the files of the methodologies that call this one, and `used_above` the names that they use."""
    calls = draft.declared("tool")
    if not calls:
        return
    used = {name for each in draft.declarations if each.keyword != "example" for name in names_in(each)}
    used |= set(used_above)
    for call in calls:
        try:
            yield from _call(call, draft, used, (*chain, *filter(None, [draft.header.span.source.path])))
        except AlineaError as error:
            if any(each.code in ("limit", "import-cycle") for each in error.diagnostics):
                raise
            draft.broken_names.add(call.name.text)
            yield from error.diagnostics
    draft.declarations = with_documents_known(draft.declarations, draft.header, draft.declarations)
    draft.provisions = provisions_of(draft)


def _call(call: Declaration, draft: Draft, used: set[str], chain: tuple[Path, ...]) -> Iterator[Diagnostic]:
    assert call.argument
    name = call.name.text
    if name == "period":
        raise AlineaError(Diagnostic("bad-name", "period cannot name a tool", call.name.span, "choose another name"))
    tool, problems = flatten(draft.files.locate_methodology(call.argument), draft.files, call.argument.span, chain)
    tool.declarations = [each for each in tool.declarations if each.keyword != "example"]
    of_tool = [each.removeprefix(f"{name}.") for each in used if each.startswith(f"{name}.")]
    problems += [*check_clauses(tool), *check_citations(tool), *call_tools(tool, chain, of_tool), *declare_units(tool)]
    if errors := [each for each in problems if each.severity == "error"]:
        raise AlineaError(*errors)
    if len(draft.tools) + len(tool.tools) >= MAX_CALLS:
        message = f"a methodology makes at most {MAX_CALLS} calls of tools"
        raise AlineaError(Diagnostic("limit", message, call.name.span, f"make one call for each member: {name}[INDEX]"))
    document = id_of(tool.header)
    host = {each.name.text: each for each in draft.declarations}
    declarations = _as_called(call, tool, host, used)
    monitored = {id(host[each.name.text]): each for each in monitored_as_tool_asks(call, tool.declarations, host)}
    draft.declarations = [monitored.get(id(each), each) for each in draft.declarations]
    yield from _join(declarations, call, draft)
    draft.tool_sources |= {each.span.source for each in tool.declarations} | tool.tool_sources
    draft.earlier_inputs |= {f"{name}.{each}" for each in tool.earlier_inputs}
    kept = {citation for each in declarations for citation in citations_in(each) if each.keyword != "provision"}
    whole = as_another_document([each for each in tool.declarations if each.keyword != "provision"], document)
    elsewhere = tuple(dict.fromkeys(cited for each in whole for cited in citations_in(each) if cited not in kept))
    condition = condition_name(call) if call.first("only when") else ""
    title = tool.header.text_of("title") or tool.header.description
    draft.tools[name] = Tool(name, document, title, call.citation or CONVENTION, call.description, condition, elsewhere)
    for inner in tool.tools.values():
        cited = replace(inner.citation, document=inner.citation.document or document)
        inner_condition = f"{name}.{inner.condition}" if inner.condition else condition
        called = replace(inner, name=f"{name}.{inner.name}", citation=cited, condition=inner_condition)
        draft.tools[called.name] = called


def _as_called(call: Declaration, tool: Draft, host: dict[str, Declaration], used: set[str]) -> list[Declaration]:
    own = as_another_document(tool.declarations, id_of(tool.header))
    indexes = bound_indexes(call, own, host)
    # Functions that stand beside values may read them, and each call has its own values.
    with_values = {each.span.source for each in own if each.keyword != "function"}
    free = [each for each in own if each.span.source not in with_values or each.name.text == SAMPLING_FUNCTION]
    shared = {each.name.text: each.name.text for each in free if _is_shared_function(each)}
    prefixer = Prefixer(call.name.text, own, shared | indexes)
    own = [each for each in own if not (each.keyword == "index" and each.name.text in indexes)]
    own = [replace(each, keyword="equation") if each.keyword == "result" else each for each in own]
    own = with_inputs_bound(call, list(map(prefixer.declaration, own)), host)
    return for_each_member(call, under_condition(call, own, used))


def _is_shared_function(declaration: Declaration) -> bool:
    """`sampled` calls the library's functions by their own names, wherever it stands."""
    path = declaration.span.source.path
    is_of_library = bool(path and path.parent.name == LIBRARY)
    return declaration.keyword == "function" and (is_of_library or declaration.name.text == SAMPLING_FUNCTION)


def _join(declarations: list[Declaration], call: Declaration, draft: Draft) -> Iterator[Diagnostic]:
    """Units, provisions and the library's functions are declared once, however many tools bring them."""
    known = {identity(each): each for each in draft.declarations}
    new = []
    for declaration in declarations:
        first = known.setdefault(identity(declaration), declaration)
        is_shared = declaration.keyword in UNNAMED or _is_shared_function(declaration)
        if first is declaration:
            new.append(declaration)
        elif declaration.keyword != "provision" and not (is_shared and _meaning(first) == _meaning(declaration)):
            labels = (Label(call.name.span), Label(first.name.span, "one"), Label(declaration.name.span, "the other"))
            message = f"with this tool, {identity(declaration)} has two meanings"
            yield Diagnostic("duplicate", message, call.name.span, "rename one, or make them the same", labels=labels)
    functions = {each.name.text: each for each in draft.declared("function") if not _is_shared_function(each)}
    called = {part.function for each in new for part in parts_of(each) if isinstance(part, x.Call | x.Reduce)}
    for name in sorted(called & functions.keys()):
        message = f"the tool {call.name.text} calls the built-in {name}, and this function would take its place"
        yield Diagnostic("duplicate", message, functions[name].name.span, "choose another name")
    at = next(at for at, each in enumerate(draft.declarations) if each is call)
    draft.declarations[at : at + 1] = [replace(call, clauses=()), *new]


def _meaning(declaration: Declaration) -> object:
    return declaration.keyword, declaration.indexes, [(each.keyword, each.values) for each in declaration.clauses]
