"""Plain expressions as spreadsheet formulas. `#N/A` stands for a missing value, and any other error for a fault."""

import re
from collections.abc import Callable, Sequence
from dataclasses import field, replace
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, takewhile
from typing import assert_never

from ...compiler.operations.arithmetic import TIE
from ...compiler.operations.table import NEGATE, OPERATIONS
from ...diagnostics import printable
from ...grammar import expressions as x
from ...grammar.printer import ATOM, COMPARISON, POWER, PRODUCT, SUM
from ...immutable import immutable
from ...runtime.plain.partial import FALSE, TRUE, UNITY
from ...runtime.plain.values import Plain, plain

NOISE_NAME, NOISE = "noise", Fraction(str(TIE))
"""Computed values that differ by less than this share are equal, as they would be in exact arithmetic."""

# Past these, parts move to rows of their own. They keep well within Excel's 8,192 characters, 64 levels, 255 arguments.
MAX_LENGTH, MAX_REPEATED_LENGTH, MAX_DEPTH, MAX_WIDTH = 600, 70, 30, 30
MAX_LIST_LENGTH = 3000
MAX_STRING_LENGTH = 120
# XlsxWriter may rewrite what looks like one of the newer functions, and Excel reads _x0020_ as a space.
_MISREAD_IF_WHOLE = re.compile(r"(?<=[A-Z])(?=\()|(?<=_)(?=x[0-9A-Fa-f]{4}_)")

Text = tuple[str, int]
"""A formula, and how tightly it binds."""


@lru_cache(maxsize=1024)
def string(text: str) -> str:
    parts = _MISREAD_IF_WHOLE.split(printable(text))
    pieces = [part[at : at + MAX_STRING_LENGTH] for part in parts for at in range(0, len(part), MAX_STRING_LENGTH)]
    return "&".join('"' + piece.replace('"', '""') + '"' for piece in pieces or [""])


@lru_cache(maxsize=1024, typed=True)
def literal(value: Plain) -> Text:
    if isinstance(value, bool):
        return str(value).upper(), ATOM
    if not isinstance(value, Fraction):
        return (text := string(str(value))), COMPARISON + 1 if '"&"' in text else ATOM
    text = f"{float(value):.15G}"
    if Fraction(text) != value:
        if max(abs(value.numerator), value.denominator) < 10**9:
            return str(value), SUM if value < 0 else PRODUCT
        text = repr(float(value)).upper()
    return text, SUM if value < 0 else ATOM


@immutable
class FormulaWriter:
    resolve: Callable[[x.Plain], x.Written | None]
    """Answers for references, `given`, aggregates, and whatever else the sheet has its own way to write."""
    set_apart: Callable[[x.Plain], x.Written]
    """Gives an expression a row of its own."""
    _texts: dict[x.Plain, Text] = field(default_factory=dict)

    def text(self, expr: x.Plain, at_least: int = 0) -> str:
        if isinstance(expr, x.Ref | x.Written | x.Value):
            text, binds = self._bare(expr)
        elif found := self._texts.get(expr):
            text, binds = found
        else:
            text, binds = self._bare(narrow := self._narrowed(expr))
            is_large = (len(text) > MAX_LENGTH or _is_too_deep(text)) and not self.resolve(narrow)
            if is_large:
                text, binds = self._bare(x.map_children(narrow, self.short))
            self._texts[expr] = text, binds
        return text if binds >= at_least else f"({text})"

    def short(self, expr: x.Plain) -> x.Plain:
        """The same value, in a form that can be written several times."""
        is_short = isinstance(expr, x.Written | x.Ref) or len(self.text(expr)) <= MAX_REPEATED_LENGTH
        return expr if is_short else self.set_apart(expr)

    def is_computed(self, expr: x.Plain) -> bool:
        if found := expr if isinstance(expr, x.Written) else self.resolve(expr):
            return found.is_computed
        match expr:
            case x.Cases(_, values, otherwise):
                return any(map(self.is_computed, (*values, otherwise)))
            case x.Negate(operand):
                return self.is_computed(operand)
        return isinstance(expr, x.Arithmetic | x.Power | x.Call)

    def _narrowed(self, expr: x.Plain) -> x.Plain:
        """With no more operands than one formula can hold."""
        most = MAX_WIDTH
        while len(x.children(expr)) > most + 1 and not self.resolve(expr) and not _as_list(expr):
            match expr:
                case x.Arithmetic(operands, signs):
                    first = self.set_apart(x.Arithmetic(operands[:most], signs[: most - 1]))
                    expr = x.Arithmetic((first, *operands[most:]), signs[most - 1 :])
                case x.Logic(operator, parts):
                    expr = x.Logic(operator, (self.set_apart(x.Logic(operator, parts[:most])), *parts[most:]))
                case x.Call(function, parts):
                    expr = x.Call(function, (self.set_apart(x.Call(function, parts[:most])), *parts[most:]))
                case x.Cases(conditions, values, otherwise):
                    last = self.set_apart(x.Cases(conditions[-most // 2 :], values[-most // 2 :], otherwise))
                    expr = x.Cases(conditions[: -most // 2], values[: -most // 2], last)
                case x.Is(subject, options, negated):
                    either = x.Logic("or", tuple(x.Is(subject, (option,)) for option in options))
                    expr = x.Not(either) if negated else either
                case _:
                    break
        return expr

    def _bare(self, expr: x.Plain) -> Text:
        match part := self.resolve(expr) or expr:
            case x.Written(text):
                return text, ATOM
            case x.Literal(value) | x.Boolean(value) | x.Member(value):
                return literal(value)
            case x.Date(moment):
                is_day = moment.year > 1900 and moment.time() == moment.min.time()
                return (f"DATE({moment.year},{moment.month},{moment.day})", ATOM) if is_day else literal(plain(moment))
            case x.Missing():
                return "NA()", ATOM
            case x.Fault():
                return "#NUM!", ATOM
            case x.Arithmetic(operands, signs):
                first, *rest = operands
                binds = SUM if signs[0] in "+-" else PRODUCT
                terms = (
                    OPERATIONS[sign].spreadsheet.format("", self.text(term, binds + 1))
                    for sign, term in zip(signs, rest, strict=True)
                )
                return self.text(first, binds) + "".join(terms), binds
            case x.Power(base, exponent):
                if not any(isinstance(each, x.Literal) and each.magnitude for each in (base, exponent)):
                    return self._call(OPERATIONS["^"].spreadsheet, (base, exponent))
                return f"{self.text(base, ATOM)}^{self.text(exponent, ATOM)}", POWER
            case x.Negate(operand):
                return self._call(OPERATIONS[NEGATE].spreadsheet, (operand,))  # in a spreadsheet, -2^2 is 4
            case x.Not(operand):
                return self._call(OPERATIONS["not"].spreadsheet, (operand,))
            case x.Compare() as comparison:
                return self._comparison(comparison), COMPARISON
            case x.Is() as test:
                return self._is(test)
            case x.Logic(operator, operands):
                return self._logic(operator, operands), ATOM
            case x.Cases(conditions, values, otherwise):
                opened = (f"IF({self.text(c)},{self.text(v)}," for c, v in zip(conditions, values, strict=True))
                return "".join(opened) + self.text(otherwise) + ")" * len(conditions), ATOM
            case x.Call(function, arguments):
                builtin = OPERATIONS[function]
                shorter = builtin.spreadsheet_if_whole if _is_whole(arguments[-1]) else ""
                return self._call(shorter or builtin.spreadsheet, arguments)
            case x.Ref() | x.IsGiven() | x.Aggregate() | x.Statistic():
                raise AssertionError("`resolve` answers for it")
            case _:
                assert_never(part)

    def _comparison(self, comparison: x.Compare[x.Plain]) -> str:
        sign, sides = (
            OPERATIONS[comparison.operator].spreadsheet.format("", ""),
            _balanced(comparison.left, comparison.right),
        )
        if any(map(_is_zero, sides)) or not any(map(self.is_computed, sides)):
            return sign.join(self.text(side, SUM) for side in sides)
        left, right = sides[0], self.short(sides[1])
        size = right if isinstance(right, x.Call) and right.function == "abs" else x.Call("abs", (right,))
        size = replace(right, magnitude=abs(right.magnitude)) if isinstance(right, x.Literal) else size
        slack = NOISE_NAME if size == UNITY else f"{NOISE_NAME}*{self.text(size)}"
        if sign in ("=", "<>"):
            return f"ABS({self.text(left, SUM)}-{self.text(right, PRODUCT)}){'<=' if sign == '=' else '>'}{slack}"
        return f"{self.text(left, SUM)}{sign}{self.text(right, SUM)}{'+' if sign in ('>', '<=') else '-'}{slack}"

    def _is(self, test: x.Is[x.Plain]) -> Text:
        subject = self.text(self.short(test.subject) if test.options[1:] else test.subject, SUM)
        if listed := _as_list(test):
            tests = [f"{subject}={listed}"]
        elif test.options[1:]:
            tests = [f"{subject}={self.text(option, COMPARISON + 1)}" for option in test.options]
        else:
            return f"{subject}{'<>' if test.negated else '='}{self.text(test.options[0], COMPARISON + 1)}", COMPARISON
        either = f"OR({','.join(tests)})"
        return f"NOT({either})" if test.negated else either, ATOM

    def _logic(self, operator: str, operands: Sequence[x.Plain]) -> str:
        """Left to right, as `run` does: a fault stops it, but a later operand can settle what a missing fact left open.

        `AND` and `OR` alone would pass any error on.
        """
        decisive = TRUE if operator == "or" else FALSE

        def joined(texts: Sequence[str]) -> str:
            return f"{operator.upper()}({','.join(texts)})" if texts[1:] else texts[0]

        def unless_settled(test: str, rest: str) -> str:
            return f"IF({test},TRUE,{rest})" if operator == "or" else f"IF({test},{rest},FALSE)"

        sure = [self.text(operand) for operand in takewhile(_is_always_known, operands)]
        unsure = operands[len(sure) :]
        if not unsure:
            return joined(sure)
        if len(unsure) == 1 or _fail_together(unsure):
            rest = joined([self.text(operand) for operand in unsure])
        else:
            *earlier, last = map(self.short, unsure)
            tests = tuple(each if operator == "or" else x.Not(each) for each in earlier)
            in_turn: x.Plain = x.Cases(tests, (decisive,) * len(tests), last)
            in_turn = self.short(in_turn) if earlier[1:] else in_turn
            is_open = f"ISNA({self.text(in_turn if earlier[1:] else earlier[0])})"
            neutral = "FALSE" if operator == "or" else "TRUE"
            settled = joined([f"IFERROR({self.text(each)},{neutral})" for each in (*earlier[1:], last)])
            rest = f"IF({is_open},{unless_settled(settled, 'NA()')},{self.text(in_turn)})"
        return unless_settled(joined(sure), rest) if sure else rest

    def _call(self, template: str, arguments: Sequence[x.Plain]) -> Text:
        def filled(slot: re.Match[str]) -> str:
            if slot[1] == "all":
                return ",".join(map(self.text, arguments))
            argument = arguments[int(slot[1])]
            stands_alone = template[slot.start() - 1] in "(," and template[slot.end() : slot.end() + 1] in (",", ")")
            return self.text(
                self.short(argument) if template.count(slot[0]) > 1 else argument, 0 if stands_alone else ATOM
            )

        binds = SUM if template.startswith("-") else ATOM if template.endswith(")") else PRODUCT
        return re.sub(r"\{(\w+)\}", filled, template), binds


def _is_too_deep(text: str) -> bool:
    return text.count("(") > MAX_DEPTH and max(accumulate((c == "(") - (c == ")") for c in text)) > MAX_DEPTH


def _is_zero(expr: x.Plain) -> bool:
    return isinstance(expr, x.Literal) and not expr.magnitude


def _balanced(left: x.Plain, right: x.Plain) -> tuple[x.Plain, x.Plain]:
    """`a - b` against zero becomes `a` against `b`, which gives the noise a size to be a share of.

    Inside a comparison Excel leaves 1-0.9-0.1 a hair below zero, though LibreOffice does not.
    """
    if _is_zero(left) and not _is_zero(right):
        right, left = _balanced(right, left)
        return left, right
    if not (_is_zero(right) and isinstance(left, x.Arithmetic) and "-" in left.operators):
        return left, right

    def total(sign: str) -> x.Plain:
        terms = tuple(term for term, own in zip(left.operands, ("+", *left.operators), strict=True) if own == sign)
        return x.Arithmetic(terms, ("+",) * (len(terms) - 1)) if terms[1:] else terms[0]

    return total("+"), total("-")


def _as_list(expr: x.Plain) -> str:
    """Many options as one array constant, if they fit."""
    if not isinstance(expr, x.Is) or len(expr.options) < 4:
        return ""
    texts = [literal(each.name) if isinstance(each, x.Member) else ("", 0) for each in expr.options]
    listed = "{" + ",".join(text for text, _ in texts) + "}"
    return listed if len(listed) < MAX_LIST_LENGTH and all(binds == ATOM for _, binds in texts) else ""


def _is_whole(expr: x.Plain) -> bool:
    if isinstance(expr, x.Arithmetic):
        return "/" not in expr.operators and all(map(_is_whole, expr.operands))
    is_size_of_sample = isinstance(expr, x.Ref) and expr.name.endswith(".n")
    return is_size_of_sample or (isinstance(expr, x.Literal) and expr.magnitude.denominator == 1)


def _is_always_known(expr: x.Plain) -> bool:
    if isinstance(expr, x.Not | x.Logic):
        return all(map(_is_always_known, x.children(expr)))
    return isinstance(expr, x.IsGiven)


def _fail_together(tests: Sequence[x.Plain]) -> bool:
    """Whether each compares the same values with literals, so that all are known or none is."""
    if not all(isinstance(test, x.Compare | x.Is) for test in tests):
        return False
    literals = x.Literal | x.Member | x.Date | x.Boolean
    return len({frozenset(part for part in x.children(test) if not isinstance(part, literals)) for test in tests}) == 1
