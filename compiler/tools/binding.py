"""A call's `with` lines: each turns one of the tool's inputs into an equation of the host's values."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ...diagnostics import AlineaError, Diagnostic, did_you_mean, listed
from ...grammar import expressions as x
from ...grammar.syntax import Clause, Declaration, Word
from ..assembly.rewriting import map_expressions
from ..graph import STATISTICS

_GIVEN = ("input", "choice", "attest")
_COMPARISONS = {"at least": ">=", "at most": "<=", "above": ">", "below": "<"}

Host = Mapping[str, Declaration]


def bound_indexes(call: Declaration, tool: Sequence[Declaration], host: Host) -> dict[str, str]:
    """The tool's indexes that are the host's, by `with fuel = my_fuel`. Refuses a `with` that names nothing to bind."""
    declared = {each.name.text: each for each in tool}
    found = {}
    for clause in call.all("with"):
        word, value = clause.names[0], clause.values[0]
        target = declared.get(word.text)
        if target and target.keyword == "index" and not (target.argument or target.first("member")):
            index = host.get(value.name) if isinstance(value, x.Ref) else None
            if not index or index.keyword != "index":
                message = f"{word.text} is an index, and this is not"
                raise AlineaError(Diagnostic("type-mismatch", message, value.span, "name one of your own indexes"))
            found[word.text] = index.name.text
        elif not target:
            inputs = [name for name, each in declared.items() if each.keyword in _GIVEN]
            hint = did_you_mean(word.text, inputs) or f"its inputs are {listed(inputs) or 'none'}"
            raise AlineaError(Diagnostic("unknown-name", f"the tool has no input {word.text}", word.span, hint))
        elif target.keyword not in _GIVEN:
            hint = "`with` gives an input, a choice, an attestation, or an index whose members a project names"
            if target.keyword in ("index", "table"):
                hint = f"the tool's own is yours to use, as {call.name.text}.{word.text}"
            raise AlineaError(Diagnostic("not-an-input", f"the tool's {word.text} cannot be bound", word.span, hint))
    return found


def with_inputs_bound(call: Declaration, tool: list[Declaration], host: Host) -> list[Declaration]:
    """`tool` has its prefix already."""
    clauses = {f"{call.name.text}.{each.names[0].text}": each for each in call.all("with")}
    bound = {each.name.text: clauses[each.name.text] for each in tool if each.name.text in clauses}
    types = _settled_types(tool, bound, host)
    found: list[Declaration] = []
    for declaration in tool:
        name = declaration.name.text
        declaration = map_expressions(declaration, lambda expr: _as_bound(expr, bound))
        declaration = replace(declaration, type=types.get(name, declaration.type))
        if clause := bound.get(name):
            found += _bound(declaration, replace(clause, citation=clause.citation or call.citation), host)
        else:
            found.append(declaration)
    return found


def monitored_as_tool_asks(call: Declaration, tool: Sequence[Declaration], host: Host) -> Iterator[Declaration]:
    """The host's inputs that are neither fixed nor have an interval, each with that of the input which it gives."""
    declared = {each.name.text: each for each in tool}
    for clause in call.all("with"):
        source = host.get(value.name) if isinstance(value := clause.values[0], x.Ref) else None
        every = (target := declared.get(clause.names[0].text)) and target.first("monitored every")
        is_open = source and source.keyword == "input" and not source.first("fixed", "monitored every")
        if source and is_open and every and isinstance(every.values[0], x.Number):
            others = (each for each in source.clauses if each.keyword != "monitored")
            yield replace(source, clauses=(*others, replace(every, citation=None)))


def _demands(given: Declaration) -> Iterator[Clause]:
    """What the tool asks of a project's value, kept so that a run can flag a bound one that falls short."""
    for clause in given.all("fixed", "total", "sampled"):
        is_conditional = clause.keyword == "fixed" and given.first("only when")
        if not is_conditional and (clause.keyword != "sampled" or clause.qualifiers):
            yield Clause(clause.keyword, span=clause.span)


def _as_bound(expr: x.Syntax, bound: Mapping[str, Clause]) -> x.Syntax:
    """A bound input is always given, and is never a sample."""
    if isinstance(expr, x.Call) and expr.function == "given" and isinstance(asked := expr.arguments[0], x.Ref):
        owner, _, statistic = asked.name.rpartition(".")
        if asked.name in bound or (owner in bound and statistic in STATISTICS):
            return x.Boolean(asked.name in bound or statistic == "estimate", span=expr.span)
    if isinstance(expr, x.Ref) and (parts := expr.name.rpartition("."))[0] in bound and parts[2] in STATISTICS:
        if parts[2] != "estimate":
            message = f"the tool reads {expr.name}, so it needs the sample itself"
            hint = f"leave this line out, and let the project give {parts[0]}"
            raise AlineaError(Diagnostic("not-sampled", message, bound[parts[0]].span, hint))
        expr = replace(expr, name=parts[0])
    return x.map_children(expr, lambda child: _as_bound(child, bound))


def _settled_types(tool: list[Declaration], bound: Mapping[str, Clause], host: Host) -> dict[str, Word]:
    """New types for what is declared `like` a bound input, and for inputs whose unit was the project's to choose."""
    written = {each.name.text: each.type for each in tool if each.type}
    models = {name: kind.text[5:] if kind.text.startswith("like ") else name for name, kind in written.items()}
    settled: dict[str, Word] = {}
    for name, clause in bound.items():
        if (kind := written.get(models.get(name, ""))) and " or " in kind.text:
            source = host.get(value.name) if isinstance(value := clause.values[0], x.Ref) else None
            if not (source and source.type):
                message = f"the unit of {name} is open ({kind.text}), and this does not settle it"
                hint = "bind it to an input or an equation of your own, by name"
                raise AlineaError(Diagnostic("unit-mismatch", message, clause.values[0].span, hint))
            is_open = " or " in source.type.text and source.keyword == "input"
            kind = replace(source.type, text=f"like {source.name.text}") if is_open else source.type
        if kind:
            settled.setdefault(models[name], kind)
    return {name: settled[model] for name, model in models.items() if model in settled}


def _bound(given: Declaration, clause: Clause, host: Host) -> Iterator[Declaration]:
    name, value = replace(given.name, span=clause.names[0].span), clause.values[0]
    body = [replace(clause, keyword="=", names=())]
    if given.keyword == "attest":
        yield replace(given, keyword="require", name=name, clauses=(*body, *given.all("only when")), span=clause.span)
        return
    source = host.get(value.name) if isinstance(value, x.Ref) else None
    if source and source.keyword == "choice" and given.keyword == "choice":  # two lists, matched option by option
        options = [x.Member(each.names[0].text, span=each.names[0].span) for each in source.all("option")]
        body = [
            replace(body[0], keyword="when", values=(x.Is(value, (each,), span=value.span), each)) for each in options
        ]
    kind = name if given.keyword == "choice" else given.type
    yield replace(
        given,
        keyword="equation",
        name=name,
        type=kind,
        clauses=(*body, *given.all("option"), *_demands(given)),
        span=clause.span,
    )
    if ranges := given.all("range"):
        ends = [(word.text, end) for each in ranges for word, end in zip(each.qualifiers, each.values, strict=True)]
        tests = [
            x.Compare(_COMPARISONS[word], x.Ref(name.text, span=name.span), end, span=end.span) for word, end in ends
        ]
        holds = x.Logic("and", tuple(tests), span=ranges[0].span) if tests[1:] else tests[0]
        yield replace(
            given,
            keyword="check",
            name=replace(name, text=f"{name.text}_in_range"),
            type=None,
            description=f"{name.text} is {' and '.join(f'{word} {end.span.text}' for word, end in ends)}.",
            clauses=(Clause("=", (holds,), citation=ranges[0].citation, span=ranges[0].span),),
        )
