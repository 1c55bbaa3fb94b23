"""The typed dependency graph: one flat methodology, with revisions applied and functions expanded."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import field, replace
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Generic, Literal, Self

from ..diagnostics import NOWHERE, Diagnostic, Span
from ..grammar import expressions as x
from ..grammar.citations import CONVENTION, Citation, Provision, Tool
from ..grammar.printer import show
from ..grammar.syntax import Declaration
from ..immutable import immutable
from ..units import ONE, Unit
from .operations.arithmetic import COMPARISONS
from .types import UNKNOWN, Type

Key = tuple[str, ...]
"""One member for each of a value's indexes."""
Change = Callable[[x.Checked], x.Checked]

NOT_CALLED = "_not_called"
"""Ends the name of a constant without a value, which stands for a tool's value where the tool is not called."""
STATISTICS = ("estimate", "sd", "n", "yes", "population")
MEASURED, SERVED, SHARED_BY, INTERVAL = MEASUREMENT = ("measured", "served", "shared_by", "interval")
PERIOD = "period"
PERIOD_DAYS, PERIOD_START, PERIOD_END = "period.days", "period.start", "period.end"
PERIOD_IS_LAST = "period.is_last"
TAKEN_OVER = "index-taken-over"
"""A run repeats the warnings of this code as flags, since the numbers are then likely wrong."""


@immutable(slots=True)
class Branch(Generic[x.E]):
    condition: x.E | None
    value: x.E
    citation: Citation
    description: str = ""

    def mapped(self, change: Callable[[x.E], x.Tree]) -> "Branch[x.Tree]":
        condition = None if self.condition is None else change(self.condition)
        return Branch(condition, change(self.value), self.citation, self.description)


@immutable(slots=True)
class Option:
    name: str
    description: str = ""
    citation: Citation = CONVENTION
    aliases: tuple[str, ...] = ()
    span: Span = field(default=NOWHERE, compare=False, repr=False)


@immutable(slots=True)
class Bound:
    word: str
    """`at least`, `at most`, `above` or `below`."""
    limit: x.Literal

    @property
    def operator(self) -> str:
        return {"at least": ">=", "at most": "<=", "above": ">", "below": "<"}[self.word]

    @property
    def is_lower(self) -> bool:
        return self.word in ("at least", "above")

    @property
    def is_strict(self) -> bool:
        return self.word in ("above", "below")

    def limit_in(self, unit: Unit) -> Fraction:
        """Zero is zero in any unit, which is how it can bound an input that has several."""
        magnitude, own = self.limit.magnitude, self.limit.unit
        return magnitude if not magnitude or own == unit else magnitude * own.factor_to(unit)

    def admits(self, magnitude: Fraction, unit: Unit) -> bool:
        return COMPARISONS[self.operator](magnitude, self.limit_in(unit))


FRACTION_ENDS = (Bound("at least", x.Literal(Fraction(0), ONE)), Bound("at most", x.Literal(Fraction(1), ONE)))


@immutable(slots=True)
class Sampling:
    branches: tuple[Branch[x.Checked], ...]
    """The input's value when the project gives a sample."""
    side: str = ""
    """`lower` or `upper`; empty when the estimate is always taken."""
    confidence: x.Checked | None = None
    precision: x.Checked | None = None
    """Zero where the bound always counts."""
    is_one_sided: bool = False


@immutable(kw_only=True)
class Node:
    name: str
    type: Type = UNKNOWN
    indexes: tuple[str, ...] = ()
    description: str = ""
    citation: Citation = CONVENTION
    owner: str = ""
    """For a node that the compiler derived (a function's step, a sample's statistic): the declared value it serves."""
    span: Span = field(default=NOWHERE, compare=False, repr=False)
    """Where its name is declared."""
    aliases: tuple[str, ...] = ()
    """Set for a function's step that has a value for each `x` of `over x in y`: the variable of each index."""

    @property
    def variables(self) -> tuple[str, ...]:
        """What its expressions call the member of each index."""
        return self.aliases or self.indexes

    def binding(self, key: Key) -> dict[str, str]:
        variables = self.aliases or self.indexes
        return {variables[0]: key[0]} if len(key) == len(variables) == 1 else dict(zip(variables, key, strict=True))

    @property
    def limits(self) -> tuple[Bound, ...]:
        """All that its value must keep within."""
        return FRACTION_ENDS if self.type.is_fraction else ()

    def mapped(self, change: Change) -> Self:
        """The same node with `change` applied to each of its expressions."""
        return self

    def expressions(self) -> list[x.Checked]:
        found: list[x.Checked] = []
        self.mapped(lambda expr: found.append(expr) or expr)
        return found


@immutable(kw_only=True)
class Input(Node):
    role: Literal["input", "statistic", "column", "period", "previous"] = "input"
    """Where its value comes from: a statistic (`x.n`, `x.measured`) from what is given for its owner, a column from a
    table, `period.days` from the period, and `x.previous` from `x` in the period before."""
    default: Branch[x.Checked] | None = None
    bounds: tuple[Bound, ...] = ()
    timing: Literal["", "fixed", "monitored"] = ""
    frequency: x.Checked | None = None
    fixed_when: x.Checked | None = None
    """For an input that is fixed in some periods only: whether it must stay as it was in the one before."""
    sampling: Sampling | None = None
    is_optional: bool = False
    is_total: bool = False
    """An amount for one period, so that no two periods can share one value."""

    @property
    def limits(self) -> tuple[Bound, ...]:
        return (*super().limits, *self.bounds)

    @property
    def carries(self) -> str:
        """For `x.previous`, the name of `x`. Otherwise empty."""
        return self.name.rpartition(".")[0] if self.role == "previous" else ""

    def mapped(self, change: Change) -> Self:
        sampling = self.sampling and replace(
            self.sampling,
            branches=tuple(branch.mapped(change) for branch in self.sampling.branches),
            confidence=self.sampling.confidence and change(self.sampling.confidence),
            precision=self.sampling.precision and change(self.sampling.precision),
        )
        default = self.default and self.default.mapped(change)
        frequency, fixed_when = (each and change(each) for each in (self.frequency, self.fixed_when))
        return replace(self, default=default, frequency=frequency, fixed_when=fixed_when, sampling=sampling)

    def of_value(self) -> list[x.Checked]:
        """Its expressions, but for those that only say when it is to be measured."""
        return [expr for expr in self.expressions() if expr is not self.frequency and expr is not self.fixed_when]


@immutable(kw_only=True)
class Constant(Node):
    values: Mapping[Key, x.Value]
    """Literals in the type's unit, booleans, dates or members. A plain constant has the one key `()`."""
    lookup: str = ""


@immutable(kw_only=True)
class Equation(Node):
    branches: tuple[Branch[x.Checked], ...]
    """A cap has two: the limit, taken when it binds, and then the value before the cap."""
    kind: Literal["equation", "result", "cap"] = "equation"
    is_summed: bool = True
    """Whether a result is added up over periods."""
    tool_demands: tuple[str, ...] = field(default=(), compare=False, repr=False)
    """For a tool's input that a `with` line gives: which of `fixed`, `total` and `sampled` the tool declares it."""
    called_at: Span | None = field(default=None, compare=False, repr=False)

    def mapped(self, change: Change) -> Self:
        return replace(self, branches=tuple(branch.mapped(change) for branch in self.branches))


@immutable(kw_only=True)
class Rule(Node):
    kind: Literal["require", "flag", "check"]
    branches: tuple[Branch[x.Checked], ...]
    applies: x.Checked | None = None
    bears_on: tuple[str, ...] = ()
    """For a flag: the inputs whose defaults the source prescribes. Where it is raised, replacing one is a deviation."""

    @property
    def label(self) -> str:
        """The name that users see: an attestation's rule goes by the name of its input."""
        return self.owner or self.name

    def mapped(self, change: Change) -> Self:
        branches = tuple(branch.mapped(change) for branch in self.branches)
        return replace(self, branches=branches, applies=self.applies and change(self.applies))


@immutable(slots=True)
class Misprint:
    """A printed equation whose units do not check, and the compiler's proof of it."""

    type: Type
    value: x.Checked
    citation: Citation
    description: str = ""
    faults: tuple[Diagnostic, ...] = field(default=(), compare=False)


@immutable(kw_only=True)
class Reading(Node):
    printed: str = ""
    adopted: str = ""
    because: str = ""
    options: tuple[Option, ...] = ()
    """The first is the adopted one."""
    bears_on: tuple[str, ...] = ()
    applies: x.Checked | None = None
    misprints: tuple[Misprint, ...] = ()

    def mapped(self, change: Change) -> Self:
        return replace(self, applies=self.applies and change(self.applies))


@immutable(kw_only=True)
class Table:
    columns: tuple[str, ...]
    """Bare names. The node of a column is `table.column`."""
    key: tuple[str, ...] = ()
    series: tuple[str, ...] = ()
    order: tuple[str, ...] = ()
    types: tuple[str, ...] = field(default=(), compare=False)
    """Each column's, as written. For a column of members that is their index, where its node has only the family."""


@immutable(kw_only=True)
class Index:
    name: str
    family: str
    """The list that its members come from: itself, unless it is declared `in` another."""
    is_fixed: bool = False
    default: str = ""
    may_be_empty: bool = False
    is_numbered: bool = False
    """Its members are consecutive whole numbers."""
    table: Table | None = None
    description: str = ""
    citation: Citation = CONVENTION
    span: Span = field(default=NOWHERE, compare=False, repr=False)


@immutable(slots=True)
class Statement:
    """A `given` or `expect` line of an example. A status, such as `failed`, is a member."""

    name: str
    key: Key
    value: x.Value
    tolerance: x.Literal | None = None
    span: Span = field(default=NOWHERE, compare=False, repr=False)
    period: str = ""
    """Empty for one that stands before any `period` line."""


@immutable(slots=True)
class Example:
    title: str
    givens: tuple[Statement, ...]
    expectations: tuple[Statement, ...]
    errors: tuple[str, ...] = ()
    span: Span = field(default=NOWHERE, compare=False, repr=False)
    periods: tuple[str, ...] = ()


@immutable(kw_only=True, eq=False)
class Graph:
    name: str
    version: str
    title: str
    status: str
    source: str
    headline: str
    nodes: Mapping[str, Node]
    """In the order of declaration."""
    order: tuple[str, ...]
    """Each node after those whose values it needs."""
    indexes: Mapping[str, Index]
    lists: Mapping[str, Mapping[str, Option]]
    """The options of each choice and reading, and the members of each fixed index."""
    dimensions: frozenset[str]
    provisions: tuple[Provision, ...]
    examples: Sequence[Example]
    declarations: Sequence[Declaration]
    files: Mapping[Path, str]
    """The SHA-256 of each file that was read, the methodology's own first."""
    retired: frozenset[str] = frozenset()
    """Inputs of earlier versions that this one has removed."""
    warnings: tuple[Diagnostic, ...] = ()
    tools: Mapping[str, Tool] = field(default_factory=dict)
    """Each call of another methodology, nested ones included, by the name that stands before its values."""
    tool_files: frozenset[Path] = frozenset()
    bases: Sequence[Declaration] = ()
    """The headers of what it revises or extends, the nearest first."""
    inherited_files: frozenset[Path] = frozenset()

    def is_not_called(self, name: str) -> bool:
        """Whether the node only stands for a tool's value where the tool is not called."""
        return name.endswith(NOT_CALLED) and self.is_of_tool(name)

    def is_of_tool(self, name: str) -> bool:
        return "." in name and name.partition(".")[0] in self.tools

    def declared_name(self, name: str) -> str:
        """For a statistic or a function's step, the value that it serves."""
        return (node.owner or name) if (node := self.nodes.get(name)) else name

    @property
    def id(self) -> str:
        return f"{self.name}@{self.version}"

    @cached_property
    def results(self) -> list[Equation]:
        """The headline first."""
        found = [node for node in self.nodes.values() if isinstance(node, Equation) and node.kind == "result"]
        return sorted(found, key=lambda node: node.name != self.headline)

    @cached_property
    def rules(self) -> list[Rule]:
        return [node for node in self.nodes.values() if isinstance(node, Rule)]

    @cached_property
    def readings(self) -> list[Reading]:
        return [node for node in self.nodes.values() if isinstance(node, Reading)]

    @cached_property
    def inputs(self) -> dict[str, Input]:
        """What a project may give under `[inputs]`."""
        return {name: node for name, node in self.nodes.items() if isinstance(node, Input) and node.role == "input"}

    @cached_property
    def indexes_to_name(self) -> list[str]:
        """Those of results, requirements and checks, and those that `in` asks about, unless they may be empty."""
        binding = [*self.results, *(rule for rule in self.rules if rule.kind != "flag")]
        named = {index for node in binding for index in node.indexes}
        parts = (part for node in self.nodes.values() for expr in node.expressions() for part in x.walk(expr))
        named |= {part.index for part in parts if isinstance(part, x.In)}
        return [name for name, each in self.indexes.items() if name in named and not (each.may_be_empty or each.table)]

    @cached_property
    def uses(self) -> dict[str, tuple[str, ...]]:
        """The names in each node's expressions, on any branch. Naming a statistic counts as naming its input too.

        `x.previous` uses `x`, so unlike `order` this can have cycles.
        """

        def named(node: Node) -> Iterator[str]:
            if isinstance(node, Input) and node.carries:
                yield node.carries
            for ref in references(node.expressions()):
                yield ref.name
                used = self.nodes.get(ref.name)
                if isinstance(used, Input) and used.role == "statistic" and used.owner not in (node.name, node.owner):
                    yield used.owner

        return {name: tuple(dict.fromkeys(named(node))) for name, node in self.nodes.items()}

    @cached_property
    def terms(self) -> dict[tuple[str, ...], int]:
        """How many names, numbers and operations are repeated for each combination of which indexes."""
        found = Counter(node.indexes for node in self.nodes.values())
        for node in self.nodes.values():
            pending = [(node.expressions(), node.indexes)]
            while pending:
                exprs, indexes = pending.pop()
                found[indexes] += len(exprs)
                for expr in exprs:
                    if parts := x.children(expr):
                        pending.append((parts, indexes + expr.indexes if isinstance(expr, x.Reduce) else indexes))
        return dict(found)

    @cached_property
    def carried(self) -> dict[str, list[str]]:
        """For each value that `previous` names, the nodes that take it into the next period."""
        found: dict[str, list[str]] = {}
        for node in self.nodes.values():
            if isinstance(node, Input) and node.carries:
                found.setdefault(node.carries, []).append(node.name)
        return found

    def with_nodes(self, nodes: Iterable[Node]) -> "Graph":
        """The same, with these in place of the nodes of their names."""
        return replace(self, nodes={**self.nodes, **{node.name: node for node in nodes}})

    def upstream(self, names: Iterable[str]) -> set[str]:
        """These names, and everything that they can depend on."""
        found, pending = set(), list(names)
        while pending:
            if (name := pending.pop()) not in found:
                found.add(name)
                pending += self.uses.get(name, ())
        return found

    def table_of(self, node: Node) -> Index | None:
        """The table for each of whose rows the node has a value, if there is one."""
        return next((self.indexes[name] for name in node.indexes if self.indexes[name].table), None)


def broken_limit(magnitude: Fraction, unit: Unit, node: Node, ends_count: bool = False) -> str:
    """The first limit that a number is outside, in words. With `ends_count`, `above` and `below` admit their ends."""
    for bound in node.limits:
        if not bound.admits(magnitude, unit) and not (ends_count and magnitude == bound.limit_in(unit)):
            is_fraction = node.type.is_fraction and bound in FRACTION_ENDS
            return "a fraction between 0 and 1" if is_fraction else f"{bound.word} {show(bound.limit)}"
    return ""


def references(expressions: Iterable[x.Expr]) -> Iterator[x.Ref[x.Checked]]:
    return (node for expr in expressions for node in x.walk(expr) if isinstance(node, x.Ref))


def free_variables(expr: x.Checked, nodes: Mapping[str, Node]) -> dict[str, x.Checked]:
    """The variables that an expression varies with, each with a part that brings it in."""
    if isinstance(expr, x.Position):
        return {expr.variable: expr}
    if isinstance(expr, x.Ref) and not expr.subscripts:
        return dict.fromkeys(nodes[expr.name].variables if expr.name in nodes else (), expr)
    found: dict[str, x.Checked] = {}
    for child in reversed(x.children(expr)):
        found |= free_variables(child, nodes)
    reduced = expr.variables if isinstance(expr, x.Reduce) else ()
    return {variable: part for variable, part in found.items() if variable not in reduced}
