"""A new project as commented TOML. Lines to fill in hold a blank; the others are comments."""

import json
import re
from collections.abc import Iterator
from datetime import datetime
from fractions import Fraction
from itertools import groupby
from textwrap import wrap

from ...compiler.graph import PERIOD_DAYS, references
from ...diagnostics import printable
from ...grammar.citations import Tool
from ...grammar.printer import show_date, with_unit
from ...runtime.project_file.document import BLANK
from .lines import (
    Line,
    Part,
    Scope,
    Starter,
    about_index,
    about_table,
    described_options,
    exact,
    kind_of,
    statistics_of,
    unit_of,
)

WIDTH = 110

_GUIDE = (
    f"Put a value in place of each {BLANK}, then: alinea run FILE. To use a line that starts with #, remove the #.",
    f'To record where a value comes from: name = {{ value = "{BLANK}", source = "{BLANK}", evidence = "letter.pdf" }}',
    f'To take it from a workbook: name = {{ file = "{BLANK}", sheet = "{BLANK}", cell = "B7" }}',
)


def starter_toml(starter: Starter, methodology: str) -> str:
    """Keys and values are ASCII, so that no shell can garble them on their way into a file."""
    graph = starter.graph
    text = [*_comment(", ".join(filter(None, [graph.id, graph.title, graph.status])))]
    text += [line for told in _GUIDE for line in _comment(told)]
    if any(line.part is Part.CONDITIONAL for line in starter.lines):
        text += _comment("For just the inputs of your options, run alinea init again with --set NAME=OPTION for each.")
    text += ["", f"methodology = {_string(methodology)}", f'# name = "{BLANK}"', "", "[inputs]"]
    unscoped = [line for line in starter.lines if not line.scope]
    for tool in sorted({"", *(line.node.name.rpartition(".")[0] for line in unscoped)}):
        lines = [line for line in unscoped if line.node.name.rpartition(".")[0] == tool]
        if tool:
            text += [
                "",
                "",
                *_comment(_about_tool(graph.tools[tool])),
                f"[inputs.{_name(tool)}]",
            ]
        text += _lines(starter, lines, tool, is_live=True)
    for scope, is_needed in starter.members.items():
        text += ["", "", *_about_scope(starter, scope, is_needed)]
        header = f"[inputs.{'.'.join(f'{_name(index)}.{_key(member)}' for index, member in scope)}]"
        lines = [line for line in starter.lines if line.scope == scope]
        tool = next((index.rpartition(".")[0] for index, _ in reversed(scope) if "." in index), "")
        text += [("# " if not is_needed else "") + header, *_lines(starter, lines, tool, is_needed)]
    text += _other_sections(starter)
    return "\n".join(text) + "\n"


def _comment(text: str, indent: str = "") -> list[str]:
    return wrap(
        printable(text),
        WIDTH,
        initial_indent=f"# {indent}",
        subsequent_indent=f"# {indent * 2}",
        break_on_hyphens=False,
    )


def _string(text: str) -> str:
    quoted = json.dumps(text, ensure_ascii=False)
    return "".join(
        c if ord(c) < 127 else f"\\u{ord(c):04X}" if ord(c) < 0x10000 else f"\\U{ord(c):08X}" for c in quoted
    )


def _key(text: str) -> str:
    return text if re.fullmatch(r"[A-Za-z0-9_-]+", text) else _string(text)


def _name(name: str) -> str:
    """A declared name. Each point in it leads into the section of a tool."""
    return ".".join(map(_key, name.split(".")))


def _about_tool(tool: Tool) -> str:
    return f"{tool.name}: the tool {', '.join(filter(None, [tool.document, tool.title]))} ({tool.citation})"


def _about_scope(starter: Starter, scope: Scope, is_needed: bool) -> Iterator[str]:
    unnamed = [name for name, member in scope if member == BLANK]
    for name in unnamed:
        yield from _comment(f"{name}: {about_index(starter.graph.indexes[name], starter.graph)}")
    if unnamed:
        first = "" if is_needed else "If you need this section, remove the # of its heading too. "
        which = "each" if unnamed[1:] else "it"
        yield from _comment(f"{first}Name {which} in place of {BLANK}, and copy the section for each further one.")
    for name in unnamed:
        if is_needed and starter.graph.indexes[name].family in starter.graph.lists:
            yield from _comment(f"Some need other inputs: alinea init with --set {name}=NAME lists those.")


def _lines(starter: Starter, of_section: list[Line], tool: str, is_live: bool) -> Iterator[str]:
    for part, lines in groupby(of_section, key=lambda line: line.part):
        yield from ("", f"# ---- {part.value} ".ljust(WIDTH, "-"))
        for line in lines:
            node = line.node
            yield from ("", *_comment(f"{node.description} ({node.citation})".strip()))
            if part is not Part.SET:
                is_plain_truth = node.type.kind == "boolean"
                told = [
                    not is_plain_truth and kind_of(node, starter.graph),
                    line.default and f"Default: {line.default}",
                ]
                yield from _comment(" ".join(each for each in (*told, line.remark) if each))
                yield from (
                    text for option in described_options(node, starter.graph) for text in _comment(option, "  ")
                )
                forms = [_sample(line, names) for names in statistics_of(node) if node.sampling and not line.is_sample]
                yield from _comment(f"Or a sample: {' or '.join(forms)}" if forms else "")
            is_comment = not is_live or part not in (Part.SET, Part.REQUIRED)
            key = _name(node.name.removeprefix(f"{tool}."))
            yield f"{'# ' if is_comment else ''}{key} = {_value(line)}" + (
                "  # true or false" if node.type.kind == "boolean" and not line.given else ""
            )


def _blank(line: Line) -> str:
    kind = line.node.type
    return _string(with_unit(BLANK, "%" if kind.is_fraction or kind.is_percentage else unit_of(line)))


def _sample(line: Line, names: tuple[str, ...]) -> str:
    values = (f"{name} = {_blank(line) if name in ('mean', 'sd') else _string(BLANK)}" for name in names)
    return f"{{ {', '.join(values)} }}"


def _value(line: Line) -> str:
    if not line.given:
        return _sample(line, statistics_of(line.node)[-1]) if line.is_sample else _blank(line)
    match value := line.given.value:
        case bool():
            return str(value).lower()
        case Fraction() if line.node.type.is_fraction or line.node.type.is_percentage:
            return _string(f"{exact(value * 100)}%")
        case Fraction():
            return _string(line.given.written or with_unit(exact(value), unit_of(line)))
    return _string(show_date(value) if isinstance(value, datetime) else value)


def _other_sections(starter: Starter) -> Iterator[str]:
    graph = starter.graph
    for name in {index: None for line in starter.lines for index in line.node.indexes}:
        index = graph.indexes[name]
        varying = [
            line.node.name for line in starter.lines if name in line.node.indexes and name not in dict(line.scope)
        ]
        if index.default and varying:
            yield from ("", "", *_comment(f"{name}: {about_index(index, graph)}"))
            yield from _comment(f"With several, add a section for each. In it can go: {', '.join(varying)}.")
            yield f"# [inputs.{_name(name)}.{BLANK}]"
    for name, is_needed in starter.tables.items():
        yield from ("", "", *_comment(f"{name}: {about_table(graph.indexes[name], graph)}"))
        yield from (("# " if not is_needed else "") + text for text in (f"[tables.{_name(name)}]", f'file = "{BLANK}"'))
    yield from ("", "", "# A monitoring period, with its first and last day as year-month-day.")
    used = (ref.name for node in graph.nodes.values() for ref in references(node.expressions()))
    if not starter.needs_dates and PERIOD_DAYS in used:
        yield "# Without one, a year of 365 days is counted."
    period = ("[periods.first]", f'start = "{BLANK}"', f'end = "{BLANK}"')
    yield from (("# " if not starter.needs_dates else "") + text for text in period)
    if starter.readings:
        yield from ("", "[readings]", *(f"{_name(name)} = {_string(each)}" for name, each in starter.readings.items()))
