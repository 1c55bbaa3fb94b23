"""The typed dependency graph: one flat methodology, with revisions applied and functions expanded."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Literal, Self

from ..diagnostics import NOWHERE, Diagnostic, Span
from ..grammar import expressions as x
from ..grammar.citations import CONVENTION, Citation
from ..grammar.syntax import Declaration
from .types import UNKNOWN, Type

Key = tuple[str, ...]
"""One member for each of a value's indexes."""
Change = Callable[[x.Expr], x.Expr]

STATISTICS = ("estimate", "sd", "n", "yes", "population")
PERIOD_DAYS, PERIOD_START, PERIOD_END = "period.days", "period.start", "period.end"


@dataclass(frozen=True, slots=True)
class Branch:
    condition: x.Expr | None
    value: x.Expr
    citation: Citation
    description: str = ""

    def mapped(self, change: Change) -> "Branch":
        return replace(self, condition=self.condition and change(self.condition), value=change(self.value))


@dataclass(frozen=True, slots=True)
class Option:
    name: str
    description: str = ""
    citation: Citation = CONVENTION
    aliases: tuple[str, ...] = ()
    span: Span = field(default=NOWHERE, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Bound:
    word: str
    """`at least`, `at most`, `above` or `below`."""
    limit: x.Literal

    @property
    def operator(self) -> str:
        return {"at least": ">=", "at most": "<=", "above": ">", "below": "<"}[self.word]


@dataclass(frozen=True, slots=True)
class Sampling:
    branches: tuple[Branch, ...]
    """The input's value when the project gives a sample."""
    side: str = ""
    """`lower` or `upper`; empty when the estimate is always taken."""
    confidence: x.Expr | None = None
    precision: x.Expr | None = None


@dataclass(frozen=True, kw_only=True)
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

    def mapped(self, change: Change) -> Self:
        """The same node with `change` applied to each of its expressions."""
        return self

    def expressions(self) -> list[x.Expr]:
        found: list[x.Expr] = []
        self.mapped(lambda expr: found.append(expr) or expr)
        return found


@dataclass(frozen=True, kw_only=True)
class Input(Node):
    role: Literal["input", "statistic", "column", "period"] = "input"
    """Statistics (`x.n`) come from a sample of their owner, columns from a table, and `period.days` from the period."""
    default: Branch | None = None
    bounds: tuple[Bound, ...] = ()
    timing: Literal["", "fixed", "monitored"] = ""
    frequency: x.Expr | None = None
    sampling: Sampling | None = None
    is_optional: bool = False

    def mapped(self, change: Change) -> Self:
        sampling = self.sampling and replace(
            self.sampling,
            branches=tuple(branch.mapped(change) for branch in self.sampling.branches),
            confidence=self.sampling.confidence and change(self.sampling.confidence),
            precision=self.sampling.precision and change(self.sampling.precision),
        )
        default = self.default and self.default.mapped(change)
        return replace(self, default=default, frequency=self.frequency and change(self.frequency), sampling=sampling)


@dataclass(frozen=True, kw_only=True)
class Constant(Node):
    values: Mapping[Key, x.Expr]
    """Literals in the type's unit, booleans, dates or members. A plain constant has the one key `()`."""
    lookup: str = ""


@dataclass(frozen=True, kw_only=True)
class Equation(Node):
    branches: tuple[Branch, ...]
    """A cap has two: the limit, taken when it binds, and then the value before the cap."""
    kind: Literal["equation", "result", "cap"] = "equation"
    called_at: Span | None = field(default=None, compare=False, repr=False)

    def mapped(self, change: Change) -> Self:
        return replace(self, branches=tuple(branch.mapped(change) for branch in self.branches))


@dataclass(frozen=True, kw_only=True)
class Rule(Node):
    kind: Literal["require", "flag", "check"]
    branches: tuple[Branch, ...]
    applies: x.Expr | None = None

    @property
    def label(self) -> str:
        """The name that users see: an attestation's rule goes by the name of its input."""
        return self.owner or self.name

    def mapped(self, change: Change) -> Self:
        branches = tuple(branch.mapped(change) for branch in self.branches)
        return replace(self, branches=branches, applies=self.applies and change(self.applies))


@dataclass(frozen=True, slots=True)
class Misprint:
    """A printed equation whose units do not check, and the compiler's proof of it."""

    type: Type
    value: x.Expr
    citation: Citation
    description: str = ""
    faults: tuple[Diagnostic, ...] = field(default=(), compare=False)


@dataclass(frozen=True, kw_only=True)
class Reading(Node):
    printed: str = ""
    adopted: str = ""
    because: str = ""
    options: tuple[Option, ...] = ()
    """The first is the adopted one."""
    bears_on: tuple[str, ...] = ()
    applies: x.Expr | None = None
    misprints: tuple[Misprint, ...] = ()

    def mapped(self, change: Change) -> Self:
        return replace(self, applies=self.applies and change(self.applies))


@dataclass(frozen=True, kw_only=True)
class Table:
    columns: tuple[str, ...]
    """Bare names. The node of a column is `table.column`."""
    key: tuple[str, ...] = ()
    series: tuple[str, ...] = ()
    order: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Index:
    name: str
    family: str
    """The list that its members come from: itself, unless it is declared `in` another."""
    is_fixed: bool = False
    default: str = ""
    may_be_empty: bool = False
    table: Table | None = None
    description: str = ""
    citation: Citation = CONVENTION
    span: Span = field(default=NOWHERE, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Provision:
    citation: Citation
    text: str
    is_narrative: bool


@dataclass(frozen=True, slots=True)
class Statement:
    """A `given` or `expect` line of an example. A status, such as `failed`, is a member."""

    name: str
    key: Key
    value: x.Expr
    tolerance: x.Literal | None = None
    span: Span = field(default=NOWHERE, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Example:
    title: str
    givens: tuple[Statement, ...]
    expectations: tuple[Statement, ...]
    errors: tuple[str, ...] = ()
    span: Span = field(default=NOWHERE, compare=False, repr=False)


@dataclass(frozen=True, kw_only=True, eq=False)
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
        """The names in each node's expressions, on any branch. Naming a statistic counts as naming its input too."""

        def named(node: Node) -> Iterator[str]:
            for ref in references(node.expressions()):
                yield ref.name
                used = self.nodes.get(ref.name)
                if isinstance(used, Input) and used.role == "statistic" and used.owner not in (node.name, node.owner):
                    yield used.owner

        return {name: tuple(dict.fromkeys(named(node))) for name, node in self.nodes.items()}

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


def references(expressions: Iterable[x.Expr]) -> Iterator[x.Ref]:
    return (node for expr in expressions for node in x.walk(expr) if isinstance(node, x.Ref))
