"""One period's sheet: a named row for each value, with its formula, unit and citation."""

from dataclasses import replace
from fractions import Fraction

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
        self._apart: dict[x.Plain, x.Written] = {}
        self._current, self._parts = Cell(""), 0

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
        parts: tuple[list[Cell], ...] = ([], [], [])
        for cell, definition in period.definitions.items():
            is_used = cell in trace.steps or cell in applicable
            if not isinstance(definition.node, Constant):
                parts[0 if cell in behind_results else 1 if is_used else 2].append(cell)
        self._add_all("Behind the results", parts[0])
        self._add_all("Behind the rules", parts[1])
        if period.frozen:
            page.part("From data files: fixed here, and #N/A once a value that went into them changes")
        for key, frozen in period.frozen.items():
            self._add_frozen(key, frozen)
        first = len(page.rows) + 2
        self._add_all("On branches that the project does not take (open with + in the margin)", parts[2])
        page.folded = range(first, len(page.rows) + 1)

    def _name(self, cell: Cell, what: str = "") -> str:
        name = self._names.of_cell(cell)
        return self._names.of((cell, what), f"{name[:50]}_{what}") if what else name

    def _add_all(self, title: str, cells: list[Cell]) -> None:
        if cells:
            self.page.part(title)
        for cell in cells:
            self._current, self._parts = cell, 0
            self._add_cell(cell, self.period.definitions[cell])

    def _add_cell(self, cell: Cell, definition: PlainFormula) -> None:
        node, value = definition.node, self.period.values[cell]
        if isinstance(node, Rule) and node.applies and definition.applies != TRUE:
            applies = self._box(definition.applies, "value")
            told = Box(f"only when {show(node.applies, typeset=True)}", "quiet")
            self.rows[self._name(cell, "applies")] = self.page.add(f"{cell} applies", applies, "", "", "", told)
        expr, note = self._within_limits(definition), Box()
        if definition.carried and self._earlier:
            expr, note = (
                x.Written(self._earlier.address(definition.carried), value),
                Box("from the period before", "quiet"),
            )
        elif self.period.is_entered(cell):
            expr, note = self._entered(cell, definition, expr)
        elif isinstance(node, Equation) and node.kind == "cap" and (binds := definition.branches[0].condition):
            note = self._remark(cases([(binds, x.Member("binding"))], x.Member("clear")), "")
        is_result = isinstance(node, Equation) and node.kind == "result"
        strong = " strong" * is_result
        boxes = [
            Box(str(cell), strong),
            Box(value, f"value {style_of(node.type)}{strong}", self._writer.text(expr)),
            Box(self.period.unit(cell), "after"),
            self._citation(cell, definition),
            note,
            _as_written(node, is_sample=self.period.trace.scenario.is_sampled(cell)),
            Box(node.description, "quiet"),
        ]
        self.rows[self._name(cell)] = self.page.add(*boxes)

    def _box(self, expr: x.Plain, style: str) -> Box:
        return Box(self.period.value(expr), style, self._writer.text(expr))

    def _remark(self, expr: x.Plain, unknown: str) -> Box:
        box = self._box(expr, "")
        return Box(
            unknown if isinstance(box.value, NoValue) else box.value, "", f"IFERROR({box.formula},{string(unknown)})"
        )

    def _citation(self, cell: Cell, definition: PlainFormula) -> Box:
        cited = [(branch.condition, x.Member(str(branch.citation))) for branch in definition.branches]
        own = str(definition.node.citation)
        if self.period.is_entered(cell) or not cited:
            return Box(own)
        if len({citation for _, citation in cited}) == 1:
            return Box(cited[0][1].name)
        return self._remark(cases(cited, x.Member(own)), own)

    def _entered(self, cell: Cell, definition: PlainFormula, default: x.Plain) -> tuple[x.Plain, Box]:
        inputs, row = self._entries.inputs, self._entries.rows[self.period.name, cell]
        state, is_given = inputs.address(STATE, row), bool(definition.given)
        given, empty = x.Written(f'{state}="{GIVEN}"', is_given), x.Written(f'{state}="{EMPTY}"', not is_given)
        typed = x.Written(
            self._entries.read(inputs.address(VALUE, row), definition.node.type), self.period.values[cell]
        )
        note = cases([(empty, x.Member("default" if definition.branches else "missing"))], x.Member("input"))
        return x.Cases((given, empty), (typed, default), x.Fault("not valid")), self._box(note, "quiet")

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
        if what or expr not in self._apart:
            box, cell = self._box(expr, "value quiet"), self._current
            self._parts += not what
            name = self._name(cell, what or f"part{self._parts}")
            label = f"{cell}, unchecked" if what else f"{cell}, part {self._parts}"
            self.rows[name] = self.page.add(Box(label, "quiet"), box)
            self._apart[expr] = x.Written(name, box.value, self._writer.is_computed(expr))
        return self._apart[expr]

    def _resolve(self, expr: x.Plain) -> x.Written | None:
        period = self.period
        match expr:
            case x.Ref():
                definition = period.definitions[cell := cell_of(expr)]
                is_computed = bool(definition.carried) or any(
                    not isinstance(branch.value, x.Literal) for branch in definition.branches
                )
                is_number = definition.node.type.kind in ("quantity", "date")
                return x.Written(self._name(cell), period.values[cell], is_computed and is_number)
            case x.IsGiven(asked):
                address = self._entries.inputs.address(VALUE, self._entries.rows[period.name, cell_of(asked)])
                return x.Written(f"NOT(ISBLANK({address}))", period.value(expr))
            case x.Aggregate():
                value = period.frozen[expr].value
                return x.Written(self._frozen_name(expr), value, isinstance(value, Fraction))
            case x.Is(subject, options, negated) if self._has_case(subject):
                tests = (
                    x.Written(
                        f"EXACT({self._writer.text(subject)},{self._writer.text(each)})",
                        period.value(x.Is(subject, (each,))),
                    )
                    for each in options
                )
                either = connected("or", tests)
                return x.Written(f"({self._writer.text(x.Not(either) if negated else either)})", period.value(expr))
            case x.Cases(conditions, _, x.Missing()) if len(conditions) > SHORT_LOOKUP:
                return self._lookup(expr)
            case x.Statistic():
                return self._apart.get(expr) or self._statistic(expr)
        return None

    def _statistic(self, statistic: x.Statistic[x.Plain]) -> x.Written:
        """Its terms get a row each, and one that does not count holds text, which the function passes over."""
        form, page = REDUCTIONS[statistic.function].form, self.page
        assert isinstance(form, Statistic)
        terms = [
            self._box(cases([pair], x.Member("left out")), "value quiet")
            for pair in zip(statistic.conditions, statistic.terms, strict=True)
        ]
        rows = [page.add(Box(f"{self._current}, term {at}", "quiet"), term) for at, term in enumerate(terms, 1)]
        text = form.spreadsheet.format(f"B{rows[0]}:B{rows[-1]}")
        return self._apart.setdefault(statistic, x.Written(text, self.period.value(statistic), is_computed=True))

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
        return x.Written(f"INDEX({values},MATCH(TRUE,INDEX({labels}={label},0),0))", self.period.value(choice))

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
        (f"when {show(each.condition, typeset=True)}: " if each.condition else "otherwise: " * (len(branches) > 1))
        + show(each.value, typeset=True)
        for each in branches
    )
