"""Files are generated as lists of tokens, then laid out at random, with comments in any gap."""

import re

import pytest
from alinea.diagnostics import Source
from alinea.grammar.format.layout import format_source
from alinea.grammar.parser import parse
from hypothesis import given, settings
from hypothesis import strategies as st


def one(*words):
    return st.sampled_from(words).map(lambda word: [word])


def run(*parts):
    each = (st.just([part]) if isinstance(part, str) else part for part in parts)
    return st.tuples(*each).map(lambda lists: [token for tokens in lists for token in tokens])


def many(part, most, least=0):
    return st.lists(part, min_size=least, max_size=most).map(lambda lists: [token for each in lists for token in each])


def joined(part, joint, most=3):
    return run(part, many(run(joint, part), most))


NAME = one("a", "η_new", "B_old.n", "emissions_of_the_baseline", "share_of_households_that_still_cook_on_the_old_stove")
WORD = one("x", "group", "fuel_of_the_project_stove")
NUMBER = one("1", "0.5", "1e-3", "20 %", "4t/device/year", "2 m", "3 m^2", "5 kg  per day", "2024-01-31", "true")
TEXT = one('"Text."', '"A # and an @, \\"quoted\\"."', f'"{"Long. " * 17}"')
CITED = many(one("@ para 7(a)\n", "@EQ 2 ,section  Project emissions\n"), 1)
TYPE = one("t/year\n", "g/kg  or g/hour\n")
REFERENCE = NAME | run(NAME, "[", joined(WORD | one('"K 1"', "2024"), ",", 1), "]")


def sums(inner):
    atom = st.one_of(NUMBER, REFERENCE, inner)
    signed = st.one_of(atom, run(one("-", "−"), atom), run(atom, "^", many(one("-"), 1), NAME | one("2")))
    return joined(signed, one("+", "-", "*", "/", "×"))


def conditions(inner):
    value = sums(inner)
    test = st.one_of(
        value,
        run(value, one("<", "≥", "==", "<>", "= "), value),
        run(many(one("not"), 1), REFERENCE, "is", many(one("not"), 1), "one  of", "(", joined(WORD, ","), ")"),
        run(REFERENCE, one("in", "not in", "is", "is not"), WORD),
    )
    return joined(test, one("and", "or"), 2)


def bracketed(inner):
    where = many(run("where", inner), 1)
    calls = run("min", "(", joined(inner, ",", 2), ")") | run("sum", "(", inner, "over", joined(WORD, ","), where, ")")
    return run("(", inner, ")") | calls


SUM = sums(bracketed(sums(NAME)))
EXPRESSION = conditions(bracketed(conditions(bracketed(NAME)))) | SUM
CLAUSE = st.one_of(
    run("\n=", EXPRESSION),
    run("\nwhen", EXPRESSION, ":", SUM),
    run(one("\notherwise"), ":", SUM),
    run(one("\ndefault", "\nonly  when"), EXPRESSION),
    run("\nlet", WORD, "= ", SUM),
    run(one("\noption", "\nmember"), WORD),
    run(one("\ncolumn", "\noptional column"), WORD, ":", TYPE),
    run("\nrange", joined(run(one("above", "at most"), NUMBER), one("and", ","), 1)),
    run("\nsampled", "confidence", NUMBER, ",", "precision", NAME, ",", "conservative", "upper", "unless", EXPRESSION),
    run("\nbears on", joined(NAME, ",", 6)),
    run("\nprinted", TEXT),
    run("\ngiven", REFERENCE, "= ", SUM | TEXT),
    run("\nexpect", REFERENCE, "= ", NUMBER, "within", "1%"),
)
HEAD = st.one_of(
    run("\nmethodology", '"M"', "version", '"1"'),
    run(one("\nuse", "\nexample"), '"x.alinea"'),
    run(one("\nprovision", "\nreplace provision narrative", "\nrenumber para 1 to  para 2\n")),
    run(one("\ninput", "\nreplace equation"), WORD, many(run("[", joined(WORD, ","), "]"), 1), ":", TYPE),
    run(one("\nconstant", "\nflag", "\namend", "\ntable", "\nremove"), WORD),
    run("\nconstant", WORD, "= ", SUM),
    run("\nfunction", WORD, "(", joined(WORD, ","), ")"),
)
NOTES = run(many(TEXT, 1), CITED, many(TEXT, 1))
FILE = many(run(HEAD, NOTES, many(run(CLAUSE, NOTES), 3)), 3, least=1)

PLAIN_GAPS = [" ", " ", " ", "  ", "\t", "\n", "\n     "]
ALL_GAPS = [*PLAIN_GAPS * 3, "\n\n\n", " # {}\n", '#{} "(\n', "\n# {}\n", "\n    # {}\n", "\n\n # {}\n\n"]


def laid_out(tokens, gaps, random):
    """A token that ends in a space stays on its line, and one that starts with a line end starts its own."""
    text = ""
    for number, token in enumerate(tokens):
        gap = " " if token.endswith(" ") else random.choice(gaps).format(number)
        text += gap + token
    return text + random.choice(gaps).format("end")


def tree_and_comments(text):
    file, problems = parse(Source("test.alinea", text))
    assert not problems
    return file.declarations, sorted(comment.text.strip() for comment in file.comments)


@pytest.mark.slow
@settings(max_examples=100)
@given(FILE, st.randoms(use_true_random=True))
def test_formatting_keeps_meaning_and_comments_and_is_idempotent(tokens, random):
    text = laid_out(tokens, ALL_GAPS, random)
    once = format_source(Source("test.alinea", text))
    assert tree_and_comments(once) == tree_and_comments(text)
    assert format_source(Source("test.alinea", once)) == once


@settings(max_examples=30)
@given(FILE, st.randoms(use_true_random=True))
def test_any_layout_gives_the_one_form_within_the_width(tokens, random):
    first, second = (format_source(Source("test.alinea", laid_out(tokens, PLAIN_GAPS, random))) for _ in range(2))
    assert first.replace("\n\n", "\n") == second.replace("\n\n", "\n")
    too_long = [line for line in first.splitlines() if len(line) > 120]
    assert not [line for line in too_long if re.search(r"\S (and|or|[-+*/]) ", re.sub(r'".*"|:.*', "", line))]
