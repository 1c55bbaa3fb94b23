"""Pass: find what each name means, and expand each call of a function into nodes of its own."""

import re
from collections import ChainMap
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import field, replace
from graphlib import CycleError, TopologicalSorter
from typing import Any, assert_never

from ....diagnostics import AlineaError, Diagnostic, Span, did_you_mean, listed
from ....grammar import expressions as x
from ....grammar.citations import Citation
from ....grammar.printer import show
from ....grammar.syntax import Clause, Declaration
from ....immutable import immutable
from ....units.definitions import DEFINITIONS
from ...assembly.draft import Draft
from ...assembly.error_limit import add_error
from ...graph import (
    INTERVAL,
    MEASUREMENT,
    PERIOD,
    STATISTICS,
    Branch,
    Constant,
    Equation,
    Input,
    Node,
    Reading,
    Rule,
    free_variables,
    references,
)
from ...operations.table import FUNCTIONS, REDUCTIONS, SPECIAL_FORMS
from ..declaring.curves import CURVE_FUNCTIONS
from ..declaring.measurements import attribute_of
from ..declaring.samples import SAMPLING_FUNCTION
from ..hints import same_name
from ..literals import literal, refuse_stray_unit
from .capture import Capture, varies_beside_calls, with_variables

MAX_DERIVED_NODES = 20_000
MAX_CALL_DEPTH = 20
MAX_EXPANDED_TERMS = 200_000
MAX_EXPANDED_DEPTH = 150

BROKEN = "?"
"""Names whatever could not be resolved. Its type is unknown, so it causes no further errors."""
_ATOMS = (x.Ref, x.Literal, x.Boolean, x.Date, x.Member, x.Current)
_RESERVED = frozenset(
    {"min", "max", "abs", "sqrt", "exp", "ln", "round_down", "round_up", "round", *SPECIAL_FORMS}
    | {"t_quantile", "t_cdf", "normal_quantile", "normal_cdf", "sum", "mean", "count", "all", "any", "largest"}
)
"""The first built-ins. A later one gives way to a methodology's own function of the same name."""
_FOR_SPREADSHEET_FUNCTIONS = {
    **{name: f"say which index to reduce: {name}(x over group)" for name in REDUCTIONS if name not in FUNCTIONS},
    **dict.fromkeys(("if", "ifs", "iferror"), "write branches as `when CONDITION: VALUE`, then `otherwise: VALUE`"),
    **dict.fromkeys(("and", "or", "not"), "write conditions like: a > b and not (c or d)"),
    **dict.fromkeys(("sumif", "sumifs"), "write sum(x over group where CONDITION)"),
    **dict.fromkeys(("countif", "countifs"), "write count(CONDITION over group)"),
    **dict.fromkeys(("vlookup", "xlookup"), "declare a `lookup`, and pick from its column like NCV[fuel]"),
    "average": "say which index to reduce: mean(x over group)",
    "sumproduct": "write sum(a * b over group)",
    "power": "write a ^ b",
    "log": "write log10(x), as a spreadsheet's LOG is, or ln(x) for the natural logarithm",
    **dict.fromkeys(("stdev", "stdev.s"), "say which index to reduce: sd(x over group)"),
    **dict.fromkeys(("rounddown", "roundup"), "see round_down and round_up, which take a step and not decimals"),
    "sqr": "write sqrt(x) for the root, or x^2 for the square",
    "edate": "write add_months(date, months)",
    "int": "write round_down(x, 1), with the unit of x after the 1",
    "isblank": "write not given(x)",
}


@immutable
class _Scope:
    owner: str
    citation: Citation
    variables: Mapping[str, str] = field(default_factory=dict)
    """Those that stand at a member here, each with its index."""
    written: tuple[x.Expr, ...] = ()
    """The expressions, as written, in which the innermost of them stand."""
    local: Mapping[str, x.Checked] = field(default_factory=dict)
    calls: tuple[str, ...] = ()
    called_at: Span | None = None

    def unused(self, variable: str, indexes: Mapping[str, object]) -> str:
        while variable in self.variables or variable in indexes:
            variable += "′"
        return variable


def resolve_names(draft: Draft) -> Iterator[Diagnostic]:
    resolver = _Resolver(draft)
    for node in list(draft.nodes.values()):
        draft.nodes[node.name] = resolver.node(node)
    draft.nodes.update(resolver.derived)
    resolver.check_functions()
    for declaration in (*draft.declared("reading"), *draft.declared("flag")):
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
        self.derived: dict[str, Node] = {}
        self.nodes: Mapping[str, Node] = ChainMap(draft.nodes, self.derived)
        self.carried: dict[str, Input] = {}
        """By the name of the value that each takes into the next period."""
        self.expansions: dict[tuple[str, str, tuple[x.Checked, ...]], x.Checked] = {}
        self.taken: dict[str, int] = {}
        self.called: set[str] = set()
        self.intervals: dict[str, Any] = {
            name: node.frequency for name, node in draft.nodes.items() if isinstance(node, Input) and node.frequency
        }
        """Each input's `monitored every`, as written."""
        self.depth = self.expanded_terms = 0

    def node(self, node: Node) -> Node:
        # A function's steps are cited where the call stands, so each expression needs its branch's citation.
        branches: list[Branch] = list(node.branches) if isinstance(node, Equation | Rule) else []
        if isinstance(node, Input):
            branches += filter(None, [node.default, *(node.sampling.branches if node.sampling else ())])
        cited = {id(expr): branch.citation for branch in branches for expr in (branch.condition, branch.value)}
        members = {id(branch.value) for branch in branches if node.type.kind == "member"}

        own = _Scope(node.owner or node.name, node.citation, {i: i for i in node.indexes}, tuple(node.expressions()))

        def resolved(expr: Any) -> x.Checked:
            scope = replace(own, citation=cited.get(id(expr), node.citation))
            return self.member(expr, scope) if id(expr) in members else self.expr(expr, scope)

        if isinstance(node, Reading):
            node = replace(node, misprints=tuple(replace(each, value=resolved(each.value)) for each in node.misprints))
        return node.mapped(resolved)

    def check_functions(self) -> None:
        """Look for unknown names in the functions that nothing calls."""
        for name, function in self.functions.items():
            if name in _RESERVED:
                self.fail("duplicate", f"{name} is a built-in function", function.name.span, "choose another name")
            elif name not in self.called:
                call = x.Call(name, tuple(x.Ref(BROKEN) for _ in function.indexes), span=function.name.span)
                self.expand(call, function, _Scope(BROKEN, Citation(())))

    def fail(self, code: str, message: str, span: Span, hint: str) -> x.Ref[x.Checked]:
        add_error(self.problems, Diagnostic(code, message, span, hint))
        return x.Ref(BROKEN, span=span)

    def expr(self, expr: x.Syntax | x.Literal, scope: _Scope) -> x.Checked:
        self.expanded_terms += bool(scope.calls)
        if self.depth > MAX_EXPANDED_DEPTH or self.expanded_terms > MAX_EXPANDED_TERMS:
            limits = f"more than {MAX_EXPANDED_DEPTH} deep, or have more than {MAX_EXPANDED_TERMS:,} terms"
            hint = "call fewer functions from within functions"
            raise AlineaError(Diagnostic("limit", f"written out, functions nest {limits}", expr.span, hint))
        self.depth += 1
        resolved = self.resolved(expr, scope)
        self.depth -= 1
        return resolved

    def resolved(self, expr: x.Syntax | x.Literal, scope: _Scope) -> x.Checked:
        def inner(child: x.Syntax) -> x.Checked:
            return self.expr(child, scope)

        match expr:
            case x.Literal() | x.Boolean() | x.Date() | x.Member():
                return expr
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
                return x.map_children(expr, inner)
            case x.Negate() | x.Compare() | x.Not() | x.Logic():
                return x.map_children(expr, inner)
            case x.Is(subject, options, negated):
                return x.Is(inner(subject), tuple(self.member(o, scope) for o in options), negated, span=expr.span)
            case x.In(_, index):
                return self.unknown_index((index,), expr.span) or x.map_children(expr, inner)
            case x.Reduce():
                return self.reduction(expr, scope)
            case _:
                assert_never(expr)

    def unknown_index(self, indexes: tuple[str, ...], span: Span) -> x.Checked | None:
        for index in indexes:
            if self.draft.is_broken(index):
                return x.Ref(BROKEN)
            if index not in self.draft.indexes:
                hint = did_you_mean(index, self.draft.indexes) or f"declare it: index {index}  @ para …"
                return self.fail("unknown-index", f"there is no index {index}", span, hint)
        return None

    def reduction(self, expr: x.Reduce[x.Syntax], scope: _Scope) -> x.Checked:
        if expr.function not in REDUCTIONS:
            hint = same_name(expr.function, REDUCTIONS) or f"`over` goes with {listed(REDUCTIONS, 'or')}"
            return self.fail("unknown-function", f"{expr.function} does not reduce an index", expr.span, hint)
        if len(set(expr.variables)) < len(expr.variables):
            return self.fail("duplicate", "an index is listed twice after `over`", expr.span, "keep one")
        if broken := self.unknown_index(expr.indexes, expr.span):
            return broken
        scope, variables = replace(scope, written=tuple(x.children(expr))), []
        for name, index in zip(expr.variables, expr.indexes, strict=True):
            variables.append(variable := name if name == index else scope.unused(name, self.draft.indexes))
            named = {} if name == index else {name: x.Current(index, variable)}
            scope = replace(scope, variables={**scope.variables, variable: index}, local={**scope.local, **named})
        body, condition = self.expr(expr.body, scope), expr.condition and self.expr(expr.condition, scope)
        return x.Reduce(expr.function, body, expr.indexes, tuple(variables), condition, span=expr.span)

    def number(self, number: x.Number) -> x.Checked:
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

    def member(self, expr: x.Syntax, scope: _Scope) -> x.Checked:
        """Resolve where an option is expected: a bare word is one, unless it names a value that holds one."""
        if isinstance(expr, x.Ref) and not expr.subscripts and expr.name.partition(".")[0] not in scope.local:
            node = self.draft.nodes.get(expr.name)
            holds_member = node.type.kind in ("member", "text", "unknown") if node else expr.name in self.draft.indexes
            is_bare = not node or expr.name in self.members
            if not holds_member and is_bare and expr.name not in self.draft.broken_names:
                return x.Member(expr.name, span=expr.span)
        return self.expr(expr, scope)

    def name(self, ref: x.Ref[x.Syntax], scope: _Scope) -> x.Checked:
        subscripts = tuple(self.member(each, scope) for each in ref.subscripts)
        stem, point, attribute = ref.name.partition(".")
        name = ref.name
        if local := scope.local.get(stem):
            if not point and not subscripts:
                return replace(local, span=ref.span)
            if isinstance(local, x.Current) and not subscripts:
                return self.at_member(local, attribute, ref.span)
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
        if measurement := self.measurement(x.Ref(name, subscripts, span=ref.span), scope):
            return measurement
        if name in self.draft.indexes and not subscripts:
            return x.Current(name, name, span=ref.span)
        if name in self.members and not subscripts:
            return x.Member(name, span=ref.span)
        return self.unknown(replace(ref, name=name), scope.local)

    def measurement(self, ref: x.Ref[x.Checked], scope: _Scope) -> x.Checked | None:
        """`x.measured` and its like are declared when first named. `x.interval` stands for `monitored every`."""
        stem, _, attribute = ref.name.rpartition(".")
        owner = self.draft.nodes.get(stem)
        if not (isinstance(owner, Input) and owner.role == "input"):
            return None
        if node := attribute_of(owner, attribute):
            self.derived[node.name] = node
            return ref
        if attribute != INTERVAL:
            return None
        if stem not in self.intervals:
            return self.fail("unknown-name", f"{stem} has no interval", ref.span, "give it `monitored every …`")
        interval = self.expr(self.intervals[stem], replace(scope, local={}))
        if ref.subscripts and free_variables(interval, self.nodes):
            message = f"the interval of {stem} differs between members, so it takes no subscript"
            return self.fail("index-mismatch", message, ref.span, "give it an equation of its own, and name that")
        return interval

    def has_attribute(self, asked: x.Syntax, scope: _Scope) -> bool | None:
        """The answer to `given(x.attribute)` where the declaration of `x` settles it, and otherwise None."""
        if not isinstance(asked, x.Ref) or asked.name in self.draft.nodes:
            return None
        stem, _, attribute = asked.name.rpartition(".")
        argument = scope.local.get(stem)
        if (node := self.draft.nodes.get(argument.name if isinstance(argument, x.Ref) else stem)) is None:
            return None
        if attribute == INTERVAL:
            return node.name in self.intervals
        # A function may be passed any value, so it can ask what that value does not have.
        is_input = isinstance(node, Input) and node.role == "input"
        is_absent = attribute in STATISTICS and f"{node.name}.{attribute}" not in self.draft.nodes
        return False if argument and (is_absent or (attribute in MEASUREMENT and not is_input)) else None

    def at_member(self, member: x.Current, name: str, span: Span) -> x.Checked:
        """`other.EG`: a column of the row `other`, or any value of the same document that has its index."""
        node = self.nodes.get(f"{member.index}.{name}") or self.nodes.get(
            ".".join([*member.index.split(".")[:-1], name])
        )
        if node is None or member.index not in node.indexes:
            return self.unknown(x.Ref(f"{member.index}.{name}", span=span), {})
        return with_variables(x.Ref(node.name, span=span), {member.index: member.variable}, self.nodes)

    def unknown(self, ref: x.Ref[x.Expr], local: Mapping[str, x.Checked]) -> x.Checked:
        stem = ref.name.partition(".")[0]
        if stem == BROKEN or self.draft.is_broken(ref.name):
            return x.Ref(BROKEN)
        hint = f"declare it, such as: input {ref.name}: t/year  @ para …"
        if "." in ref.name and isinstance(owner := self.draft.nodes.get(stem), Input) and not owner.sampling:
            hint = f"only a sampled input has statistics: add `sampled` to {stem}"
        elif ref.name.lower() in ("true", "false", "yes", "no"):
            hint = "write true or false, in small letters"
        else:
            is_unit = ref.name in DEFINITIONS
            hint = f"a unit needs a number directly before it: 1 {ref.name}" if is_unit else hint
            if ref.name in ("year", "years", "day", "days"):
                hint = "the length of the monitoring period is period.days; a fixed time has a number, as in 1 year"
            hint = did_you_mean(ref.name, [*self.draft.nodes, *self.draft.indexes, *local]) or hint
        return self.fail("unknown-name", f"{ref.name} is not declared", ref.span, hint)

    def call(self, written: x.Call[x.Syntax], scope: _Scope) -> x.Checked:
        name = written.function
        is_question = name == "given" and len(written.arguments) == 1
        if is_question and (answer := self.has_attribute(written.arguments[0], scope)) is not None:
            return x.Boolean(answer, span=written.span)
        call = x.Call(name, tuple(self.expr(each, scope) for each in written.arguments), span=written.span)
        if name in SPECIAL_FORMS:
            return self.given(call) if name == "given" else self.previous(call, scope)
        if self.means_own_function(call):
            return self.expand(call, self.functions[name], scope)
        if name in FUNCTIONS:
            return call
        if name in self.draft.broken_names:
            return x.Ref(BROKEN)
        hint = same_name(name, [*FUNCTIONS, *SPECIAL_FORMS, *CURVE_FUNCTIONS]) or did_you_mean(name, self.functions)
        hint = hint or "declare it with `function`"
        if name == SAMPLING_FUNCTION:
            hint = 'add the line: use "sampling.alinea"'
        elif name.lower() in _FOR_SPREADSHEET_FUNCTIONS:
            hint = _FOR_SPREADSHEET_FUNCTIONS[name.lower()]
        elif name in self.draft.nodes:
            picks = f"to pick a member, write {name}[…]" if self.draft.nodes[name].indexes else f"write {name} alone"
            hint = f"if the source means that {name} depends on this, {picks}; to multiply, write {name} * (…)"
        return self.fail("unknown-function", f"there is no function {name}", call.span, hint)

    def means_own_function(self, call: x.Call[x.Checked]) -> bool:
        """A user's function does not take the place of a built-in that a bundled file calls."""
        if (function := self.functions.get(call.function)) is None or call.function in _RESERVED:
            return False
        paths = (call.span.source.path, function.name.span.source.path)
        by_bundled, of_bundled = (bool(path and path.is_relative_to(self.draft.files.bundled)) for path in paths)
        return call.function not in FUNCTIONS or of_bundled or not by_bundled

    def given(self, call: x.Call[x.Checked]) -> x.Checked:
        asked, span = call.arguments[0], call.span
        if call.arguments[1:]:
            return self.fail("wrong-arguments", "given has the wrong number of values", span, "write given(x)")
        if isinstance(asked, x.Current) and self.draft.indexes[asked.index].table:
            return x.HasRows(asked.index, span=span)
        if isinstance(asked, x.Previous) and not asked.first:
            return x.IsGiven(asked.carried, span=span)
        if isinstance(asked, x.Ref) and isinstance(node := self.nodes.get(asked.name), Input | Constant):
            is_count_of_yes = node.owner and node.name.endswith(".yes")
            if is_count_of_yes and not self.nodes[node.owner].type.is_fraction:
                return x.Boolean(False, span=span)  # only a fraction can be a share
            return x.IsGiven(asked, span=span)
        if asked == x.Ref(BROKEN):
            return asked
        hint = "`given` asks about an input, a column, a lookup's column or a table"
        return self.fail("type-mismatch", f"{show(asked)} is not something that is given", asked.span, hint)

    def previous(self, call: x.Call[x.Checked], scope: _Scope) -> x.Checked:
        value, *first = call.arguments
        if first[1:]:
            hint = "write previous(x), or previous(x, first)"
            return self.fail("wrong-arguments", "previous has the wrong number of values", call.span, hint)
        if not isinstance(value, x.Ref) or (node := self.draft.nodes.get(value.name)) is None:
            message, hint = f"{show(value)} has no previous value", "give it an equation of its own, and name that"
            return value if value == x.Ref(BROKEN) else self.fail("type-mismatch", message, value.span, hint)
        if not any(self.draft.indexes[index].table for index in node.indexes):
            carried = x.Ref(self.carry(node).name, value.subscripts, span=value.span)
            return x.Previous(carried, *first, span=call.span)
        index = self.draft.indexes[node.indexes[0]]
        row = value.subscripts[0] if value.subscripts else x.Current(index.name, index.name)
        if not (isinstance(node, Input) and index.table and index.table.order and isinstance(row, x.Current)):
            hint = "name a column of a table that has `series … ordered by …`"
            return self.fail("type-mismatch", f"{show(value)} has no previous row", value.span, hint)
        before = x.Ref(node.name, (x.RowBefore(row.index, row.variable, span=value.span),), span=call.span)
        if not first:
            return before
        branches = (Branch(x.IsGiven(before), before, scope.citation), Branch(None, first[0], scope.citation))
        return self.derive(self.fresh("previous", scope.owner), branches, "", call.span, scope)

    def carry(self, node: Node) -> Node:
        if node.name not in self.carried:
            carried = self.carried[node.name] = Input(
                name=self.fresh("previous", node.name),
                type=node.type,
                indexes=node.indexes,
                description=f"{node.name} in the period before.",
                citation=node.citation,
                owner=PERIOD if isinstance(node, Input) and node.role == "period" else node.owner or node.name,
                span=node.span,
                role="previous",
            )
            self.derived[carried.name] = carried
        return self.carried[node.name]

    def expand(self, call: x.Call[x.Checked], function: Declaration, caller: _Scope) -> x.Checked:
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
        arguments, renames = self.kept_for_caller(call, function, caller)
        key = (caller.owner, name, arguments)
        if key not in self.expansions:
            variables = {**caller.variables, **{new: caller.variables[old] for old, new in renames.items()}}
            calls, called_at = (*caller.calls, name), caller.called_at or call.span
            scope = _Scope(caller.owner, function.citation or caller.citation, variables, (), {}, calls, called_at)
            self.expansions[key] = self.steps(function, arguments, scope, caller.citation)
        answer = with_variables(self.expansions[key], {new: old for old, new in renames.items()}, self.nodes)
        return replace(answer, span=call.span)

    def kept_for_caller(
        self, call: x.Call[x.Checked], function: Declaration, caller: _Scope
    ) -> tuple[tuple[x.Checked, ...], dict[str, str]]:
        """The arguments, with a new variable in each that must stay at the caller's member; and those new names."""
        arguments, renames = [], {}
        for word, argument in zip(function.indexes, call.arguments, strict=True):
            own = {}
            for index in (
                free_variables(argument, self.nodes).keys() & caller.variables.keys() & self.draft.indexes.keys()
            ):
                owner = Capture(function, word.text, index, self.draft.nodes).owner()
                if owner == "either" and caller.written:
                    is_pointless = not varies_beside_calls(caller.written, index, self.draft.nodes, self.functions)
                    owner = "caller" if is_pointless else owner
                if owner == "caller":
                    own[index] = caller.unused(index, self.draft.indexes)
                elif owner == "either":
                    self.problems.append(_taken_over(argument, word.text, index, function))
            arguments.append(with_variables(argument, own, self.nodes))
            renames |= own
        return tuple(arguments), renames

    def steps(
        self, function: Declaration, arguments: tuple[x.Checked, ...], scope: _Scope, cited_by_caller: Citation
    ) -> x.Checked:
        """Adds a node for each argument that is computed, for each `let`, and for the answer, which it gives."""
        local: dict[str, x.Checked] = {}
        scope = replace(scope, local=local)
        for word, argument in zip(function.indexes, arguments, strict=True):
            if not isinstance(argument, _ATOMS):
                branches = (Branch(None, argument, cited_by_caller),)
                argument = self.derive(self.fresh(word.text, scope.owner), branches, "", word.span, scope)
            local[word.text] = argument
        names = {clause: self.fresh(clause.names[0].text, scope.owner) for clause in function.all("let")}
        local.update((clause.names[0].text, x.Ref(name)) for clause, name in names.items())
        for clause in _each_after_its_own(list(names)):
            step_scope = replace(scope, citation=clause.citation or scope.citation)
            branches = (Branch(None, self.expr(clause.values[0], step_scope), step_scope.citation),)
            self.derive(names[clause], branches, clause.description, clause.names[0].span, step_scope)
        name = self.fresh(function.name.text.rpartition(".")[2], scope.owner)
        return self.derive(name, self.body(function, scope), function.description, function.name.span, scope)

    def body(self, function: Declaration, scope: _Scope) -> tuple[Branch, ...]:
        branches = []
        clauses = function.all("=", "when", "otherwise")
        for clause in clauses:
            inner = replace(scope, citation=clause.citation or scope.citation)
            condition = self.expr(clause.values[0], inner) if clause.keyword == "when" else None
            if condition != x.Boolean(False) or clause is clauses[-1]:
                branches.append(Branch(condition, self.expr(clause.values[-1], inner), inner.citation))
        return tuple(branches)

    def fresh(self, step: str, owner: str) -> str:
        name = base = f"{owner}.{step}"
        while name in self.taken or name in self.draft.nodes:
            self.taken[base] = self.taken.get(base, 1) + 1
            name = f"{base}_{self.taken[base]}"
        self.taken[name] = 1
        return name

    def derive(self, name: str, branches: tuple[Branch, ...], description: str, span: Span, scope: _Scope) -> x.Checked:
        """A step has a value for each member that its expressions vary with."""
        parts = (part for branch in branches for part in (branch.condition, branch.value) if part)
        free = {each: scope.variables.get(each, each) for part in parts for each in free_variables(part, self.nodes)}
        variables = tuple(each for index in self.draft.indexes for each in sorted(free) if free[each] == index)
        indexes = tuple(free[each] for each in variables)
        self.derived[name] = Equation(
            name=name,
            indexes=indexes,
            aliases=variables if variables != indexes else (),
            branches=branches,
            description=description,
            citation=scope.citation,
            owner=scope.owner,
            span=span,
            called_at=scope.called_at,
        )
        return x.Ref(name)


def _each_after_its_own(steps: list[Clause]) -> list[Clause]:
    """A step's indexes follow from those of the steps that it names. A cycle is left for a later pass to report."""
    places = {clause.names[0].text: place for place, clause in enumerate(steps)}
    needs = [{places[ref.name] for ref in references(clause.values) if ref.name in places} for clause in steps]
    if any(place <= max(needed, default=-1) for place, needed in enumerate(needs)):
        with suppress(CycleError):
            return [steps[place] for place in TopologicalSorter(dict(enumerate(needs))).static_order()]
    return steps


def _taken_over(argument: x.Checked, parameter: str, index: str, function: Declaration) -> Diagnostic:
    message = f"{function.name.text} takes {show(argument)} for each {index} that it reduces over, not for this one"
    hint = (
        f"say which is meant: in {function.name.text}, reduce `over each in {index}`, and write {parameter}[each] "
        f"for the member reduced over, or {parameter} for the caller's"
    )
    return Diagnostic("index-taken-over", message, argument.span, hint, severity="warning")
