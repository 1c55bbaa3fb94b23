"""A call's `only when`, and its indexes: the tool applies under a condition, or once for each member."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from ...diagnostics import Diagnostic
from ...grammar import expressions as x
from ...grammar.syntax import Clause, Declaration, Word
from ..assembly.draft import Draft
from ..assembly.rewriting import map_expressions, names_in, parts_of
from ..graph import NOT_CALLED, Constant
from ..passes.declaring.declare import common_fields

_RULES = ("require", "flag", "check", "attest")
_GIVEN = ("input", "choice", "attest")
_COMPUTED = ("equation", "cap", "require", "flag", "check")


def condition_name(call: Declaration) -> str:
    return f"{call.name.text}.is_called"


def under_condition(call: Declaration, tool: list[Declaration], used: Collection[str]) -> list[Declaration]:
    """The tool's rules and readings hold only where it is called. What the host `used` has no value elsewhere."""
    if not (clause := call.first("only when")):
        return tool
    condition = Declaration(
        "equation",
        replace(call.name, text=condition_name(call)),
        type=Word("boolean", clause.span),
        description=f"Whether {call.name.text} is called.",
        citation=clause.citation or call.citation,
        clauses=(replace(clause, keyword="="),),
        span=clause.span,
    )
    is_called = x.Ref(condition.name.text, span=call.name.span)
    found = [condition]
    for declaration in _with_members_checked(tool):
        if declaration.keyword in (*_RULES, "reading"):
            found.append(_only_when(is_called, declaration))
        elif declaration.name.text in used and declaration.keyword in ("equation", "cap"):
            found += _guarded(declaration, is_called, condition)
        else:
            found.append(declaration)
    return found


def _only_when(is_called: x.Ref, rule: Declaration) -> Declaration:
    own = rule.first("only when")
    clause = Clause("only when", (is_called,), span=is_called.span)
    if own:
        clause = replace(own, values=(x.Logic("and", (is_called, *own.values), span=own.span),))
    return replace(rule, clauses=(*(each for each in rule.clauses if each is not own), clause))


def _guarded(value: Declaration, is_called: x.Ref, condition: Declaration) -> Iterator[Declaration]:
    """Without this, a host could take the tool's number where none of the tool's rules is tested."""
    name, span = value.name, is_called.span
    if value.keyword == "cap":  # a cap has no branches, so an equation takes its name
        yield replace(value, name=replace(name, text=f"{name.text}_capped"))
        capped = Clause("=", (x.Ref(f"{name.text}_capped", span=name.span),), span=name.span)
        value = replace(value, keyword="equation", clauses=(capped,))
    absent = replace(condition.name, text=name.text + NOT_CALLED)
    description = f"{name.text} has no value where its tool is not called."
    yield replace(condition, keyword="no value", name=absent, type=value.type, description=description, clauses=())
    values = (x.Not(is_called, span=span), x.Ref(absent.text, span=span))
    clauses = (replace(each, keyword="otherwise") if each.keyword == "=" else each for each in value.clauses)
    yield replace(value, clauses=(Clause("when", values, citation=condition.citation, span=span), *clauses))


def declare_absent_values(draft: Draft) -> Iterator[Diagnostic]:
    """Pass. A fault in the type of one is reported for the value that it stands for."""
    for declaration in draft.declared("no value"):
        draft.nodes[declaration.name.text] = Constant(**common_fields(declaration, draft, []), values={})
    yield from ()


def _with_members_checked(tool: list[Declaration]) -> Iterator[Declaration]:
    """An index that a rule tests must have members. Here that becomes a check, made only where the tool is called."""
    tested = {word.text for each in tool if each.keyword in ("require", "check", "attest") for word in each.indexes}
    tested |= {part.index for each in tool for part in parts_of(each) if isinstance(part, x.In)}
    for each in tool:
        name, span = each.name.text, each.name.span
        is_open = each.keyword == "index" and each.qualifier != "from"
        if not (is_open and name in tested) or each.first("member", "default", "may be empty"):
            yield each
            continue
        yield replace(each, clauses=(*each.clauses, Clause("may be empty", span=span)))
        has_members = x.Reduce("any", x.Boolean(True, span=span), (name,), (name,), span=span)
        yield Declaration(
            "check",
            replace(each.name, text=f"{name}_named"),
            description=f"The project names at least one {name}, in a section [inputs.{name}.NAME].",
            citation=each.citation,
            clauses=(Clause("=", (has_members,), span=span),),
            document=each.document,
            span=each.span,
        )


def for_each_member(call: Declaration, tool: list[Declaration]) -> list[Declaration]:
    """Gives the call's indexes to its inputs, and to all that follows from them."""
    if not call.indexes:
        return tool
    seeds = {condition_name(call), *(f"{call.name.text}.{each.names[0].text}" for each in call.all("with"))}
    varying = {each.name.text for each in tool if each.keyword in _GIVEN or each.name.text in seeds}
    mentions = {each.name.text: names_in(each) for each in tool if each.keyword in (*_COMPUTED, "function")}
    users: dict[str, list[str]] = {}
    for name, named in mentions.items():
        for used in {*named, *(each.rpartition(".")[0] for each in named)}:  # x.n counts as x
            users.setdefault(used, []).append(name)
    pending = list(varying)
    while pending:
        new = set(users.get(pending.pop(), ())) - varying
        varying |= new
        pending += new
    ranks = {each.name.text: len(each.indexes) for each in tool if each.name.text in varying}
    members = tuple(x.Ref(word.text, span=word.span) for word in call.indexes)

    def with_members(expr: x.Syntax) -> x.Syntax:
        expr = x.map_children(expr, with_members)
        if not (isinstance(expr, x.Ref) and expr.subscripts):
            return expr
        rank = ranks.get(expr.name, ranks.get(expr.name.rpartition(".")[0]))
        return replace(expr, subscripts=(*members, *expr.subscripts)) if len(expr.subscripts) == rank else expr

    def indexed(each: Declaration) -> Declaration:
        is_indexed = each.name.text in varying and each.keyword != "function"
        return replace(each, indexes=(*call.indexes, *each.indexes)) if is_indexed else each

    return [indexed(map_expressions(each, with_members)) for each in tool]
