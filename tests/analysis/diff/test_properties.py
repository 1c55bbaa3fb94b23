"""A harmless rewrite is never changed, and a real mutation never equivalent.

Expressions are nested tuples, which this file evaluates itself to know whether a mutation is real.
"""

import math
import operator
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

NAMES = ("a", "b", "c")
GRID = [Fraction(each) for each in ("-2", "-1/2", "0", "1", "3/2", "2", "3")]
OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
FUNCTIONS = {"min": min, "max": max, "abs": abs, "round_down": lambda x, step: math.floor(x / step) * step}
COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}

leaves = st.sampled_from([*NAMES, *NAMES, 1, 2, 3])
expressions = st.recursive(
    leaves,
    lambda inner: (
        st.tuples(st.sampled_from([*OPERATORS, "min", "max"]), inner, inner)
        | st.tuples(st.just("abs"), inner)
        | st.tuples(st.just("round_down"), inner, st.just(1))
    ),
    max_leaves=5,
)
conditions = st.tuples(st.sampled_from(list(COMPARISONS)), expressions, leaves)
definitions = expressions | st.tuples(st.just("when"), conditions, expressions, expressions)


def text(tree):
    match tree:
        case ("when", condition, then, otherwise):
            return f"when {text(condition)}: {text(then)}\n  otherwise: {text(otherwise)}"
        case (name, *arguments) if name in FUNCTIONS:
            return f"{name}({', '.join(map(text, arguments))})"
        case (sign, left, right):
            return f"({text(left)} {sign} {text(right)})"
    return str(tree)


def source(tree):
    start = "" if isinstance(tree, tuple) and tree[0] == "when" else "= "
    return "".join(f"input {name}: number\n" for name in NAMES) + f"result y: number\n  {start}{text(tree)}"


def value(tree, at):
    match tree:
        case ("when", condition, then, otherwise):
            return value(then if value(condition, at) else otherwise, at)
        case (name, *arguments):
            return (OPERATORS | FUNCTIONS | COMPARISONS)[name](*(value(each, at) for each in arguments))
    return at[tree] if tree in NAMES else Fraction(tree)


def outcome(tree, at):
    try:
        return value(tree, at)
    except ZeroDivisionError:
        return None


def outcomes(tree):
    return [outcome(tree, dict(zip(NAMES, point, strict=True))) for point in product(GRID, repeat=3)]


def rewritten(tree, random):
    if not isinstance(tree, tuple):
        return random.choice([tree, tree, ("*", 1, tree), ("/", ("+", tree, tree), 2)])
    if tree[0] == "round_down":
        return "round_down", rewritten(tree[1], random), 1
    match (tree[0], *(rewritten(each, random) for each in tree[1:])):
        case ("when", (sign, left, right), then, otherwise):
            return "when", (OPPOSITE[sign], left, right), otherwise, then
        case ("*", left, ("+" | "-" as sign, first, second)):
            return sign, ("*", left, first), ("*", left, second)
        case ("-", left, ("/", above, below)):
            return "/", ("-", ("*", left, below), above), below
        case ("-", left, right):
            return "+", ("*", ("-", 0, 1), right), left
        case ("/", left, right):
            return "*", ("/", 1, right), left
        case ("min", left, right):
            return "-", ("+", left, right), ("max", left, right)
        case ("abs", inner):
            return "max", inner, ("-", 0, inner)
        case (sign, left, right):
            return MIRRORED.get(sign, sign), right, left


def mutated(tree, random):
    if not isinstance(tree, tuple):
        return random.choice([*NAMES, 2, ("/", ("*", tree, "b"), "b"), ("abs", tree)])
    head, *parts = tree
    for alike in (list(COMPARISONS), [*OPERATORS, "min", "max"]):
        if head in alike and random.random() < 0.5:
            return random.choice(alike), *parts
    at = 0 if head == "round_down" else random.randrange(len(parts))
    return head, *parts[:at], mutated(parts[at], random), *parts[at + 1 :]


def has_values(*trees):
    """A division of written numbers by zero does not compile."""
    return all(
        any(each is not None for each in outcomes(part)) for tree in trees for part in parts_of(tree) if part[0] == "/"
    )


def parts_of(tree):
    return [tree, *(part for each in tree[1:] for part in parts_of(each))] if isinstance(tree, tuple) else []


@pytest.mark.slow
@settings(max_examples=60)
@given(tree=definitions, random=st.randoms())
def test_a_harmless_rewrite_is_never_changed(compared, tree, random):
    other = rewritten(tree, random)
    assume(other != tree and has_values(tree))
    assert outcomes(other) == outcomes(tree)
    assert {each.kind for each in compared(source(tree), source(other)).changes} <= {"equivalent", "undecided"}


@pytest.mark.slow
@settings(max_examples=60)
@given(tree=definitions, random=st.randoms())
def test_a_real_mutation_is_never_equivalent_and_its_example_is_true(compared, tree, random):
    other = rewritten(mutated(tree, random), random)
    assume(has_values(tree, other) and outcomes(other) != outcomes(tree))
    (change,) = compared(source(tree), source(other)).changes
    assert change.kind in ("changed", "undecided")
    if change.kind == "changed":
        at = {name: Fraction(number) for name, number in change.example.inputs}
        assert outcome(tree, at) != outcome(other, at)
