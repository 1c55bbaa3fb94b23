"""Pass: a node for each declared value. Expressions stay as they were written until names are resolved."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ....diagnostics import AlineaError, Diagnostic, did_you_mean
from ....grammar import expressions as x
from ....grammar.citations import CONVENTION
from ....grammar.printer import show
from ....grammar.syntax import Clause, Declaration, Word
from ....units import DAY, UnitError, parse_unit
from ....units.parsing import is_reserved
from ... import types
from ...assembly.draft import Draft
from ...graph import (
    PERIOD_DAYS,
    PERIOD_END,
    PERIOD_IS_LAST,
    PERIOD_START,
    Bound,
    Branch,
    Constant,
    Equation,
    Input,
    Misprint,
    Node,
    Reading,
    Rule,
)
from ...types import Type
from ..hints import needs_unit
from ..literals import lacks_percent_sign, percent_sign_problem, unit_problem, unresolved, written_number
from .samples import with_sampling

_PERIOD = (
    (PERIOD_DAYS, types.quantity(DAY), "Length of the monitoring period, with its first and last day."),
    (PERIOD_START, types.DATE, "First day of the monitoring period."),
    (PERIOD_END, types.DATE, "Last day of the monitoring period."),
    (PERIOD_IS_LAST, types.BOOLEAN, "Whether no monitoring period of the project follows this one."),
)
_OTHER_WORDS = {
    **dict.fromkeys(("-", "none", "dimensionless", "unitless", "ratio", "integer", "count"), "number or fraction"),
    **dict.fromkeys(("yes/no", "yes or no", "true/false", "true or false"), "boolean"),
}


def declare_values(draft: Draft) -> Iterator[Diagnostic]:
    for declaration in draft.declarations:
        if build := _BUILDERS.get(declaration.keyword):
            problems: list[Diagnostic] = []
            try:
                draft.nodes.update((node.name, node) for node in build(declaration, draft, problems))
            except AlineaError as error:
                problems += error.diagnostics
                draft.broken_names.add(declaration.name.text)
            yield from problems
    for name, kind, description in _PERIOD:
        draft.nodes[name] = Input(name=name, type=kind, description=description, role="period")


def read_type(word: Word, name: str, draft: Draft, problems: list[Diagnostic]) -> Type:
    text = word.text
    if text in types.NAMED_TYPES:
        return types.NAMED_TYPES[text]
    if text.startswith("like "):
        model = next((each for each in draft.declared("input") if each.name.text == text[5:]), None)
        if model and model.type and not model.type.text.startswith("like "):
            return read_type(model.type, model.name.text, draft, [])
        hint = "after `like`, name an input that states its units"
        problems.append(Diagnostic("unknown-name", f"{text[5:]} has no units to share", word.span, hint))
        return types.UNKNOWN
    if (text in draft.indexes or text in draft.lists) and not (is_reserved(text) or text in draft.dimensions):
        return Type("member", family=draft.indexes[text].family if text in draft.indexes else text)
    try:
        units = tuple(parse_unit(part, draft.dimensions) for part in text.split(" or "))
    except UnitError as error:
        if text in draft.indexes or text in draft.lists:
            return Type("member", family=draft.indexes[text].family if text in draft.indexes else text)
        if not draft.is_broken(text):
            problems.append(unit_problem(error, word.span, _type_hint(text, error, draft)))
        return types.UNKNOWN
    return types.quantity(units[0]) if len(units) == 1 else types.open_quantity(name, units)


def _type_hint(text: str, error: UnitError, draft: Draft) -> str:
    if text.lower() in _OTHER_WORDS:
        return f"write {_OTHER_WORDS[text.lower()]}"
    if error.code != "unknown-unit":
        return error.hint
    close = did_you_mean(text, [*types.NAMED_TYPES, *draft.indexes, *draft.lists]) if text.isidentifier() else ""
    return close or f"{error.hint} (`unit NAME = …` declares a multiple of one, and `dimension NAME` a thing to count)"


def common_fields(declaration: Declaration, draft: Draft, problems: list[Diagnostic]) -> dict[str, Any]:
    name = declaration.name
    indexes = [word.text for word in declaration.indexes]
    for word in declaration.indexes:
        if draft.is_broken(word.text):
            raise AlineaError
        if word.text not in draft.indexes:
            hint = did_you_mean(word.text, draft.indexes) or f"declare it: index {word.text}  @ para …"
            raise AlineaError(Diagnostic("unknown-index", f"there is no index {word.text}", word.span, hint))
        if indexes.count(word.text) > 1:
            raise AlineaError(Diagnostic("duplicate", f"{word.text} is listed twice", word.span, "keep one"))
        if draft.indexes[word.text].table and declaration.keyword in ("input", "choice", "attest", "result", "lookup"):
            hint = f"make it a column of {word.text}, or an `equation`, which may have a value for each row"
            message = f"{declaration.keyword} {name.text} cannot have a value for each row of a table"
            raise AlineaError(Diagnostic("index-mismatch", message, word.span, hint))
    return {
        "name": name.text,
        "type": read_type(declaration.type, name.text, draft, problems) if declaration.type else types.BOOLEAN,
        "indexes": tuple(indexes),
        "description": declaration.description,
        "citation": declaration.citation or CONVENTION,
        "span": name.span,
    }


def branches_of(declaration: Declaration) -> tuple[Branch, ...]:
    return tuple(_branch(clause, declaration) for clause in declaration.all("=", "when", "otherwise"))


def _branch(clause: Clause, declaration: Declaration) -> Branch:
    condition = unresolved(clause.values[0]) if clause.keyword == "when" else None
    return Branch(
        condition,
        unresolved(clause.values[-1]),
        clause.citation or declaration.citation or CONVENTION,
        clause.description,
    )


def _value_of(declaration: Declaration, keyword: str) -> x.Checked | None:
    clause = declaration.first(keyword)
    return unresolved(clause.values[0]) if clause else None


def _bounds(declaration: Declaration, kind: Type, draft: Draft, problems: list[Diagnostic]) -> Iterator[Bound]:
    for clause in declaration.all("range"):
        for word, value in zip(clause.qualifiers, clause.values, strict=True):
            limit = written_number(value, draft.dimensions, "the end of a range")
            fits = limit.unit.converts_to(kind.unit) or (kind.alternatives and not limit.magnitude)
            if kind.is_percentage and lacks_percent_sign(limit):
                problems.append(percent_sign_problem(limit))
            elif kind.kind == "quantity" and fits:
                yield Bound(word.text, limit)
            elif kind.kind != "unknown":
                message = f"a range in {limit.unit or 'plain numbers'} does not fit a value in {kind}"
                hint = (
                    "only zero can bound a value with several units"
                    if kind.alternatives
                    else f"give it the unit that its source does, which must convert to {kind}"
                )
                problems.append(Diagnostic("unit-mismatch", message, value.span, hint))


def _input(declaration: Declaration, draft: Draft, problems: list[Diagnostic]) -> list[Node]:
    fields = common_fields(declaration, draft, problems)
    if declaration.keyword == "choice":
        fields["type"] = Type("member", family=declaration.name.text)
    default, timing = declaration.first("default"), declaration.first("fixed", "monitored", "monitored every")
    node = Input(
        **fields,
        default=default and _branch(default, declaration),
        bounds=tuple(_bounds(declaration, fields["type"], draft, problems)),
        timing="" if not timing else "fixed" if timing.keyword == "fixed" else "monitored",
        frequency=_value_of(declaration, "monitored every"),
        fixed_when=_fixed_when(declaration, timing, problems),
        is_total=bool(declaration.first("total")),
    )
    if (total := declaration.first("total")) and (
        node.timing == "fixed" or node.type.kind not in ("quantity", "unknown")
    ):
        hint = "a `total` is an amount that each period gives for itself, so it is a number and is not `fixed`"
        problems.append(Diagnostic("misplaced-clause", f"{node.name} cannot be a total", total.span, hint))
    sampled = declaration.first("sampled")
    return with_sampling(node, sampled) if sampled else [node]


def _fixed_when(declaration: Declaration, timing: Clause | None, problems: list[Diagnostic]) -> x.Checked | None:
    condition = declaration.first("only when")
    if not condition or declaration.keyword == "attest":
        return None
    if timing and timing.keyword == "fixed":
        return _value_of(declaration, "only when")
    if not timing or timing.span.source is condition.span.source:  # or else a revision has replaced `fixed`
        hint = "leave it out: an input is only ever asked for where a branch that is taken needs it"
        message = "in an input, `only when` goes with `fixed`"
        problems.append(Diagnostic("misplaced-clause", message, condition.span, hint))
    return None


def _attestation(declaration: Declaration, draft: Draft, problems: list[Diagnostic]) -> list[Node]:
    fact = _input(declaration, draft, problems)[0]
    branch = Branch(None, x.Ref(fact.name, span=fact.span), fact.citation)
    fields = common_fields(declaration, draft, problems)
    fields.update(name=f"{fact.name}.attested", owner=fact.name)
    return [fact, Rule(**fields, kind="require", branches=(branch,), applies=_value_of(declaration, "only when"))]


def _constant(declaration: Declaration, draft: Draft, problems: list[Diagnostic]) -> list[Node]:
    fields, value = common_fields(declaration, draft, problems), branches_of(declaration)[0].value
    if isinstance(value, x.Boolean | x.Date):
        kind = types.BOOLEAN if isinstance(value, x.Boolean) else types.DATE
    else:
        value = written_number(value, draft.dimensions, "a constant")
        kind = types.PERCENTAGE if value.text.endswith("%") and not value.unit.powers else types.quantity(value.unit)
    stated: Type = fields["type"] if declaration.type else kind
    if stated.kind != "unknown" and (stated.kind != kind.kind or not kind.unit.converts_to(stated.unit)):
        message = f"{declaration.name.text} is declared in {stated}, but its value is in {kind}"
        is_bare = kind == types.NUMBER and stated.kind == "quantity"
        hint = needs_unit(show(value), stated) if is_bare else "correct one of them"
        raise AlineaError(Diagnostic("unit-mismatch", message, value.span, hint))
    if stated.is_percentage and lacks_percent_sign(value):
        raise AlineaError(percent_sign_problem(value))
    if isinstance(value, x.Literal):
        value = replace(value, magnitude=value.magnitude * value.unit.factor_to(stated.unit), unit=stated.unit)
        if stated.is_fraction and not 0 <= value.magnitude <= 1:
            raise AlineaError(
                Diagnostic("out-of-range", "a fraction lies between 0 and 1", value.span, "add a % sign?")
            )
    return [replace(Constant(**fields, values={(): value}), type=stated)]


def _equation(declaration: Declaration, draft: Draft, problems: list[Diagnostic]) -> list[Node]:
    fields, branches = common_fields(declaration, draft, problems), branches_of(declaration)
    if limit := declaration.first("at most", "at least"):
        operator = ">" if limit.keyword == "at most" else "<"
        binds: x.Checked = x.Compare(operator, branches[0].value, unresolved(limit.values[0]), span=limit.span)
        if applies := _value_of(declaration, "only when"):
            binds = x.Logic("and", (applies, binds), span=applies.span)
        branches = (replace(_branch(limit, declaration), condition=binds), *branches)
    fields["kind"] = declaration.keyword
    fields["tool_demands"] = tuple(each.keyword for each in declaration.all("fixed", "total", "sampled"))
    return [Equation(**fields, branches=branches, is_summed=not declaration.first("not summed"))]


def _rule(declaration: Declaration, draft: Draft, problems: list[Diagnostic]) -> list[Node]:
    fields = common_fields(declaration, draft, problems)
    fields["kind"] = declaration.keyword
    fields["bears_on"] = _bears_on(declaration)
    return [Rule(**fields, branches=branches_of(declaration), applies=_value_of(declaration, "only when"))]


def _bears_on(declaration: Declaration) -> tuple[str, ...]:
    return tuple(word.text for clause in declaration.all("bears on") for word in clause.names)


def _reading(declaration: Declaration, draft: Draft, problems: list[Diagnostic]) -> list[Node]:
    name = declaration.name.text
    misprints = tuple(
        Misprint(
            read_type(each.type, name, draft, problems),
            unresolved(each.values[0]),
            _branch(each, declaration).citation,
            each.description,
        )
        for each in declaration.all("does not check")
        if each.type
    )
    reading = Reading(
        **common_fields(declaration, draft, problems),
        printed=declaration.text_of("printed"),
        adopted=declaration.text_of("adopted"),
        because=declaration.text_of("because"),
        options=tuple(draft.lists.get(name, {}).values()),
        bears_on=_bears_on(declaration),
        applies=_value_of(declaration, "only when"),
        misprints=misprints,
    )
    return [replace(reading, type=Type("member", family=name))]


def _columns(table: Declaration, draft: Draft, problems: list[Diagnostic]) -> list[Node]:
    columns: list[tuple[Clause, list[Clause]]] = []
    for clause in table.clauses:
        if clause.type:
            columns.append((clause, []))
        elif columns and clause.keyword in ("range", "default"):
            columns[-1][1].append(clause)
    nodes: list[Node] = []
    for column, clauses in columns:
        name = replace(column.names[0], text=f"{table.name.text}.{column.names[0].text}")
        citation = column.citation or table.citation
        as_input = Declaration("column", name, (table.name,), column.type, citation=citation, clauses=tuple(clauses))
        node = _input(replace(as_input, description=column.description), draft, problems)[0]
        # As the type of a column, an index called household or device means its members, not a count.
        if column.type and column.type.text in draft.indexes:
            node = replace(node, type=Type("member", family=draft.indexes[column.type.text].family))
        nodes.append(replace(node, role="column", is_optional=column.keyword != "column"))
    return nodes


_BUILDERS = {
    **dict.fromkeys(("input", "choice"), _input),
    **dict.fromkeys(("equation", "result", "cap"), _equation),
    **dict.fromkeys(("require", "flag", "check"), _rule),
    "attest": _attestation,
    "constant": _constant,
    "reading": _reading,
    "table": _columns,
}
