"""What a project must give, may give, and must show for its requirements, under the options chosen so far."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from ...compiler.graph import Constant, Graph, references
from ...grammar import expressions as x
from ...immutable import immutable
from ...runtime.plain.formulas import formulas_of, result_cells, rule_cells
from ...runtime.plain.values import Plain
from ...runtime.project_file.document import BLANK
from ...runtime.scenario import Cell, Scenario
from .demands import Demand, Demands, Level, together, whichever

MAX_OPTIONS_TRIED = 20
MAX_ROUNDS = 6


@immutable
class Need:
    level: Level
    is_fact: bool = False
    """Only requirements ask for it."""
    only_if: tuple[tuple[str, tuple[Plain, ...]], ...] = ()
    """For a conditional need: unmade choices, each with the options under which it can arise."""
    stands_in_for: str = ""
    """The input whose default needs it."""
    for_requirements: Level | None = None
    """How far requirements ask for it under options that `only_if` leaves out."""


@immutable
class Needs:
    cells: Mapping[Cell, Need]
    """Inputs, statistics of samples and dates of the period. A table or an index is a cell of its name."""
    stand_ins: Mapping[str, str]
    """For each index that has no members yet, the one that was supposed."""


def needs_of(scenario: Scenario) -> Needs:
    """A table that the results need is supposed to have one row, to find what its rows need in turn."""
    graph, needs = scenario.graph, _needs_of(scenario)
    tables = {
        cell: need
        for cell, need in needs.cells.items()
        if cell.name in graph.indexes and graph.indexes[cell.name].table and not scenario.has_file(cell.name)
        if need.level is Level.REQUIRED and not need.is_fact
    }
    if not tables:
        return needs
    rows = {cell.name: (BLANK,) for cell in tables}
    further = _needs_of(replace(scenario, members={**scenario.members, **rows}))
    outside_rows = {
        cell: need
        for cell, need in further.cells.items()
        if cell.name not in graph.nodes or rows.keys().isdisjoint(graph.nodes[cell.name].indexes)
    }
    return replace(further, cells=_with_defaults_that_follow(outside_rows | tables, graph))


def _with_defaults_that_follow(cells: Mapping[Cell, Need], graph: Graph) -> dict[Cell, Need]:
    """An input is optional if its default needs only figures that the rows of a table require anyway."""
    required = {cell.name for cell, need in cells.items() if need.level is Level.REQUIRED and not need.is_fact}
    optional = {
        name
        for name, node in graph.inputs.items()
        if name in required and node.default and not node.indexes
        if (sources := {ref.name for ref in references([node.default.value])}) and sources <= required
    }
    return {
        cell: replace(need, level=Level.OPTIONAL) if cell.name in optional else need for cell, need in cells.items()
    }


def _needs_of(scenario: Scenario) -> Needs:
    graph = scenario.graph
    stand_ins = {
        name: next(iter(graph.lists.get(index.family, ["1" if index.is_numbered else BLANK])))
        for name, index in graph.indexes.items()
        if not index.table and not scenario.members.get(name)
    }

    def supposing(names: list[str]) -> Scenario:
        return replace(scenario, members={**scenario.members, **{name: (stand_ins[name],) for name in names}})

    named = [name for name in stand_ins if not graph.indexes[name].may_be_empty]
    optional = [name for name in stand_ins if name not in named]
    demands = _filled_in(_demands(supposing(named)), supposing(named))
    for name in optional:
        if failing := _failing(demands):
            wider = supposing([*named, name])
            if len(_failing(_demands(wider, failing, demands.filled))) < len(failing):
                named, demands = [*named, name], _filled_in(_demands(wider), wider)
    cells = _explained(_mended(demands, supposing(named)), supposing(named))
    if len(named) < len(stand_ins):
        everyone = supposing(list(stand_ins))
        further = _explained(_filled_in(_demands(everyone), everyone), everyone)
        cells = {cell: replace(need, level=min(need.level, Level.OPTIONAL)) for cell, need in further.items()} | cells
    cells = dict(_for_rows(supposing(named), cells)) | cells
    keyed = {
        index
        for cell, need in cells.items()
        if need.level is Level.REQUIRED and not need.is_fact and cell.key
        for index in graph.nodes[cell.name].indexes
    }
    sure = [name for name in named if name in keyed or name in optional]
    cells |= {Cell(name): Need(Level.REQUIRED) for name in sure}
    cells |= dict(_in_use([name for name in named if name not in sure], supposing(sure)))
    return Needs({c: need for c, need in cells.items() if not isinstance(graph.nodes.get(c.name), Constant)}, stand_ins)


def _failing(demands: Demands) -> list[Cell]:
    checks = {rule.name for rule in demands.graph.rules if rule.kind == "check"}
    return [cell for cell in demands.definitions if cell.name in checks and demands.fails(cell)]


def _of_results(demands: Demands, scenario: Scenario) -> Demand:
    return together(demands.of[cell] for cell in result_cells(scenario))


def _of_requirements(demands: Demands, scenario: Scenario) -> Demand:
    rules = {rule.name for rule in demands.graph.rules if rule.kind == "require"}
    return together(demands.of[cell] for cell in rule_cells(scenario) if cell.name in rules)


def _demands(scenario: Scenario, roots: list[Cell] | None = None, filled: Collection[Cell] = ()) -> Demands:
    return Demands(scenario.graph, formulas_of(scenario, roots, keep_given=True), filled)


def _filled_in(demands: Demands, scenario: Scenario, also: frozenset[Cell] = frozenset()) -> Demands:
    """Giving an input changes what `given` says of it, and so what else is needed."""
    for _ in range(MAX_ROUNDS):
        filled = also | {cell for cell, level in _of_results(demands, scenario).items() if level is Level.REQUIRED}
        if filled == demands.filled:
            break
        demands = Demands(scenario.graph, demands.definitions, filled, before=demands)
    return demands


def _mended(demands: Demands, scenario: Scenario) -> Demands:
    """With the inputs for want of which a check would fail."""
    also: frozenset[Cell] = frozenset()
    for asked in together(demands.of[cell] for cell in _failing(demands)):
        if len(_failing(tried := _filled_in(demands, scenario, also | {asked}))) < len(_failing(demands)):
            also, demands = also | {asked}, tried
    return demands


def _options(cell: Cell, graph: Graph) -> list[Plain]:
    kind = graph.nodes[cell.name].type
    return [True, False] if kind.kind == "boolean" else list(graph.lists.get(kind.family, ()))


def _each_option(choice: Cell, demands: Demands) -> dict[Plain, Demands]:
    """Nothing if it has too many to try."""
    options = _options(choice, demands.graph)
    return {
        each: Demands(demands.graph, demands.definitions, demands.filled, {choice: each}, demands)
        for each in (options if len(options) <= MAX_OPTIONS_TRIED else ())
    }


def _explained(demands: Demands, scenario: Scenario) -> dict[Cell, Need]:
    """Tries each option of each unmade choice, to say which of them a need depends on."""
    results = together([_of_results(demands, scenario), dict.fromkeys(demands.filled, Level.REQUIRED)])
    facts = _of_requirements(demands, scenario)
    trials: dict[Cell, dict[Plain, tuple[Demand, Demand]]] = {}
    for choice in demands.deciding:
        if (choice in results or choice in facts) and (tried := _each_option(choice, demands)):
            trials[choice] = {k: (_of_results(d, scenario), _of_requirements(d, scenario)) for k, d in tried.items()}
            results = together([results, whichever([pair[0] for pair in trials[choice].values()])])

    def only_if(cell: Cell, side: int, least: Level) -> Iterator[tuple[str, tuple[Plain, ...]]]:
        for choice, outcomes in trials.items():
            options = tuple(option for option, pair in outcomes.items() if pair[side].get(cell, -1) >= least)
            if choice != cell and 0 < len(options) < len(outcomes):
                yield choice.name, options

    def for_requirements(cell: Cell, conditions: Mapping[str, tuple[Plain, ...]]) -> Level | None:
        levels = {
            pair[1].get(cell)
            for choice, outcomes in trials.items()
            for option, pair in outcomes.items()
            if choice.name in conditions and option not in conditions[choice.name]
        }
        if levels == {Level.REQUIRED}:
            return Level.REQUIRED
        return Level.CONDITIONAL if levels & {Level.REQUIRED, Level.CONDITIONAL} else None

    needs = {}
    for cell in together([results, facts]):
        is_fact = cell not in results
        level = (facts if is_fact else results)[cell]
        least = Level.REQUIRED if level is Level.OPTIONAL else Level.CONDITIONAL
        conditions = tuple(dict.fromkeys(only_if(cell, is_fact, least))) if level is not Level.REQUIRED else ()
        level = Level.CONDITIONAL if conditions else level
        elsewhere = None if is_fact else for_requirements(cell, dict(conditions))
        needs[cell] = Need(level, is_fact, conditions, demands.stands_in_for.get(cell, ""), elsewhere)
    return needs


def _for_rows(scenario: Scenario, cells: Mapping[Cell, Need]) -> Iterator[tuple[Cell, Need]]:
    """What the equations on the rows of a table need from outside it."""
    graph = scenario.graph
    for table in (name for name, index in graph.indexes.items() if index.table and Cell(name) in cells):
        if scenario.members.get(table):
            continue
        need, expressions = cells[Cell(table)], []
        for node in graph.nodes.values():
            parts = (part for expr in node.expressions() for part in x.walk(expr))
            reductions = [part for part in parts if isinstance(part, x.Reduce) and table in part.indexes]
            expressions += node.expressions() if table in node.indexes else reductions
        roots = [cell for ref in references(expressions) for cell in scenario.cells(ref.name)]
        demands = _demands(scenario, roots)
        for cell, level in together(demands.of[root] for root in roots).items():
            yield cell, replace(need, level=min(level, need.level), stands_in_for="")


def _in_use(names: list[str], scenario: Scenario) -> Iterator[tuple[Cell, Need]]:
    """Which of these indexes the results cannot do without."""
    if not names:
        return
    demands = _demands(scenario, result_cells(scenario))
    lacking = _of_results(demands, scenario)
    # What every option of a choice needs is needed, even if it is reached only through conditions on that choice.
    for choice in demands.deciding:
        if any(lacking.get(Cell(name)) is Level.CONDITIONAL for name in names):
            tried = [_of_results(each, scenario) for each in _each_option(choice, demands).values()]
            lacking = together([lacking, whichever(tried)])
    for name in names:
        is_in_results = any(name in node.indexes for node in scenario.graph.results)
        yield Cell(name), Need(Level.REQUIRED if is_in_results else lacking.get(Cell(name), Level.OPTIONAL))
