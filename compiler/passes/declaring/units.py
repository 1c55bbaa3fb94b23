"""Pass: a methodology's own units, and two ways of writing a quantity that the parser cannot settle."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache

from ....diagnostics import AlineaError, Diagnostic, Span
from ....grammar import expressions as x
from ....grammar.syntax import RATE_UNITS, Clause, Declaration, Word
from ....units import CELSIUS, KELVIN, KELVIN_DIFFERENCE, Amount, Unit, UnitError, format_number, parse_unit
from ....units.numbers import parse_number
from ....units.own import name_of, substance_symbols, unit_symbol
from ....units.parsing import is_reserved
from ...assembly.draft import Draft
from ...types import NAMED_TYPES
from ..literals import written_number

_WORDS_OF_DIFFERENCE = ("delta", "δ", "difference", " rise", "_rise")


def declare_units(draft: Draft) -> Iterator[Diagnostic]:
    """Dimensions and substances first, then each unit in the order written, so that it may use an earlier one."""
    for declaration in (*draft.declared("dimension"), *draft.declared("substance"), *draft.declared("unit")):
        try:
            draft.dimensions |= set(_symbols(declaration, draft.dimensions))
        except AlineaError as error:
            draft.broken_names.add(declaration.name.text)
            yield from error.diagnostics
    spellings = _Spellings(draft)
    draft.declarations = [spellings.declaration(each) for each in draft.declarations]
    yield from spellings.problems


def _symbols(declaration: Declaration, declared: frozenset[str]) -> list[str]:
    kind, name = declaration.keyword, declaration.name
    if kind == "unit":
        size = written_number(declaration.all("=")[0].values[0], declared, "the size of a unit")
        if size.magnitude <= 0 or "degC" in dict(size.unit.powers):
            hint = "give it a size above zero, such as 101.325 kPa; a scale with an offset cannot be declared"
            raise AlineaError(Diagnostic("bad-unit", f"{name.text} has no size", size.span, hint))
        symbols = [unit_symbol(name.text, size.magnitude * size.unit.scale, size.unit.base.powers)]
    else:
        symbols = substance_symbols(name.text) if kind == "substance" else [name.text]
    # The tonnes of a substance are tN, whatever gN or MtN might be taken for.
    word = f"t{name.text}" if kind == "substance" else name.text
    is_taken = is_reserved(word) or word in NAMED_TYPES or word in map(name_of, declared - set(symbols))
    if is_taken or not (name.text.isascii() and name.text[0].isalpha()):
        hint = "choose a plain word that is not a unit already"
        raise AlineaError(Diagnostic("bad-name", f"{name.text} cannot name a new {kind}", name.span, hint))
    return symbols


class _Spellings:
    """Rewrites `0.1 /year` as one quantity, and `20 °C` in kelvin."""

    def __init__(self, draft: Draft) -> None:
        self.dimensions = draft.dimensions
        self.unit = cache(self._unit)  # most types are no unit, and each refusal looks for a hint
        self.problems: list[Diagnostic] = []
        self.names: set[str] = set()
        self.differences: set[str] = set()
        for each in draft.declarations:
            self.names |= {word.text for word in (each.name, *each.indexes)}
            self.names |= {word.text for clause in each.clauses for word in clause.names}
            for name, kind in ((each.name, each.type), *((c.names[0], c.type) for c in each.clauses if c.names)):
                if kind and self.unit(kind.text) == KELVIN_DIFFERENCE:
                    self.differences |= {name.text, f"{each.name.text}.{name.text}"}

    def _unit(self, text: str) -> Unit | None:
        with suppress(UnitError):
            return parse_unit(text, self.dimensions)
        return None

    def declaration(self, declaration: Declaration) -> Declaration:
        subject, clauses = declaration.name.text, []
        self.check_type(declaration.name, declaration.type, declaration.description, declaration.keyword == "input")
        for clause in declaration.clauses:
            if clause.type and clause.names:
                subject = clause.names[0].text
                self.check_type(clause.names[0], clause.type, clause.description, declaration.keyword == "table")
            clauses.append(self.clause(clause, subject))
        return replace(declaration, clauses=tuple(clauses))

    def check_type(self, name: Word, kind: Word | None, description: str, is_given: bool) -> None:
        unit = kind and self.unit(kind.text)
        if kind and unit == CELSIUS:
            hint = "declare a temperature in K and a difference in deltaK; either can then be given in °C"
            self.problems.append(Diagnostic("bad-unit", "no value is kept in °C", kind.span, hint))
        elif kind and unit == KELVIN and is_given:
            told = f"{name.text} {description}".lower()
            if name.text.startswith("dT") or any(word in told for word in _WORDS_OF_DIFFERENCE):
                message = f"{name.text} seems to be a difference, but 10 °C given for it would be 283.15 K"
                hint = "declare a difference of temperatures in deltaK"
                self.problems.append(Diagnostic("ambiguous-unit", message, kind.span, hint, severity="warning"))

    def clause(self, clause: Clause, subject: str) -> Clause:
        values = clause.values
        if clause.keyword in ("given", "expect") and isinstance(values[0], x.Ref):
            subject = values[0].name
        is_temperature = subject not in self.differences
        tolerance = 2 if clause.keyword == "expect" else None
        found = (self.expr(each, is_temperature and at != tolerance) for at, each in enumerate(values))
        return replace(clause, values=tuple(found)) if values else clause

    def expr(self, expr: x.Syntax, is_temperature: bool) -> x.Syntax:
        """`is_temperature` says that degrees Celsius here can only mean a temperature, and not a difference."""
        number = expr.operand if isinstance(expr, x.Negate) else expr
        if isinstance(number, x.Number):
            is_celsius = number.unit and self.unit(number.unit) == CELSIUS
            return self.in_kelvin(number, number is not expr, expr.span, is_temperature) if is_celsius else expr
        if isinstance(expr, x.Arithmetic) and expr.operators[0] in "*/":
            expr = self.with_rates(expr)
        is_between_two = isinstance(expr, x.Compare) or (isinstance(expr, x.Arithmetic) and expr.operators == ("-",))
        is_extreme = isinstance(expr, x.Call) and expr.function in ("min", "max")
        is_against_temperature = (is_between_two or is_extreme) and all(map(self.is_plain, x.children(expr)))
        return x.map_children(expr, lambda child: self.expr(child, is_against_temperature))

    def is_plain(self, expr: x.Syntax) -> bool:
        return not any(
            isinstance(part, x.Arithmetic) or (isinstance(part, x.Ref) and part.name in self.differences)
            for part in x.walk(expr)
        )

    def in_kelvin(self, number: x.Number, is_negative: bool, span: Span, is_temperature: bool) -> x.Number:
        if not is_temperature:
            hint = "write it in K: a difference keeps its number, and a temperature gains 273.15"
            message = f"{span.text} could be a temperature or a difference here"
            self.problems.append(Diagnostic("ambiguous-unit", message, span, hint))
        try:
            degrees = parse_number(number.digits.replace("_", ""))
        except UnitError:
            return replace(number, unit="K")  # its digits are reported where it is read
        kelvin = Amount(-degrees if is_negative else degrees, CELSIUS).to(KELVIN)
        return x.Number(format_number(kelvin, 30, grouped=False), "K", span=span)

    def with_rates(self, product: x.Arithmetic) -> x.Syntax:
        operands, operators = [product.operands[0]], []
        for operator, operand in zip(product.operators, product.operands[1:], strict=True):
            last = operands[-1]
            number = last.operand if isinstance(last, x.Negate) else last
            if isinstance(number, x.Number) and not number.unit and operators[-1:] != ["/"] and self.is_per(operand):
                rate = replace(number, unit=f"1/{operand.span.text}", span=number.span.to(operand.span))
                operands[-1] = rate if number is last else x.Negate(rate, span=last.span.to(operand.span))
            else:
                operands.append(operand)
                operators.append(operator)
        return replace(product, operands=tuple(operands), operators=tuple(operators)) if operators else operands[0]

    def is_per(self, operand: x.Syntax) -> bool:
        """`365 / days` is left alone: a name that was never declared is more likely than a unit."""
        span = operand.span
        is_unit = isinstance(operand, x.Ref) and span.text in RATE_UNITS and operand.name not in self.names
        return is_unit and span.source.text[span.start - 1] == "/"
