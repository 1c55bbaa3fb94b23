"""One period's sheet: a named row for each value, with its formula, unit and citation.

Formulas use names that are local to the sheet, so most read the same in every period and are written only once.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any, NamedTuple, TypeVar

from ...compiler.graph import Constant, Equation, Input, Node, Rule
from ...compiler.operations.forms import Statistic
from ...compiler.operations.table import REDUCTIONS
from ...grammar import expressions as x
from ...grammar.printer import show
from ...runtime.grounding import cell_of
from ...runtime.plain.formulas import PlainFormula
from ...runtime.plain.partial import TRUE, cases, connected
from ...runtime.plain.values import Leaf, NoValue, Plain
from ...runtime.scenario import Cell
from ...units import ONE
from .entries import EMPTY, GIVEN, STATE, VALUE, Entries, style_of
from .formula_text import FormulaWriter, literal, string
from .frozen import Frozen
from .names import Names
from .pages import Box, Page
from .period import LivePeriod, limits_of

NOTE = 4
SHORT_LOOKUP = 4

T = TypeVar("T")
Fill = Callable[[LivePeriod], Box]
"""A box whose formula is known, and whose stored answer depends on the period."""


class _Row(NamedTuple):
    name: str
    boxes: tuple[Box | Fill, ...]
    part: tuple[str, x.Written] | None = None
    """For a part of a longer formula: its text, and what stands for it there."""


@dataclass(slots=True)
class _Block:
    """The rows of one cell. A later period can use them if it has the same definition, and gives the same answers."""

    cell: Cell
    definition: PlainFormula | None
    """None where the rows are tied to their own sheet."""
    rows: list[_Row] = field(default_factory=list)
    answers: dict[tuple[Callable[["Calculation", Any], Any], Any], object] = field(default_factory=dict)
    """All that writing them asked of the sheet."""
    parts: int = 0


class Calculation:
    def __init__(
        self, title: str, period: LivePeriod, entries: Entries, names: Names, earlier: "Calculation | None"
    ) -> None:
        self._earlier = earlier
        self.period, self.page = period, Page(title, (46, 21, 20, 38, 10, 76, 70), status_column=NOTE)
        self.rows: dict[str, int] = {}
        """By defined name."""
        self._entries, self._names = entries, names
        self._writer = FormulaWriter(self._resolve, self._set_apart)
        self._apart: dict[str | x.Plain, x.Written] = {}
        self._block = _Block(Cell(""), None)
        self._blocks: dict[Cell, _Block] = earlier._blocks if earlier else {}
        self._as_written: dict[tuple[str, bool], tuple[Box, Box]] = earlier._as_written if earlier else {}

    def address(self, cell: Cell, what: str = "") -> str:
        """Of a cell's value, or of its `only when`."""
        return self.page.address(VALUE, self.rows[self._name(cell, what)])

    def write(self) -> None:
        page, period, trace = self.page, self.period, self.period.trace
        page.begin(
            page.name,
            "Formulas use the names of these rows. #N/A: an input is missing. Other errors: a value is not valid.",
        )
        page.header_row = page.header(
            "Name", "Value", "Unit", "Citation", "Note", "As the methodology has it", "Meaning"
        )
        behind_results = trace.behind_results
        applicable = {outcome.cell for outcome in trace.rules if outcome.status != "inapplicable"}
        places = {
            cell: 0 if cell in behind_results else 1 if cell in trace.steps or cell in applicable else 2
            for cell, definition in period.definitions.items()
            if not isinstance(definition.node, Constant)
        }
        for shared in (cell for cell in places if cell.name not in period.graph.nodes):
            places[shared] = min(at for cell, at in places.items() if shared in period.definitions[cell].named)
        parts = [[cell for cell, at in places.items() if at == part] for part in range(3)]
        self._add_all("Behind the results", parts[0])
        self._add_all("Behind the rules", parts[1])
        if period.frozen:
            self._begin(_Block(self._block.cell, None, parts=self._block.parts))
            page.part("From data files: fixed here, and #N/A once a value that went into them changes")
        for key, frozen in period.frozen.items():
            self._add_frozen(key, frozen)
        first = len(page.rows) + 2
        self._add_all("On branches that the project does not take (open with + in the margin)", parts[2])
        page.folded = range(first, len(page.rows) + 1)
        self._apart.clear()
        if self._earlier and self._earlier.rows == self.rows:
            self.rows = self._earlier.rows

    def forget_formulas(self) -> None:
        """Frees what was kept for later periods, once there are no more."""
        self._blocks.clear()

    def _name(self, cell: Cell, what: str = "") -> str:
        name = self._names.of_cell(cell)
        return self._names.of((cell, what), f"{name[:50]}_{what}") if what else name

    def _add_all(self, title: str, cells: list[Cell]) -> None:
        if cells:
            self.page.part(title)
        for cell in cells:
            definition, block = self.period.definitions[cell], self._blocks.get(cell)
            if block and block.definition is definition and self._answers_alike(block):
                self._block = block
                for row in block.rows:
                    self._show(row)
            else:
                self._blocks[cell] = self._begin(_Block(cell, definition))
                self._add_cell(cell, definition)

    def _begin(self, block: _Block) -> _Block:
        """With a writer that remembers no text, so that the block asks for all that it rests on."""
        self._block, self._writer = block, FormulaWriter(self._resolve, self._set_apart)
        return block

    def _ask(self, question: Callable[["Calculation", Any], T], about: Any) -> T:
        answer = question(self, about)
        self._block.answers.setdefault((question, about), answer)
        return answer

    def _answers_alike(self, block: _Block) -> bool:
        return all(question(self, about) == answer for (question, about), answer in block.answers.items())

    def _is_computed(self, cell: Cell) -> bool:
        return self.period.definitions[cell].is_computed

    def _is_sampled(self, cell: Cell) -> bool:
        return self.period.trace.scenario.is_sampled(cell)

    def _entry_row(self, cell: Cell) -> int:
        return self._entries.rows[self.period.name, cell]

    def _part(self, text: str) -> x.Written | None:
        return self._apart.get(text)

    def _add(self, row: _Row) -> None:
        self._block.rows.append(row)
        self._show(row)

    def _show(self, row: _Row) -> None:
        period = self.period
        self.page.rows.append(boxes := tuple([box if isinstance(box, Box) else box(period) for box in row.boxes]))
        self.rows[row.name] = len(self.page.rows)
        if row.part:
            self._apart[row.part[0]] = row.part[1]
            period.values[_cell_of_part(row.name)] = boxes[VALUE].value

    def _add_cell(self, cell: Cell, definition: PlainFormula) -> None:
        node = self.period.graph.nodes.get(cell.name, definition.node)
        if isinstance(node, Rule) and node.applies and definition.applies != TRUE:
            applies = self._box(definition.applies, "value")
            told = Box(f"only when {show(node.applies, typeset=True)}", "quiet")
            self._add(
                _Row(self._name(cell, "applies"), (Box(f"{cell} applies"), applies, _BLANK, _BLANK, _BLANK, told))
            )
        expr, note = self._within_limits(definition), _BLANK
        if definition.carried:
            self._block.definition = None
        if definition.carried and self._earlier:
            expr = x.Written(self._earlier.address(definition.carried), cell.ref())
            note = Box("from the period before", "quiet")
        elif self.period.is_entered(cell):
            expr, note = self._entered(cell, definition, expr)
        elif isinstance(node, Equation) and node.kind == "cap" and (binds := definition.branches[0].condition):
            note = self._remark(cases([(binds, x.Member("binding"))], x.Member("clear")), "")
        strong = " strong" if isinstance(node, Equation) and node.kind == "result" else ""
        value = _ValueBox(cell, sys.intern(f"value {style_of(node.type)}{strong}"), self._writer.text(expr))
        citation = self._citation(cell, definition)
        is_sample = isinstance(node, Input) and self._ask(Calculation._is_sampled, cell)
        if (told := self._as_written.get((node.name, is_sample))) is None:
            told = Box(_as_written(node, is_sample)), Box(node.description, "quiet")
            self._as_written[node.name, is_sample] = told
        self._add(_Row(self._name(cell), (Box(str(cell), strong), value, _UnitBox(cell), citation, note, *told)))

    def _box(self, expr: x.Plain, style: str) -> Fill:
        return _FormulaBox(expr, style, self._writer.text(expr))

    def _remark(self, expr: x.Plain, unknown: str) -> Fill:
        return partial(_remark_box, expr, unknown, f"IFERROR({self._writer.text(expr)},{string(unknown)})")

    def _citation(self, cell: Cell, definition: PlainFormula) -> Box | Fill:
        cited = [(branch.condition, x.Member(str(branch.citation))) for branch in definition.branches]
        own = str(definition.node.citation)
        if self.period.is_entered(cell) or not cited:
            return Box(own)
        if len({citation for _, citation in cited}) == 1:
            return Box(cited[0][1].name)
        return self._remark(cases(cited, x.Member(own)), own)

    def _entered(self, cell: Cell, definition: PlainFormula, default: x.Plain) -> tuple[x.Plain, Box]:
        inputs, row = self._entries.inputs, self._ask(Calculation._entry_row, cell)
        state, is_given = inputs.address(STATE, row), bool(definition.given)
        given = x.Written(f'{state}="{GIVEN}"', x.Boolean(is_given))
        empty = x.Written(f'{state}="{EMPTY}"', x.Boolean(not is_given))
        typed = x.Written(self._entries.read(inputs.address(VALUE, row), definition.node.type), cell.ref())
        note = cases([(empty, x.Member("default" if definition.branches else "missing"))], x.Member("input"))
        return x.Cases((given, empty), (typed, default), x.Fault("not valid")), self._box(note, "quiet")(self.period)

    def _within_limits(self, definition: PlainFormula) -> x.Plain:
        """`run` refuses a computed value that is outside its range, so here that is an error."""
        expr, limits = definition.expression, limits_of(definition.node)

        def is_safe(value: x.Plain) -> bool:
            if isinstance(value, x.Ref):
                return set(limits) <= set(limits_of(self.period.definitions[cell_of(value)].node))
            tests = (x.Compare(sign, value, x.Literal(limit, ONE)) for sign, limit in limits)
            return isinstance(value, x.Missing) or (isinstance(value, x.Literal) and all(map(self.period.value, tests)))

        if not limits or all(is_safe(branch.value) for branch in definition.branches):
            return expr
        value = expr if isinstance(expr, x.Ref) else self._set_apart(expr, "unchecked")
        inside = connected("and", (x.Compare(sign, value, x.Literal(limit, ONE)) for sign, limit in limits))
        return cases([(inside, value)], x.Fault("out of range"))

    def _set_apart(self, expr: x.Plain, what: str = "") -> x.Written:
        text, block = self._writer.text(expr), self._block
        if not what and (found := self._ask(Calculation._part, text)):
            return found
        block.parts += not what
        name = self._name(block.cell, what or f"part{block.parts}")
        label = f"{block.cell}, unchecked" if what else f"{block.cell}, part {block.parts}"
        written = x.Written(name, _cell_of_part(name).ref(), self._writer.is_computed(expr))
        self._add(_Row(name, (Box(label, "quiet"), self._box(expr, "value quiet")), (text, written)))
        return written

    def _resolve(self, expr: x.Plain) -> x.Written | None:
        match expr:
            case x.Ref():
                cell = cell_of(expr)
                return x.Written(self._names.of_cell(cell), expr, self._ask(Calculation._is_computed, cell))
            case x.IsGiven(asked):
                address = self._entries.inputs.address(VALUE, self._ask(Calculation._entry_row, cell_of(asked)))
                return x.Written(f"NOT(ISBLANK({address}))", expr)
            case x.Aggregate():
                self._block.definition = None
                return x.Written(self._frozen_name(expr), expr, isinstance(self.period.frozen[expr].value, Fraction))
            case x.Is(subject, options, negated) if self._has_case(subject):
                tests = (
                    x.Written(
                        f"EXACT({self._writer.text(subject)},{self._writer.text(each)})",
                        x.Is(subject, (each,)),
                    )
                    for each in options
                )
                either = connected("or", tests)
                return x.Written(f"({self._writer.text(x.Not(either) if negated else either)})", expr)
            case x.Cases(conditions, _, x.Missing()) if len(conditions) > SHORT_LOOKUP:
                return self._lookup(expr)
            case x.Statistic():
                self._block.definition = None
                return self._apart.get(expr) or self._statistic(expr)
        return None

    def _statistic(self, statistic: x.Statistic[x.Plain]) -> x.Written:
        """Its terms get a row each, and one that does not count holds text, which the function passes over."""
        form, page = REDUCTIONS[statistic.function].form, self.page
        assert isinstance(form, Statistic)
        terms = [
            self._box(cases([pair], x.Member("left out")), "value quiet")(self.period)
            for pair in zip(statistic.conditions, statistic.terms, strict=True)
        ]
        rows = [page.add(Box(f"{self._block.cell}, term {at}", "quiet"), term) for at, term in enumerate(terms, 1)]
        text = form.spreadsheet.format(f"B{rows[0]}:B{rows[-1]}")
        return self._apart.setdefault(statistic, x.Written(text, statistic, is_computed=True))

    def _has_case(self, ref: x.Plain) -> bool:
        """Whether case tells its values apart, which a spreadsheet's `=` does not."""
        if not isinstance(ref, x.Ref):
            return False
        graph = self.period.trace.scenario.graph
        kind = graph.nodes[ref.name].type
        options = graph.lists.get(kind.family, ())
        return kind.kind == "text" or len({option.casefold() for option in options}) < len(options)

    def _lookup(self, choice: x.Cases[x.Plain]) -> x.Written | None:
        """Cases that pick a row of one constant, as `INDEX` and `MATCH`."""
        test, first = choice.conditions[0], choice.values[0]
        if not (isinstance(test, x.Is) and isinstance(first, x.Ref) and first.name in self._entries.lookups):
            return None
        if self._has_case(test.subject):
            return None
        for condition, value in zip(choice.conditions, choice.values, strict=True):
            if not (
                isinstance(value, x.Ref)
                and value.name == first.name
                and condition == replace(test, options=value.subscripts)
            ):
                return None
        if len(choice.values) != sum(cell.name == first.name for cell in self._entries.constant_rows):
            return None
        labels, values = self._entries.lookups[first.name]
        label = f'{string(first.name + "[")}&{self._writer.text(test.subject)}&"]"'
        # Compared with =, since MATCH would take signs in a member's name for wildcards.
        return x.Written(f"INDEX({values},MATCH(TRUE,INDEX({labels}={label},0),0))", choice)

    def _frozen_name(self, key: x.Aggregate | Cell) -> str:
        if isinstance(key, Cell):
            return self._name(key)
        reduction = key.reduction
        return self._names.of(
            key, "_".join((reduction.function, "over", *reduction.indexes, *dict(key.binding).values()))
        )

    def _add_frozen(self, key: x.Aggregate | Cell, frozen: Frozen) -> None:
        page, formula = self.page, "NA()"
        if not isinstance(frozen.value, NoValue):
            read = page.add(Box("As read", "quiet"), Box(frozen.value, "value quiet"), Box(frozen.unit, "after quiet"))
            for expr in frozen.rests_on:
                test = self._unchanged(expr, self.period.value(expr))
                page.add(Box(f"{_label(expr)} is unchanged", "quiet"), Box(True, "value quiet", test))
            is_there = f"ISNUMBER(B{read})" if isinstance(frozen.value, Fraction) else f"NOT(ISBLANK(B{read}))"
            tests = f"AND({is_there},B{read + 1}:B{len(page.rows)})" if frozen.rests_on else is_there
            formula = f"IF({tests},B{read},NA())"
        name = self._frozen_name(key)
        value = Box(frozen.value, "value", formula)
        self.rows[name] = page.add(name, value, Box(frozen.unit, "after"), "", "", frozen.label, frozen.evidence)

    def _unchanged(self, expr: x.Plain, value: Plain) -> str:
        if isinstance(value, NoValue):
            return f"ISERROR({self._writer.text(expr)})"
        if isinstance(value, Fraction):
            return f"IFERROR({self._writer.text(x.Compare('=', expr, x.Literal(value, ONE)))},FALSE)"
        text, written = self._writer.text(expr), literal(value)[0]
        return f"IFERROR(EXACT({text},{written}),FALSE)" if self._has_case(expr) else f"IFERROR({text}={written},FALSE)"


_BLANK = Box()


def _cell_of_part(name: str) -> Cell:
    """Under which a period holds the value of a part. No node has this name."""
    return Cell("", (name,))


class _ValueBox(NamedTuple):
    """A `Fill`, like the next two. A programme has a great many, and a `partial` takes four times the memory."""

    cell: Cell
    style: str
    formula: str

    def __call__(self, period: LivePeriod) -> Box:
        return Box(period.values[self.cell], self.style, self.formula)


class _FormulaBox(NamedTuple):
    expr: x.Plain
    style: str
    formula: str

    def __call__(self, period: LivePeriod) -> Box:
        return Box(period.value(self.expr), self.style, self.formula)


class _UnitBox(NamedTuple):
    cell: Cell

    def __call__(self, period: LivePeriod) -> Box:
        return _after(period.unit(self.cell))


@lru_cache(maxsize=256)
def _after(text: str) -> Box:
    return Box(text, "after")


def _remark_box(expr: x.Plain, unknown: str, formula: str, period: LivePeriod) -> Box:
    return Box(unknown if isinstance(value := period.value(expr), NoValue) else value, "", formula)


def _label(leaf: Leaf) -> str:
    if isinstance(leaf, x.IsGiven):
        return f"given({_label(leaf.subject)})"
    return show(cell_of(leaf).ref() if isinstance(leaf, x.Ref) else leaf)


def _as_written(node: Node, is_sample: bool) -> str:
    if isinstance(node, Input):
        default = f"default {show(node.default.value, typeset=True)}" if node.default else ""
        return "from its sample" if is_sample else default
    branches = node.branches if isinstance(node, Equation | Rule) else ()
    return ";  ".join(
        (
            f"when {show(each.condition, typeset=True)}: "
            if each.condition
            else ("otherwise: " if len(branches) > 1 else "")
        )
        + show(each.value, typeset=True)
        for each in branches
    )
