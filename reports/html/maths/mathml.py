"""Compiled and grounded expressions as MathML: in symbols, or with the numbers put in."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import assert_never

from markupsafe import Markup, escape

from ....compiler.operations.table import OPERATIONS
from ....grammar import expressions as x
from ....grammar import printer
from ....grammar.printer import ATOM, NOT, POWER, PRODUCT, SIGN, SUM, TYPESET
from ....immutable import immutable
from ....runtime.display import MAX_TERMS_SHOWN, Steps, cell_at, show_step, show_value
from ....runtime.scenario import Cell, Value
from ....runtime.trace import Aggregated, Step
from .boxes import Box, atom, commas, joined, series, sign, word
from .symbols import element, name_element, quantity_element

_NOWHERE = Cell("")


def symbol(name: str, members: Sequence[str] = ()) -> Markup:
    """A value's name, with its indexes or members."""
    return atom(name_element(name, members)).markup()


def symbols(expr: x.Printable, at: Cell = _NOWHERE) -> Markup:
    """As the methodology wrote it. In a grounded expression, the members of the cell `at` are left off.

    So is the caller's name, between the steps of one function.
    """
    caller = at.name[: at.name.rfind(".") + 1]

    def as_written(part: x.Printable) -> Box | None:
        if isinstance(part, x.Ref) and all(isinstance(s, x.Member) and s.name in at.key for s in part.subscripts):
            return atom(name_element(part.name.removeprefix(caller)))
        return None

    return _Typesetter(as_written).box(expr).markup()


def right_side(expr: x.Printable) -> Markup:
    """As `symbols`, with brackets round a condition, whose own signs would run into the `=` before it."""
    return _Typesetter().box(expr, SUM).markup()


def numbers(
    expr: x.Printable,
    steps: Steps,
    aggregates: Mapping[x.Aggregate, Aggregated] | None = None,
    link: Callable[[Cell], str] | None = None,
) -> Markup:
    """A grounded expression with the values put in, each with its `link`. What was not evaluated keeps its name."""

    def put_in(part: x.Printable) -> Box | None:
        match part:
            case x.Ref() if (cell := cell_at(part, steps)) and isinstance(step := steps.get(cell), Step):
                box = _value(step.value, show_step(step))
                return box.between(f'<mrow data-href="{escape(link(cell))}">', "</mrow>", box.binds) if link else box
            case x.IsGiven() | x.HasRows():
                return _Typesetter().box(part)
            case x.Aggregate() if answer := (aggregates or {}).get(part):
                return _value(answer.value, show_value(answer.value, answer.unit))
            case x.Fold():
                return typesetter.written_out(part)
        return None

    typesetter = _Typesetter(put_in)
    return typesetter.box(expr).markup()


def _value(value: Value, text: str) -> Box:
    return _quantity(text) if isinstance(value, Fraction) else atom(element("mtext", text))


def _quantity(text: str) -> Box:
    shown = quantity_element(text)
    return atom(shown, SUM if text.startswith("-") else ATOM if shown.startswith("<mn>") else POWER)


@immutable
class _Typesetter:
    override: Callable[[x.Printable], Box | None] = lambda _: None

    def box(self, expr: x.Printable, at_least: int = 0) -> Box:
        if isinstance(expr, x.Call) and expr.is_implicit:
            return self.box(expr.arguments[0], at_least)
        return (self.override(expr) or self._bare(expr)).binding(at_least)

    def _bare(self, expr: x.Printable) -> Box:
        binds = printer.precedence(expr)
        match expr:
            case x.Number() | x.Literal():
                return _quantity(printer.show(expr))
            case x.Member(name) | x.Current(_, name) | x.CurrentNumber(_, name) | x.RowBefore(_, name):
                return atom(element("mtext", name))
            case x.Boolean() | x.Date():
                return atom(element("mtext", printer.show(expr)))
            case x.Ref(name, (x.RowBefore(),)):
                return self._call("previous", self.box(x.Ref(name)))
            case x.IsGiven() | x.HasRows() | x.Previous():
                return self._bare(printer.as_call(expr))
            case x.Ref(name, subscripts):
                return atom(
                    name_element(name, [s.name if isinstance(s, x.Member) else printer.show(s) for s in subscripts])
                )
            case x.Arithmetic(operands, operators) if binds == PRODUCT:
                return self._product(operands, operators)
            case x.Arithmetic(operands, operators):
                first, *rest = operands
                terms = [
                    (sign(TYPESET.get(op, op)), self.box(term, SUM + 1))
                    for op, term in zip(operators, rest, strict=True)
                ]
                return joined(self.box(first, SUM), terms, SUM)
            case x.Power(base, exponent):
                raised = self.box(base, ATOM)
                return atom(f"<msup>{raised.row}{self.box(exponent).row}</msup>", POWER, raised.is_tall)
            case x.Negate(operand):
                return self.box(operand, POWER).between('<mo form="prefix">−</mo>', binds=SUM)
            case x.Compare(operator, left, right):
                return series((self.box(left, SUM), self.box(right, SUM)), sign(TYPESET.get(operator, operator)), binds)
            case x.Logic(operator, operands):
                return series((self.box(each, NOT) for each in operands), word(f" {operator} "), binds)
            case x.Not(operand):
                return self.box(operand, SUM).between(word("not "), binds=binds)
            case x.Is(subject, options, negated):
                which = commas(map(self.box, options))
                verb = word((" is not " if negated else " is ") + ("one of " if options[1:] else ""))
                return series((self.box(subject, SUM), which.bracketed() if len(options) > 1 else which), verb, binds)
            case x.In(subject, index, negated):
                members = atom(element("mtext", index))
                return series((self.box(subject, SUM), members), sign("∉" if negated else "∈"), binds)
            case x.Call(function, arguments):
                return self._call(function, commas(map(self.box, arguments)))
            case x.Reduce():
                return self._reduction(expr)
            case x.Fold() | x.Aggregate():
                return _Typesetter().box(expr.reduction)
            case _:
                assert_never(expr)

    def _product(self, operands: tuple[x.Printable, ...], operators: tuple[str, ...]) -> Box:
        """Divisors go under the factor before them, which keeps each fraction narrow."""
        fractions: list[list[x.Printable]] = []
        for operator, operand in zip(("*", *operators), operands, strict=True):
            if operator == "*":
                fractions.append([])
            fractions[-1].append(operand)
        factors = [self._fraction(above, below) if below else self.box(above, SIGN) for above, *below in fractions]
        return factors[0] if len(factors) == 1 else series(factors, sign("×"), PRODUCT)

    def _fraction(self, above: x.Printable, below: list[x.Printable]) -> Box:
        divisor = series((self.box(each, SIGN * (len(below) > 1)) for each in below), sign("×"))
        return atom(f"<mfrac>{self.box(above).row}{divisor.row}</mfrac>", POWER, is_tall=True)

    def _call(self, function: str, arguments: Box) -> Box:
        match notation := OPERATIONS[function].notation if function in OPERATIONS else "call":
            case "radical":
                return atom(f"<msqrt>{arguments.row}</msqrt>", POWER, arguments.is_tall)
            case "bars":
                return arguments.bracketed("||")
            case "call" | "operator" | "implicit":
                return arguments.bracketed().between(element("mi", function))
            case _:
                assert_never(notation)

    def _reduction(self, reduction: x.Reduce[x.Printable]) -> Box:
        body = self.box(reduction.body)
        if reduction.condition:
            body = series((body, self.box(reduction.condition)), word(" where "), 0)
        is_sum = reduction.function == "sum"
        operator = '<mo largeop="true">∑</mo>' if is_sum else element("mi", reduction.function)
        under = f"<munder>{operator}{element('mtext', printer.show_over(reduction))}</munder>"
        # A sum without brackets binds loosely, so that a factor after it is never read as part of its terms.
        is_bare = is_sum and body.binds >= SIGN
        box = body.between(under, binds=PRODUCT) if is_bare else body.bracketed().between(under, binds=POWER)
        return Box(box.pieces, box.binds, is_tall=True)

    def written_out(self, fold: x.Fold[x.Printable]) -> Box:
        terms = [self.box(term) for term in fold.terms[:MAX_TERMS_SHOWN]]
        if fold.conditions:
            pairs = zip(terms, fold.conditions, strict=False)
            terms = [series((term, self.box(condition)), word(" where "), 0) for term, condition in pairs]
        if len(fold.terms) > MAX_TERMS_SHOWN:
            terms.append(atom(word(f"… ({len(fold.terms):,} in all)")))
        if fold.function == "sum" and terms and not fold.conditions:
            return terms[0] if len(terms) == 1 else series((term.binding(SUM + 1) for term in terms), sign("+"), SUM)
        return self._call(fold.function, commas(terms or [atom(word("nothing"))], ";"))
