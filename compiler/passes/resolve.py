"""Pass: find what each name means, and expand each call of a function into nodes of its own."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from ...diagnostics import AlineaError, Diagnostic, Span, did_you_mean, listed
from ...grammar import expressions as x
from ...grammar.citations import Citation
from ...grammar.syntax import Declaration
from ...units.definitions import DEFINITIONS
from ..assembly.draft import Draft
from ..assembly.error_limit import add_error
from ..graph import Branch, Equation, Input, Node, Reading, Rule
from ..operations.builtins import BUILTINS, REDUCTIONS, SPECIAL_FORMS
from .literals import literal, refuse_stray_unit
from .samples import SAMPLING_FUNCTION

MAX_DERIVED_NODES = 20_000
MAX_CALL_DEPTH = 20
MAX_EXPANDED_TERMS = 200_000
MAX_EXPANDED_DEPTH = 150

BROKEN = "?"
"""Names whatever could not be resolved. Its type is unknown, so it causes no further errors."""
_ATOMS = (x.Ref, x.Literal, x.Boolean, x.Date, x.Member, x.Current)
_FOR_SPREADSHEET_FUNCTIONS = {
    **{name: f"say which index to reduce: {name}(x over group)" for name in REDUCTIONS if name not in BUILTINS},
    **dict.fromkeys(("if", "ifs", "iferror"), "write branches as `when CONDITION: VALUE`, then `otherwise: VALUE`"),
    **dict.fromkeys(("and", "or", "not"), "write conditions like: a > b and not (c or d)"),
    **dict.fromkeys(("sumif", "sumifs"), "write sum(x over group where CONDITION)"),
    **dict.fromkeys(("countif", "countifs"), "write count(CONDITION over group)"),
    **dict.fromkeys(("vlookup", "xlookup"), "declare a `lookup`, and pick from its column like NCV[fuel]"),
    "average": "say which index to reduce: mean(x over group)",
    "sumproduct": "write sum(a * b over group)",
    "power": "write a ^ b",
    "log": "write ln(x), or ln(x) / ln(10) for base 10",
    "int": "write round_down(x, 1), with the unit of x after the 1",
    "isblank": "write not given(x)",
}


@dataclass(frozen=True)
class _Scope:
    owner: str
    citation: Citation
    local: Mapping[str, x.Expr] = field(default_factory=dict)
    calls: tuple[str, ...] = ()
    called_at: Span | None = None


def resolve_names(draft: Draft) -> Iterator[Diagnostic]:
    resolver = _Resolver(draft)
    for node in list(draft.nodes.values()):
        draft.nodes[node.name] = resolver.node(node)
    draft.nodes.update(resolver.derived)
    resolver.check_functions()
    for declaration in draft.declared("reading"):
        for word in (word for clause in declaration.all("bears on") for word in clause.names):
            if word.text not in draft.nodes:
                resolver.unknown(x.Ref(word.text, span=word.span), {})
    yield from resolver.problems


class _Resolver:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.functions = {each.name.text: each for each in draft.declared("function")}
        self.members = {member for options in draft.lists.values() for member in options}
        self.problems: list[Diagnostic] = []
        self.derived: dict[str, Equation] = {}
        self.expansions: dict[tuple[str, str, tuple[x.Expr, ...]], x.Ref] = {}
        self.taken: dict[str, int] = {}
        self.called: set[str] = set()
        self.depth = self.expanded_terms = 0

    def node(self, node: Node) -> Node:
        # A function's steps are cited where the call stands, so each expression needs its branch's citation.
        branches: list[Branch] = list(node.branches) if isinstance(node, Equation | Rule) else []
        if isinstance(node, Input):
            branches += filter(None, [node.default, *(node.sampling.branches if node.sampling else ())])
        cited = {id(expr): branch.citation for branch in branches for expr in (branch.condition, branch.value)}
        members = {id(branch.value) for branch in branches if node.type.kind == "member"}

        def resolved(expr: x.Expr) -> x.Expr:
            scope = _Scope(node.owner or node.name, cited.get(id(expr), node.citation))
            return self.member(expr, scope) if id(expr) in members else self.expr(expr, scope)

        if isinstance(node, Reading):
            node = replace(node, misprints=tuple(replace(each, value=resolved(each.value)) for each in node.misprints))
        return node.mapped(resolved)

    def check_functions(self) -> None:
        """Look for unknown names in the functions that nothing calls."""
        for name, function in self.functions.items():
            if name in (*BUILTINS, *REDUCTIONS, *SPECIAL_FORMS):
                self.fail("duplicate", f"{name} is a built-in function", function.name.span, "choose another name")
            elif name not in self.called:
                call = x.Call(name, tuple(x.Ref(BROKEN) for _ in function.indexes), span=function.name.span)
                self.expand(call, function, _Scope(BROKEN, Citation(())))

    def fail(self, code: str, message: str, span: Span, hint: str) -> x.Ref:
        add_error(self.problems, Diagnostic(code, message, span, hint))
        return x.Ref(BROKEN, span=span)

    def expr(self, expr: x.Expr, scope: _Scope) -> x.Expr:
        self.expanded_terms += bool(scope.calls)
        if self.depth > MAX_EXPANDED_DEPTH or self.expanded_terms > MAX_EXPANDED_TERMS:
            limits = f"more than {MAX_EXPANDED_DEPTH} deep, or have more than {MAX_EXPANDED_TERMS:,} terms"
            hint = "call fewer functions from within functions"
            raise AlineaError(Diagnostic("limit", f"written out, functions nest {limits}", expr.span, hint))
        self.depth += 1
        resolved = self.resolved(expr, scope)
        self.depth -= 1
        return resolved

    def resolved(self, expr: x.Expr, scope: _Scope) -> x.Expr:
        match expr:
            case x.Number():
                return self.number(expr)
            case x.Ref():
                return self.name(expr, scope)
            case x.Call():
                return self.call(expr, scope)
            case x.Arithmetic() | x.Power():
                try:
                    refuse_stray_unit(expr, self.draft.dimensions)
                except AlineaError as error:
                    add_error(self.problems, *error.diagnostics)
                    return x.Ref(BROKEN)
            case x.Is(subject, options):
                return replace(
                    expr, subject=self.expr(subject, scope), options=tuple(self.member(o, scope) for o in options)
                )
            case x.Reduce(function) if function not in REDUCTIONS:
                hint = did_you_mean(function, REDUCTIONS) or f"`over` goes with {listed(REDUCTIONS, 'or')}"
                return self.fail("unknown-function", f"{function} does not reduce an index", expr.span, hint)
            case x.Reduce(indexes=indexes) if len(set(indexes)) < len(indexes):
                return self.fail("duplicate", "an index is listed twice after `over`", expr.span, "keep one")
            case x.In() | x.Reduce():
                for index in expr.indexes if isinstance(expr, x.Reduce) else (expr.index,):
                    if index in self.draft.broken_names:
                        return x.Ref(BROKEN)
                    if index not in self.draft.indexes:
                        hint = did_you_mean(index, self.draft.indexes) or f"declare it: index {index}  @ para …"
                        return self.fail("unknown-index", f"there is no index {index}", expr.span, hint)
        return x.map_children(expr, lambda child: self.expr(child, scope))

    def number(self, number: x.Number) -> x.Expr:
        try:
            value = literal(number, self.draft.dimensions)
        except AlineaError as error:
            add_error(self.problems, *error.diagnostics)
            return x.Ref(BROKEN)
        for word in re.findall(r"[*/](\w+)", number.unit):
            if word in self.draft.nodes:
                hint = "put a space on each side of the operator for the value, or spell the unit another way"
                return self.fail("ambiguous-unit", f"{word} is both a unit and a value here", number.span, hint)
        return value

    def member(self, expr: x.Expr, scope: _Scope) -> x.Expr:
        """Resolve where an option is expected: a bare word is one, unless it names a value that holds one."""
        if isinstance(expr, x.Ref) and not expr.subscripts and expr.name.partition(".")[0] not in scope.local:
            node = self.draft.nodes.get(expr.name)
            holds_member = node.type.kind in ("member", "text", "unknown") if node else expr.name in self.draft.indexes
            is_bare = not node or expr.name in self.members
            if not holds_member and is_bare and expr.name not in self.draft.broken_names:
                return x.Member(expr.name, span=expr.span)
        return self.expr(expr, scope)

    def name(self, ref: x.Ref, scope: _Scope) -> x.Expr:
        subscripts = tuple(self.member(each, scope) for each in ref.subscripts)
        stem, point, attribute = ref.name.partition(".")
        name = ref.name
        if local := scope.local.get(stem):
            if not point and not subscripts:
                return replace(local, span=ref.span)
            if not isinstance(local, x.Ref):
                return self.fail("type-mismatch", f"{stem} is not a named value here", ref.span, "pass it one")
            if subscripts and local.subscripts:
                return self.fail("index-mismatch", f"{stem} has its subscript already", ref.span, "keep one")
            name, subscripts = local.name + point + attribute, subscripts or local.subscripts
        node = self.draft.nodes.get(name)
        if isinstance(node, Reading) and not node.options:
            return self.fail("type-mismatch", f"the reading {name} has no options", ref.span, "give it `option` lines")
        if node or name in self.derived or name in self.taken:
            return x.Ref(name, subscripts, span=ref.span)
        if name in self.draft.indexes and not subscripts:
            return x.Current(name, span=ref.span)
        if name in self.members and not subscripts:
            return x.Member(name, span=ref.span)
        return self.unknown(replace(ref, name=name), scope.local)

    def unknown(self, ref: x.Ref, local: Mapping[str, x.Expr]) -> x.Ref:
        stem = ref.name.partition(".")[0]
        if stem == BROKEN or stem in self.draft.broken_names:
            return x.Ref(BROKEN)
        hint = f"declare it, such as: input {ref.name}: t/year  @ para …"
        if "." in ref.name and isinstance(owner := self.draft.nodes.get(stem), Input) and not owner.sampling:
            hint = f"only a sampled input has statistics: add `sampled` to {stem}"
        elif ref.name.lower() in ("true", "false", "yes", "no"):
            hint = "write true or false, in small letters"
        else:
            is_unit = ref.name in DEFINITIONS
            hint = f"a unit needs a number directly before it: 1 {ref.name}" if is_unit else hint
            hint = did_you_mean(ref.name, [*self.draft.nodes, *self.draft.indexes, *local]) or hint
        return self.fail("unknown-name", f"{ref.name} is not declared", ref.span, hint)

    def call(self, call: x.Call, scope: _Scope) -> x.Expr:
        name = call.function
        call = replace(call, arguments=tuple(self.expr(each, scope) for each in call.arguments))
        if name == "given" and isinstance(asked := call.arguments[0], x.Ref) and asked.name.endswith(".yes"):
            statistic = self.draft.nodes.get(asked.name)
            if statistic and statistic.owner and not self.draft.nodes[statistic.owner].type.is_fraction:
                return x.Boolean(False, span=call.span)  # only a fraction can be a share
        if name in BUILTINS or name in SPECIAL_FORMS:
            return call
        if name in self.functions:
            return self.expand(call, self.functions[name], scope)
        if name in self.draft.broken_names:
            return x.Ref(BROKEN)
        hint = did_you_mean(name, [*BUILTINS, *SPECIAL_FORMS, *self.functions]) or "declare it with `function`"
        if name == SAMPLING_FUNCTION:
            hint = 'add the line: use "sampling.alinea"'
        elif name.lower() in _FOR_SPREADSHEET_FUNCTIONS:
            hint = _FOR_SPREADSHEET_FUNCTIONS[name.lower()]
        elif name in self.draft.nodes:
            hint = f"to multiply, write {name} * (…)"
        return self.fail("unknown-function", f"there is no function {name}", call.span, hint)

    def expand(self, call: x.Call, function: Declaration, caller: _Scope) -> x.Expr:
        name, parameters = call.function, [word.text for word in function.indexes]
        self.called.add(name)
        if len(call.arguments) != len(parameters):
            hint = f"write {name}({', '.join(parameters)})"
            return self.fail("wrong-arguments", f"{name} takes {len(parameters)} values", call.span, hint)
        if name in caller.calls:
            loop = " → ".join((*caller.calls[caller.calls.index(name) :], name))
            return self.fail("cycle", f"a function calls itself: {loop}", call.span, "write it without recursion")
        if len(caller.calls) >= MAX_CALL_DEPTH or len(self.taken) > MAX_DERIVED_NODES:
            message = f"functions nest more than {MAX_CALL_DEPTH} deep, or make more than {MAX_DERIVED_NODES:,} steps"
            raise AlineaError(Diagnostic("limit", message, call.span, "call fewer functions from within functions"))
        if known := self.expansions.get((caller.owner, name, call.arguments)):
            return replace(known, span=call.span)

        local: dict[str, x.Expr] = {}
        citation = function.citation or caller.citation
        scope = _Scope(caller.owner, citation, local, (*caller.calls, name), caller.called_at or call.span)
        for word, argument in zip(function.indexes, call.arguments, strict=True):
            if not isinstance(argument, _ATOMS):
                branches = (Branch(None, argument, caller.citation),)
                argument = self.derive(self.fresh(word.text, scope), branches, "", word.span, scope)
            local[word.text] = argument
        steps = {clause: self.fresh(clause.names[0].text, scope) for clause in function.all("let")}
        local.update((clause.names[0].text, x.Ref(step)) for clause, step in steps.items())
        for clause, step in steps.items():
            step_scope = replace(scope, citation=clause.citation or citation)
            branches = (Branch(None, self.expr(clause.values[0], step_scope), step_scope.citation),)
            self.derive(step, branches, clause.description, clause.names[0].span, step_scope)
        answer = self.derive(
            self.fresh(name, scope), self.body(function, scope), function.description, function.name.span, scope
        )
        self.expansions[caller.owner, name, call.arguments] = answer
        return replace(answer, span=call.span)

    def body(self, function: Declaration, scope: _Scope) -> tuple[Branch, ...]:
        branches = []
        clauses = function.all("=", "when", "otherwise")
        for clause in clauses:
            inner = replace(scope, citation=clause.citation or scope.citation)
            condition = self.expr(clause.values[0], inner) if clause.keyword == "when" else None
            if condition != x.Boolean(False) or clause is clauses[-1]:
                branches.append(Branch(condition, self.expr(clause.values[-1], inner), inner.citation))
        return tuple(branches)

    def fresh(self, step: str, scope: _Scope) -> str:
        name = base = f"{scope.owner}.{step}"
        while name in self.taken or name in self.draft.nodes:
            self.taken[base] = self.taken.get(base, 1) + 1
            name = f"{base}_{self.taken[base]}"
        self.taken[name] = 1
        return name

    def derive(self, name: str, branches: tuple[Branch, ...], description: str, span: Span, scope: _Scope) -> x.Ref:
        self.derived[name] = Equation(
            name=name,
            branches=branches,
            description=description,
            citation=scope.citation,
            owner=scope.owner,
            span=span,
            called_at=scope.called_at,
        )
        return x.Ref(name)
