"""Reads a project sheet into the same keys as a TOML project has."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ....diagnostics import AlineaError, Diagnostic, did_you_mean
from . import keys as k
from .keys import Keys
from .rows import FORMAT, SEPARATOR, Row, check_row, check_value, read_rows

_PROJECT_KEYS = (("project", "format"), ("project", "methodology"), ("project", "name"))
_DATES = (("period", "start"), ("period", "end"))
_SECTIONS = {
    "readings": frozenset[str](),
    "deviations": k.OF_A_VALUE,
    "claims": k.OF_A_VALUE,
    "tables": k.OF_A_TABLE,
    "distributions": k.OF_A_DISTRIBUTION,
}
_ONLY_PERIOD = "monitoring"
_FORMS = k.OF_A_SAMPLE | {"file", "cell", "column"}
"""Keys that give an input in another way than by its value."""


@dataclass
class ProjectSheet:
    periods: set[str]
    data: dict[str, Any] = field(default_factory=dict)
    places: dict[Keys, str] = field(default_factory=dict)
    blanks: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """By name: the empty cells in which it could be given."""
    stems: dict[Keys, str] = field(default_factory=dict)
    """For each input, table, claim and so on: how the names of its rows begin."""
    _members: dict[tuple[str, str], str] = field(default_factory=dict)

    def read(self, row: Row) -> None:
        check_row(row)
        parts = k.split_name(row.name)
        if parts[:2] in _DATES:
            self._date(row, parts[1], parts[2:])
        elif parts in _PROJECT_KEYS or (row.name.partition(".")[1] and parts and parts[0] in _SECTIONS):
            self._setting(row, parts[0], parts[1:])
        elif row.name or row.member:
            self._input(row, *k.subject_and_keys(parts, k.OF_AN_INPUT))

    def _date(self, row: Row, which: str, keys: Keys) -> None:
        path = ("periods", row.period or _ONLY_PERIOD, which)
        if row.value is None and row.period:
            self._section(path[:-1], row)
        elif row.value is None:
            self.blanks[row.name] = (row.place,)
        elif self.periods and not row.period:
            raise row.problem("bad-period", f"{row.name} is of no period", "name its period, as the other rows do")
        elif keys:
            self._put((*path, *keys), k.setting_of(row.value, keys), row)
        else:
            check_value(row)
            self._put(path, k.cell_reference(row.value) or row.value, row)
        self.stems[path] = f"period.{which}"

    def _setting(self, row: Row, section: str, parts: Keys) -> None:
        name, keys = k.subject_and_keys(parts, _SECTIONS.get(section, ()))
        if row.value is None:
            if keys == ("file",) and section == "tables":
                self.blanks[name] = (row.place,)
            self.blanks[row.name] = (row.place,)
            return
        if not name:
            raise row.problem("missing-key", "this value has no name", f"finish its name, as in {section}.NAME")
        has_members = section in ("deviations", "claims", "distributions") and "[" not in name
        if (row.period and section != "claims") or (row.member and not has_members):
            hint = "empty Period" if has_members else "empty Period and Member"
            raise row.problem("bad-value", f"{row.name} holds for the whole project", hint)
        if row.evidence and section not in ("deviations", "claims"):
            raise row.problem("bad-value", f"{row.name} takes no evidence", "cite it in the row of an input")
        if section in ("project", "readings"):
            check_value(row)
            path = (name,) if section == "project" else (section, name)
            self._put(path, FORMAT if path == ("format",) else str(row.value), row)
            return
        if section in ("tables", "distributions") and not keys:  # a misspelt setting, which its section will name
            name, keys = (".".join(parts[:-1]), parts[-1:]) if parts[1:] else (name, ("file",))
        stem = f"{section}.{name}"
        if row.member:
            name += f"[{', '.join(each.strip() for each in row.member.split(SEPARATOR))}]"
        self._check_period(row)
        path = (section, *filter(None, [row.period]), name)
        self.stems[path] = stem
        self._fill(path, keys, row)

    def _input(self, row: Row, name: str, keys: Keys) -> None:
        self._check_period(row)
        scope = (*(("periods", row.period) if row.period else ()), "inputs", *self._scope(row))
        self._section(scope, row)
        if row.value is None:
            whole = ".".join((name, *keys))
            self.blanks[whole] = (*self.blanks.get(whole, ()), row.place)
        else:
            self.stems[*scope, name] = k.row_name(name)
            self._fill((*scope, name), keys, row)

    def _fill(self, path: Keys, keys: Keys, row: Row) -> None:
        """Puts the row's value under `keys` of the entry at `path`, with its unit, source and evidence."""
        entry, section = self._section(path, row), path[0]
        keys = keys or ("value",)
        if ("value" in entry and keys[0] in _FORMS) or (keys[0] == "value" and entry.keys() & _FORMS):
            raise row.problem("duplicate", f"{path[-1]} is given here and in {self.places[path]}", "keep one")
        is_value = not keys[1:] and keys[0] in k.VALUES
        if is_value:
            check_value(row)
        if not is_value or keys == ("sample",):
            self._put((*path, *keys), k.setting_of(row.value, keys), row, k.takes_a_list(keys))
            self._unit((*path, *keys[:1]) if keys[1:] and keys[0] in k.VALUES else path, row)
        elif reference := k.cell_reference(row.value):
            self._put((*path, *keys), reference, row)
            self._unit((*path, *keys), row)
        elif keys[0] in k.AMOUNTS:
            self._put((*path, *keys), row.amount, row)
        else:
            self._put((*path, *keys), row.value, row)
            # A claim or a deviation that is typed with a unit of its own passes over the one under Unit.
            if keys == ("value",) and (section in ("inputs", "periods") or row.amount != row.value):
                self._unit(path, row)
        if section == "tables":
            return
        words = "reason" if section == "deviations" else "source"
        if row.source not in entry.setdefault(words, ""):
            entry[words] = "; ".join(filter(None, [entry[words], row.source]))
        if not entry[words] and words == "source":
            del entry[words]
        if row.evidence:
            self._put((*path, "evidence"), k.items_of(row.evidence), row, is_list=True)

    def _unit(self, path: Keys, row: Row) -> None:
        if row.unit and path[0] != "tables" and self._section(path, row).setdefault("unit", row.unit) != row.unit:
            raise row.problem("duplicate", f"{row.name} has another unit than {self.places[path]} has", "keep one")

    def _put(self, path: Keys, value: Any, row: Row, is_list: bool = False) -> None:
        section, key = self._section(path[:-1], row), path[-1]
        if key not in section:
            section[key], self.places[path] = value, row.place
        elif is_list and not isinstance(section[key], dict):
            earlier = section[key] if isinstance(section[key], list) else [section[key]]
            earlier += value if isinstance(value, list) else [value]
            section[key] = earlier
        else:
            raise row.problem("duplicate", f"{row.name} is given here and in {self.places[path]}", "keep one")

    def _section(self, path: Keys, row: Row) -> dict[str, Any]:
        section = self.data
        for depth, key in enumerate(path, 1):
            section = section.setdefault(key, {})
            place = self.places.setdefault(path[:depth], row.place)
            if not isinstance(section, dict):
                raise row.problem("duplicate", f"{key} is given here and in {place}", "keep one")
        return section

    def _check_period(self, row: Row) -> None:
        """A mistyped period would be one more, with every input that is given for all periods."""
        if row.period and row.period not in self.periods:
            hint = did_you_mean(row.period, self.periods) or "add rows period.start and period.end with that Period"
            raise row.problem("bad-period", f"there is no period {row.period}", hint)

    def _scope(self, row: Row) -> Iterator[str]:
        """`group`, `homes`, and so on for each index that the row names a member of."""
        indexes = [each.strip() for each in row.index.split(SEPARATOR)]
        members = [each.strip() for each in row.member.split(SEPARATOR, len(indexes) - 1)]
        if row.member and (not all(indexes) or len(members) != len(indexes)):
            hint = f"name one member for each index in the column Index, with {SEPARATOR} between them"
            raise row.problem("index-mismatch", f"{row.member} does not fit the row's index", hint)
        for index, member in zip(indexes, members, strict=False):
            if member:
                yield from (index, self._members.setdefault((index, member.casefold()), member))


def read_project_sheet(path: Path) -> ProjectSheet:
    rows, place = read_rows(path)
    sheet = ProjectSheet({row.period for row in rows if row.period and k.split_name(row.name)[:2] in _DATES})
    problems: list[Diagnostic] = []
    for row in rows:
        try:
            sheet.read(row)
        except AlineaError as error:
            problems += error.diagnostics
    if "methodology" not in sheet.data:
        hint = "fill in the row project.methodology with an id from `alinea list`"
        problems.append(Diagnostic("missing-key", "the sheet names no methodology", hint=hint, place=place))
    if problems:
        raise AlineaError(*problems)
    return sheet
