"""Which fields the form shows for a project, and in which order."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ...analysis.needed_inputs.demands import Level
from ...compiler.graph import PERIOD_END, PERIOD_START, Constant, Index, Input
from ...diagnostics import Diagnostic
from ...immutable import immutable
from ...reports.starter.lines import Line, Part, Scope
from ...runtime.display import show_value
from ...runtime.project_file.document import BLANK, KeyPath
from ...runtime.projects.inputs import Setting
from ...runtime.scenario import Cell, Scenario
from ..calculation import Calculation
from . import entries
from .fields import Field, field_at
from .needed import Needed, with_choices_alone

MEMBERS_ON_A_PAGE = 20


@dataclass
class Group:
    """The fields of the whole project, or of one member."""

    scope: Scope
    path: KeyPath | None = None
    """Of its section, if it has one that can be removed."""
    main: list[Field] = field(default_factory=list)
    optional: list[Field] = field(default_factory=list)
    facts: list[Field] = field(default_factory=list)


@immutable
class Members:
    """An index, for adding a member to it."""

    index: Index
    path: KeyPath
    named: tuple[str, ...]
    choices: list[str] | None
    """Those not named yet, where the methodology lists them."""
    is_needed: bool
    file: Field | None
    problems: list[Diagnostic]


@immutable
class Dates:
    name: str
    start: Field
    end: Field
    problems: list[Diagnostic]


class Form:
    def __init__(self, calculation: Calculation, period: str, page: int, needed: Callable[[Scenario], Needed]) -> None:
        """With several periods, it shows the values for all of them, or else those of `period`."""
        self.calculation, self.graph = calculation, calculation.graph
        scenarios = calculation.project.scenarios
        self.periods = [each.period.name for each in scenarios if each.period.name]
        self.period = period if self.periods[1:] and period in self.periods else ""
        self._layer = ("periods", self.period, "inputs") if self.period else ("inputs",)
        self._settings: dict[str, list[Setting]] = {}
        for setting in calculation.project.settings:
            self._settings.setdefault(setting.node.name, []).append(setting)
        shown = [each for each in scenarios if self.period in ("", each.period.name)]
        self._all_members = {
            name: tuple(member for member in members if all(each.lists(name, member) for each in shown))
            for name, members in shown[0].members.items()
        }
        longest = max((len(each) for name, each in self._all_members.items() if self._is_paged(name)), default=1)
        self.pages = -(-longest // MEMBERS_ON_A_PAGE)
        self.page = min(page, max(self.pages - 1, 0))
        self._scenario = with_choices_alone(replace(shown[0], members=dict(self._members_shown())))
        found = needed(self._scenario)
        self._needs, self._lines = found.needs, found.lines
        self.groups = self._groups()
        tables = [*self._tables()]
        # A tool has tables for each of its methods. Those that nothing asks for yet wait among the optional values.
        self.tables = [each for each in tables if each.is_given or each.is_needed or "." not in each.subject.name]
        self.groups[0].optional += [each for each in tables if each not in self.tables]
        self.indexes = [*self._indexes()]
        self.dates = [*self._dates()]
        self.deviations = self._fields_of("deviations", calculation.project.sections.deviations)
        self.readings = self._fields_of("readings", [each.name for each in self.graph.readings if each.options])

    @property
    def needs_dates(self) -> bool:
        return any(Cell(name) in self.calculation.lacking for name in (PERIOD_START, PERIOD_END))

    @property
    def constants(self) -> list[Constant]:
        return [node for node in self.graph.nodes.values() if isinstance(node, Constant) and not node.owner]

    @property
    def fields(self) -> list[Field]:
        inputs = (each for group in self.groups for each in (*group.main, *group.optional, *group.facts))
        files = (each.file for each in self.indexes if each.file)
        dates = (day for each in self.dates for day in (each.start, each.end))
        return [*inputs, *self.tables, *files, *dates, *self.deviations, *self.readings]

    @property
    def other_problems(self) -> list[Diagnostic]:
        """Those that no field shows, or stands for."""
        fields, asked = self.fields, [each.index.name for each in self.indexes if each.is_needed]
        shown = {problem for each in (*fields, *self.dates, *self.indexes) for problem in each.problems}
        asked += [each.subject.name for each in fields if each.is_needed] + [PERIOD_START, PERIOD_END]

        def is_asked_for(problem: Diagnostic) -> bool:
            words = problem.message.removeprefix("the project gives no ").partition(" ")[0]
            return problem.code == "missing-input" and (words in asked or words.rpartition(".")[0] in asked)

        return [each for each in self.calculation.problems if each not in shown and not is_asked_for(each)]

    @property
    def strays(self) -> list[KeyPath]:
        """Keys that are refused and have no field, such as a misspelt input."""
        document = self.calculation.document
        places = {each.place for each in self.other_problems}

        def keys(section: Any, path: KeyPath) -> Iterator[KeyPath]:
            for key, inner in section.items() if isinstance(section, Mapping) and places else ():
                yield from [(*path, key)] if document.place((*path, key)) in places else keys(inner, (*path, key))

        return [path for path in keys(document.data, ()) if path[1:]]

    def _is_paged(self, index: str) -> bool:
        return not self.graph.indexes[index].is_fixed and len(self._all_members[index]) > MEMBERS_ON_A_PAGE

    def _members_shown(self) -> Iterator[tuple[str, tuple[str, ...]]]:
        for name, members in self._all_members.items():
            first = min(self.page, (len(members) - 1) // MEMBERS_ON_A_PAGE) * MEMBERS_ON_A_PAGE
            yield name, members[first : first + MEMBERS_ON_A_PAGE] if self._is_paged(name) else members

    def _groups(self) -> list[Group]:
        lines = {(line.node.name, scope): line for line in self._lines for scope in self._scopes(line)}
        wanted = dict.fromkeys(key for key, line in lines.items() if not _waits_for_an_option(line))
        for setting in (each for settings in self._settings.values() for each in settings):
            scope = tuple((name, setting.selector[name]) for name in setting.node.indexes if name in setting.selector)
            is_for_one_period = _period_of(setting) and self.period and _period_of(setting) != self.period
            if not is_for_one_period:
                wanted[setting.node.name, scope] = None
        lacking = {
            (cell.name, self._scope_of(cell))
            for cell, periods in self.calculation.lacking.items()
            if cell.name in self.graph.inputs and self.period in ("", *periods)
        }
        behind_results = self.graph.upstream(node.name for node in self.graph.results)
        groups = {scope: Group(scope, self._section(scope)) for scope in ((), *self._named_scopes())}
        order = {name: at for at, name in enumerate(self.graph.nodes)}

        def position(key: tuple[str, Scope]) -> tuple[str, bool, int]:
            node = self.graph.inputs[key[0]]
            return key[0].rpartition(".")[0], node.type.kind != "member", order[key[0]]

        for name, scope in sorted(wanted.keys() | lacking, key=position):
            if not all(member in self._scenario.members[index] for index, member in scope):
                continue
            node, line = self.graph.inputs[name], lines.get((name, scope))
            made = self._input(node, scope, line, (name, scope) in lacking)
            if self.period and node.timing == "fixed" and made.written is None:
                continue
            group = groups.setdefault(scope, Group(scope, self._section(scope)))
            is_for_all = bool(made.inherited) and bool(scope) and not made.is_locked and not self.period
            if line.part is Part.FACT if line else name not in behind_results:
                group.facts.append(made)
            else:
                is_main = line.part is Part.REQUIRED if line else not node.default
                (group.main if is_main and not is_for_all else group.optional).append(made)
        return list(groups.values())

    def _named_scopes(self) -> Iterator[Scope]:
        for name, members in self._scenario.members.items():
            index = self.graph.indexes[name]
            scopes = (((name, member),) for member in members if members != (index.default,))
            yield from (scope for scope in scopes if not index.is_fixed or self._section(scope))

    def _scopes(self, line: Line) -> list[Scope]:
        """A line for any member of a fixed list is shown for those to which the project has given a section."""
        scopes: list[Scope] = [()]
        for index, member in line.scope:
            listed = self._scenario.members[index] if self.graph.indexes[index].is_fixed else ()
            members = [each for each in listed if self._section(((index, each),))] if member == BLANK else [member]
            scopes = [(*scope, (index, each)) for scope in scopes for each in members]
        return scopes

    def _scope_of(self, cell: Cell) -> Scope:
        pairs = zip(self.graph.nodes[cell.name].indexes, cell.key, strict=True)
        return tuple((i, member) for i, member in pairs if self._all_members[i] != (self.graph.indexes[i].default,))

    def _path(self, scope: Scope) -> KeyPath:
        """Each member as the project spells it."""
        path = self._layer
        for index, member in scope:
            section = self.calculation.written((*path, index))
            spellings = (
                [key for key in section if self._means(key, index, member)] if isinstance(section, Mapping) else []
            )
            path = (*path, index, spellings[0] if spellings else member)
        return path

    def _means(self, key: str, index: str, member: str) -> bool:
        option = self.graph.lists.get(self.graph.indexes[index].family, {}).get(member)
        return key.strip().casefold() in (each.casefold() for each in (member, *(option.aliases if option else ())))

    def _section(self, scope: Scope) -> KeyPath | None:
        return path if scope and self.calculation.written(path := self._path(scope)) is not None else None

    def _input(self, node: Input, scope: Scope, line: Line | None, is_lacking: bool) -> Field:
        members, settings = dict(scope), self._settings.get(node.name, [])
        covering = [each for each in settings if each.selector.items() <= members.items()]
        in_view = ("", self.period) if self.periods[1:] else ("", *self.periods)
        holding = sorted(
            (each for each in covering if _period_of(each) in in_view),
            key=lambda each: (bool(_period_of(each)), len(each.selector)),
        )
        last = holding[-1] if holding else None
        is_own = last and last.selector == members and (_period_of(last) == self.period or not self.periods[1:])
        made = field_at(self.calculation, last.path if last and is_own else (*self._path(scope), node.name), node.name)
        assert made
        made.line, made.is_needed = line, is_lacking
        if last and made.written is None:
            written = self.calculation.written(last.path)
            made.is_locked = bool(is_own)
            where = "for all periods" if last.selector == members else "for all"
            made.inherited = _from_file(last) if written is None else f"{entries.in_words(written)}, as {where}"
        if self.periods[1:] and not self.period:
            own = (each for each in covering if _period_of(each) and each.selector == members)
            made.by_period = {_period_of(each): entries.in_words(self.calculation.written(each.path)) for each in own}
            if node.is_total and made.written is None:
                made.is_locked, made.inherited = True, "An amount for one period, so each period gives its own"
                made.by_period = dict.fromkeys(self.periods, "not given") | made.by_period
        return made

    def _tables(self) -> Iterator[Field]:
        for name, index in self.graph.indexes.items():
            is_wanted = Cell(name) in self._needs.cells or Cell(name) in self.calculation.lacking
            if index.table and (is_wanted or self.calculation.written(("tables", name)) is not None):
                made = field_at(self.calculation, ("tables", name))
                assert made
                made.is_needed = Cell(name) in self.calculation.lacking and made.written is None
                yield made

    def _indexes(self) -> Iterator[Members]:
        in_use = {index for line in self._lines for index in line.node.indexes} | {c.name for c in self._needs.cells}
        for name, index in self.graph.indexes.items():
            path, need = (*self._layer, name), self._needs.cells.get(Cell(name))
            written = self.calculation.written(path)
            is_blank = any((name, BLANK) in line.scope for line in self._lines)
            if index.table or not (is_blank if index.is_fixed else name in in_use or written is not None):
                continue
            members = self._all_members[name]
            named = [each for each in members if self._section(((name, each),))] if index.is_fixed else members
            named = () if members == (index.default,) else tuple(named)
            listed = self.graph.lists.get(index.family)
            is_file = isinstance(written, Mapping) and "file" in written
            file = field_at(self.calculation, path) if is_file else None
            is_needed = Cell(name) in self.calculation.lacking or bool(need and need.level is Level.REQUIRED)
            place = f"{self.calculation.document.place(path)}."
            problems = [
                each
                for each in self.calculation.problems_at(path)
                if not file and each.place.removeprefix(place).count(".") == 0
            ]
            choices = None if listed is None else [each for each in listed if each not in named]
            yield Members(index, path, named, choices, is_needed and not members and not is_file, file, problems)

    def _dates(self) -> Iterator[Dates]:
        for name in self.periods:
            start, end = (field_at(self.calculation, ("periods", name, each)) for each in ("start", "end"))
            assert start and end
            place = self.calculation.document.place(("periods", name))
            yield Dates(name, start, end, [each for each in self.calculation.problems if each.place == place])

    def _fields_of(self, section: str, names: Iterable[str]) -> list[Field]:
        return [made for name in names if (made := field_at(self.calculation, (section, name)))]


def _period_of(setting: Setting) -> str:
    return setting.path[1] if setting.path[0] == "periods" else ""


def _from_file(setting: Setting) -> str:
    """Of an input that a file of members gives."""
    given = setting.entry.givens.get(setting.node.name) if setting.entry else None
    return f"{show_value(given.value, given.unit, setting.node.type)}, from {given.origin.place}" if given else ""


def _waits_for_an_option(line: Line) -> bool:
    return line.part is Part.CONDITIONAL and line.depends_on_options
