"""Compares two project files: their periods, values, members and tables, all under the new names."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from pathlib import PurePosixPath

from ...compiler.graph import PERIOD, Constant, Graph, Key, Reading
from ...diagnostics import listed
from ...files.tables.files import on_disk
from ...immutable import immutable
from ...runtime.display import show_value
from ...runtime.projects.project import Project
from ...runtime.scenario import Cell, Given, Period, Scenario
from ..equivalence.structure import SIDES, Side, owner_of, ranked
from .changes import Change, Form, Line
from .revision import Revision

MAX_LINES = 20

Stated = dict[str, dict[Key, dict[str, Given]]]
"""By declaration, then by members, then by node: a sample is several."""


@immutable(eq=False)
class Stage:
    """A period of the old project, and its match in the new one."""

    scenarios: Mapping[Side, Scenario]

    @cached_property
    def stated(self) -> dict[Side, Stated]:
        found: dict[Side, Stated] = {"old": {}, "new": {}}
        for side, scenario in self.scenarios.items():
            for cell, given in scenario.givens.items():
                by_key = found[side].setdefault(owner_of(scenario.graph.nodes[cell.name]), {})
                by_key.setdefault(cell.key, {})[cell.name] = given
        return found

    @cached_property
    def differences(self) -> dict[str, list[Key]]:
        """The declarations for which the two state different things, with the members concerned."""
        old, new = (self.stated[side] for side in SIDES)
        found: dict[str, list[Key]] = {}
        for name in {**new, **old}:
            before, after = old.get(name, {}), new.get(name, {})
            keys = [key for key in {**after, **before} if not _are_equal(before.get(key, {}), after.get(key, {}))]
            if keys := [key for key in keys if self.has_both(name, key)]:
                found[name] = keys
        return found | {name: [] for name in self.scenarios["new"].members if self._members_differ(name)}

    def _members_differ(self, index: str) -> bool:
        old, new = (self.scenarios[side].members.get(index) for side in SIDES)
        if old is None or new is None or old == new:
            return False
        return set(old) != set(new) or index in ranked(self.scenarios["new"].graph)

    def has_both(self, name: str, key: Key) -> bool:
        """Whether both sides have these members. The values of one that comes or goes belong to that change."""
        nodes = [(each, each.graph.nodes.get(name)) for each in self.scenarios.values()]
        indexes = next((node.indexes for _, node in nodes if node and len(node.indexes) == len(key)), ())
        return all(
            each.lists(i, member) or i not in each.members
            for each, _ in nodes
            for i, member in zip(indexes, key, strict=True)
        )


def _are_equal(old: Mapping[str, Given], new: Mapping[str, Given]) -> bool:
    def is_equal(one: Given, other: Given) -> bool:
        if one.unit == other.unit or not (isinstance(one.value, Fraction) and isinstance(other.value, Fraction)):
            return one.value == other.value
        return one.unit.converts_to(other.unit) and one.value * one.unit.factor_to(other.unit) == other.value

    return old.keys() == new.keys() and all(is_equal(given, new[name]) for name, given in old.items())


@immutable(eq=False)
class Statements:
    revision: Revision
    projects: Mapping[Side, Project]

    @cached_property
    def scenarios(self) -> dict[Side, list[Scenario]]:
        renames, graph = self.revision.renames, self.revision.pair.old
        old = [renames.scenario(each, graph) for each in self.projects["old"].scenarios]
        return {"old": old, "new": list(self.projects["new"].scenarios)}

    @cached_property
    def stages(self) -> list[Stage]:
        """Periods are matched by name or, if no name is shared, in their order."""
        old, new = (self.scenarios[side] for side in SIDES)
        by_name = {each.period.name: each for each in old}
        matched = [(by_name[each.period.name], each) for each in new if each.period.name in by_name]
        return [Stage({"old": first, "new": second}) for first, second in matched or zip(old, new, strict=False)]

    def unmatched(self, side: Side) -> list[Scenario]:
        matched = {stage.scenarios[side] for stage in self.stages}
        return [each for each in self.scenarios[side] if each not in matched]

    @cached_property
    def tables(self) -> list[str]:
        """Those that either project gives."""
        return sorted({*self.revision.renames.all(tuple(self._tables("old"))), *self._tables("new")})

    def _tables(self, side: Side) -> Mapping[str, Mapping[str, object]]:
        return self.projects[side].sections.tables

    def changes(self) -> Iterator[Change]:
        pair = self.revision.pair
        for name in dict.fromkeys(name for stage in self.stages for name in stage.differences):
            is_listed = name in pair.new.indexes and pair.new.indexes[name].is_fixed
            if not is_listed:
                yield self._change(name, *(self._form(name, side) for side in SIDES))
        for side in SIDES:
            for scenario in self.unmatched(side):
                name = period_name(scenario.period)
                form = Form(name, PERIOD, name, (Line(_dates(scenario.period), is_different=True),))
                yield self._change(name, form if side == "old" else None, form if side == "new" else None)
        if self._table_contents("old") != self._table_contents("new"):
            yield self._change(listed(self.tables), *map(self._table_form, SIDES))

    def _change(self, name: str, old: Form | None, new: Form | None) -> Change:
        reaches = self.revision.reach_of(*(self.tables if name == listed(self.tables) else [name]))
        if name.startswith(f"{PERIOD} "):
            reaches = tuple(each.name for each in self.revision.new.results)
        return Change(name, "changed" if old and new else "added" if new else "removed", old, new, (), reaches)

    def _form(self, name: str, side: Side) -> Form | None:
        graph = self.revision.pair.graph(side)
        texts: dict[str, list[str]] = {}
        for stage in (each for each in self.stages if name in each.differences):
            scenario = stage.scenarios[side]
            for text in _texts(name, stage, side, graph):
                texts.setdefault(text, []).append(scenario.period.name or "")
        is_one = len(self.stages) == 1
        lines = [text + ("" if is_one else f" in {listed(periods, most=4)}") for text, periods in texts.items()]
        lines[MAX_LINES:] = [f"… and {len(lines) - MAX_LINES:,} more"] * (len(lines) > MAX_LINES)
        node = graph.nodes.get(name)
        category = {Constant: "deviation", Reading: "selection"}.get(type(node), PERIOD if name == PERIOD else "given")
        head = PERIOD if name == PERIOD else f"{category} {name}"
        form = Form(name, category, head, tuple(Line(each, is_different=True) for each in lines))
        return form if lines else None

    def _table_contents(self, side: Side) -> dict[str, object]:
        """Each table's settings and the hashes of its files. Names count only where a column is read from them."""
        project, contents = self.projects[side], {}
        digests = data.files() if (data := project.scenarios[0].field_data) else {}
        for table, written in self._tables(side).items():
            settings = {key: value for key, value in written.items() if key != "file"}
            patterns = written["file"] if isinstance(written["file"], list) else [written["file"]]
            files = {
                path: name for each in patterns for name, path in on_disk(str(each), project.document.folder).items()
            }
            by_file, by_folder = (mark in repr(settings) for mark in ("<file", "<folder>"))
            found = [
                (digests.get(path, ""), PurePosixPath(name).stem * by_file, path.parent.name * by_folder)
                for path, name in files.items()
            ]
            contents[self.revision.renames.name(table) if side == "old" else table] = settings, sorted(found)
        return contents

    def _table_form(self, side: Side) -> Form | None:
        data = self.projects[side].scenarios[0].field_data
        if data is None:
            return None
        lines = [f"{name}.{key} = {value}" for name, each in self._tables(side).items() for key, value in each.items()]
        lines += [f"{path.name} has SHA-256 {digest[:12]}…" for path, digest in data.files().items()][:MAX_LINES]
        name = listed(self._tables(side))
        return Form(name, "given", f"given {name}", tuple(Line(each, is_different=True) for each in lines))


def period_name(period: Period) -> str:
    return f"{PERIOD} {period.name or 'without a name'}"


def _dates(period: Period) -> str:
    return f"{period.start} to {period.end}, {period.days} days" if period.start else f"{period.days} days, no dates"


def _texts(name: str, stage: Stage, side: Side, graph: Graph) -> Iterator[str]:
    scenario, stated = stage.scenarios[side], stage.stated[side]

    def shown(name: str, key: Key) -> str:
        return ", ".join(
            f"{Cell(part, key)} = {show_value(each.value, each.unit, graph.nodes[part].type, 12)}"
            for part, each in stated[name][key].items()
        )

    if name == PERIOD:
        yield _dates(scenario.period)
    elif name in graph.indexes:
        yield f"members: {listed(scenario.members.get(name, ())) or 'none'}"
        for given in (each for each in stated if each in graph.nodes and name in graph.nodes[each].indexes):
            yield from (shown(given, key) for key in stated[given] if not stage.has_both(given, key))
    else:
        yield from (shown(name, key) for key in stage.differences[name] if key in stated.get(name, ()))
