"""A slip: one mistake that a spreadsheet could have made, as a change to try on the recomputation."""

from collections.abc import Iterable, Mapping
from dataclasses import field, replace
from enum import IntEnum
from fractions import Fraction

from ...compiler.graph import Equation
from ...grammar import expressions as x
from ...immutable import immutable
from ...runtime.evaluation.evaluator import Evaluator, Place
from ...runtime.scenario import Cell, Given, Origin, Value
from ...runtime.trace import Step


class Rarity(IntEnum):
    """How seldom workbooks make a slip. Those of several slips add up, and the lowest that fits is offered."""

    USUAL = 1
    PLAIN = 2
    RARE = 3
    FAR_FETCHED = 4


@immutable(eq=False)
class Edit:
    """Another expression in place of one part of an equation."""

    position: int
    """Of the branch."""
    path: tuple[int, ...]
    """From the branch's value down, which child to take at each level."""
    wrong: x.Checked


@immutable(eq=False)
class Slip:
    kind: str
    """One of those that docs/reference/verify.md lists."""
    name: str
    told: str
    rarity: Rarity
    site: tuple[str | int, ...]
    """The node's name, and then which part of it changes. Two slips cannot both be made at one site."""
    edit: Edit | None = None
    values: Mapping[Place, Value] = field(default_factory=dict)
    added: Mapping[Place, Fraction] = field(default_factory=dict)
    option: str = ""

    def clashes_with(self, other: "Slip") -> bool:
        return all(mine == theirs for mine, theirs in zip(self.site, other.site, strict=False))

    def made_in(self, evaluator: Evaluator) -> Evaluator:
        node = evaluator.graph.nodes[str(self.site[0])]
        if self.option:
            return evaluator.with_givens({Cell(node.name): Given(self.option, Origin("reading"))})
        if isinstance(node, Equation) and self.kind == "cap":
            return evaluator.with_nodes([replace(node, branches=node.branches[1:])])
        if isinstance(node, Equation) and (edit := self.edit):
            branches = list(node.branches)
            branch = branches[edit.position]
            branches[edit.position] = replace(branch, value=_replaced(branch.value, edit.path, edit.wrong))
            return evaluator.with_nodes([replace(node, branches=tuple(branches))])
        values = dict(self.values)
        for place, more in self.added.items():
            if isinstance(step := evaluator.step(place), Step) and isinstance(step.value, Fraction):
                values[place] = step.value + more
        return evaluator.with_values(values)


def with_slips(slips: Iterable[Slip], evaluator: Evaluator) -> Evaluator:
    for slip in slips:
        evaluator = slip.made_in(evaluator)
    return evaluator


def _replaced(expr: x.Checked, path: tuple[int, ...], wrong: x.Checked) -> x.Checked:
    if not path:
        return wrong
    children = x.children(expr)
    children[path[0]] = _replaced(children[path[0]], path[1:], wrong)
    remaining = iter(children)
    return x.map_children(expr, lambda _: next(remaining))
