"""One period's scenario from a project's layers of inputs, in which the most particular value wins."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from ...compiler.graph import Graph, Index, Key
from ...diagnostics import AlineaError, Diagnostic, did_you_mean, listed
from ...units import Unit
from ..finding import Finding
from ..scenario import Cell, Given, Period, Scenario
from .inputs import Layer, Setting, folded_name

Members = Mapping[str, tuple[str, ...]]

_WHOLE_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,14}")


def members_in(graph: Graph, layers: Sequence[Layer]) -> Members:
    members = {}
    for name, index in graph.indexes.items():
        named = dict.fromkeys(member for layer in layers for member in layer.members.get(name, ()))
        named = named or dict.fromkeys(filter(None, [index.default]))
        if index.family in graph.lists:  # in the methodology's order, so that the project's cannot matter
            members[name] = tuple(each for each in graph.lists[index.family] if index.is_fixed or each in named)
        elif not index.table:
            members[name] = tuple(named)
        if index.is_numbered:
            members[name] = _in_number_order(index, members[name])
    return members


def _in_number_order(index: Index, members: Sequence[str]) -> tuple[str, ...]:
    def refusal(message: str, hint: str) -> AlineaError:
        return AlineaError(
            Diagnostic("not-numbered", f"{index.name} {message}", hint=hint, citation=str(index.citation))
        )

    if others := [each for each in members if not _WHOLE_NUMBER.fullmatch(each)]:
        hint = f"name each by a whole number with no zero before it, as in [inputs.{index.name}.2024]"
        raise refusal(f"is numbered, but has the member {listed(others)}", hint)
    numbers = sorted(map(int, members))
    if gaps := [f"{a + 1}" if b - a == 2 else f"{a + 1} to {b - 1}" for a, b in pairwise(numbers) if b - a > 1]:
        hint = f"add [inputs.{index.name}.{gaps[0].split()[0]}], with zero for whatever it has none of"
        raise refusal(f"runs from {numbers[0]} to {numbers[-1]}, but lacks {listed(gaps)}", hint)
    return tuple(map(str, numbers))


def with_layers(scenario: Scenario, layers: Sequence[Layer], problems: list[Diagnostic]) -> Scenario:
    """Each layer over those before it. The last is the command line's."""
    winners: dict[Cell, Setting] = {}
    rivals: dict[Cell, Setting] = {}
    for layer in layers:
        own: dict[Cell, Setting] = {}
        for setting in sorted(layer.settings, key=lambda each: len(each.selector)):
            for cell in _cells(setting, scenario):
                earlier, own[cell] = own.get(cell), setting
                if earlier and len(earlier.selector) == len(setting.selector) and layer is not layers[-1]:
                    rivals[cell] = earlier
                else:
                    rivals.pop(cell, None)
        winners |= own
    givens = dict(scenario.givens)
    for cell, setting in winners.items():
        if setting.entry:
            givens.update((Cell(name, cell.key), given) for name, given in setting.entry.givens.items())
    refused = frozenset(cell for cell, setting in winners.items() if not setting.entry)
    problems += (each for cell, rival in rivals.items() for each in _contradiction(cell, rival, winners[cell]))
    return _with_members_matched(replace(scenario, givens=givens, refused=refused), problems)


def _cells(setting: Setting, scenario: Scenario) -> list[Cell]:
    node, selector = setting.node, setting.selector
    if len(selector) == len(node.indexes):
        return [Cell(node.name, tuple(selector[index] for index in node.indexes))]
    members = {index: (selector[index],) if index in selector else scenario.members[index] for index in node.indexes}
    return replace(scenario, members=members).cells(node.name)


def _contradiction(cell: Cell, first: Setting, second: Setting) -> Iterator[Diagnostic]:
    """Neither is the more particular, and the order of a file's sections must not decide."""
    if first.entry and second.entry:
        one, other = ({name: (g.value, g.unit) for name, g in e.givens.items()} for e in (first.entry, second.entry))
        if one != other:
            origin = next(iter(second.entry.givens.values())).origin
            message = f"{cell} has two values, at {'.'.join(first.path)} and {'.'.join(second.path)}"
            section = "".join(f".{i}.{m}" for i, m in zip(first.node.indexes, cell.key, strict=True))
            hint = f"keep one, or say which holds under [inputs{section}]"
            yield Diagnostic("duplicate", message, origin.span, hint, origin.place)


def _with_members_matched(scenario: Scenario, problems: list[Diagnostic]) -> Scenario:
    """A value that names one of the project's own members must be one: misspelt, it would just never match."""
    graph = scenario.graph
    known = {
        index: {folded_name(member): member for member in members}
        for index, members in scenario.members.items()
        if graph.indexes[index].family not in graph.lists
    }
    if not any(node.type.family in known for node in graph.nodes.values()):
        return scenario
    givens, refused = dict(scenario.givens), set(scenario.refused)
    for cell, given in scenario.givens.items():
        if (index := graph.nodes[cell.name].type.family) not in known:
            continue
        if member := known[index].get(folded_name(str(given.value))):
            givens[cell] = replace(given, value=member)
            continue
        members = scenario.members[index]
        hint = did_you_mean(str(given.value), members) if len(problems) < 20 else ""
        message = f"{cell.name}: the project has no {index} {given.value}"
        hint = hint or f"it has {listed(members) or 'none'}"
        problems.append(Diagnostic("not-listed", message, given.origin.span, hint, given.origin.place))
        del givens[cell]
        refused.add(cell)
    return replace(scenario, givens=givens, refused=frozenset(refused))


def with_one_kind(scenario: Scenario, problems: list[Diagnostic]) -> Scenario:
    """Refuse a value that is declared `like` another, and is given in another of their units."""
    first: dict[tuple[Unit, Key], tuple[str, Given]] = {}
    refused = set(scenario.refused)
    open_units = {name: node for name, node in scenario.graph.nodes.items() if node.type.alternatives}
    for cell, given in scenario.givens.items():
        if node := open_units.get(cell.name):
            name = node.owner or node.name
            other, model = first.setdefault((node.type.unit, cell.key), (name, given))
            if model.unit != given.unit:
                message = f"{name} and {other} must be of one kind, but one is in {given.unit} and one in {model.unit}"
                hint = f"give both in {model.unit}, or both in {given.unit}"
                problems.append(Diagnostic("unit-mismatch", message, given.origin.span, hint, given.origin.place))
                refused.add(Cell(name, cell.key))
    return replace(scenario, refused=frozenset(refused))


def members_of_one_period(period: Period, top: Layer, own: Layer) -> Iterator[Finding]:
    """A misspelt member would be a new one, with every input that is given for all members."""
    for index, members in own.members.items():
        known = set(top.members.get(index, ()))
        if known and (new := [each for each in members if each not in known]):
            message = f"This period adds {listed(new)} to those under [inputs.{index}]: {listed(top.members[index])}."
            yield Finding("flag", index, message, "convention", period.name)
