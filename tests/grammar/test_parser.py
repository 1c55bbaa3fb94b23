import pytest
from alinea.diagnostics import AlineaError, Source
from alinea.files.text import decode
from alinea.grammar import tables
from alinea.grammar.parser import parse
from alinea.grammar.printer import show


def expression(text):
    file, problems = parse(Source("t", f"equation x: t\n  = {text}"))
    assert not problems
    return file.declarations[0].clauses[0].values[0]


@pytest.mark.slow
def test_the_grammar_has_no_conflicts():
    assert tables.build_parser(strict=True).rules


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("-2^2", "-(2^2)"),
        ("a^b^c", "a^(b^c)"),
        ("a + b * c", "a + (b * c)"),
        ("a or b and not c", "a or (b and (not c))"),
        ("not a is b", "not (a is b)"),
        ("a × b − c", "a * b - c"),
        ("a ≥ b", "a >= b"),
    ],
)
def test_precedence(text, same):
    assert expression(text) == expression(same)
    assert expression(show(expression(text))) == expression(text)


def test_spaces_tell_a_unit_from_a_division():
    assert expression("2 t/day").unit == "t/day"
    assert expression("2 t / day").operators == ("/",)
    assert expression("1 kg per person per day").unit == "kg per person per day"


def test_keywords_can_be_names():
    assert show(expression("range + key * order - inputs")) == "range + key * order - inputs"


def test_an_equals_sign_at_the_start_of_a_line_defines():
    file, _ = parse(Source("t", "require r\n  only when a\n  = b = c"))
    assert [show(clause.values[0]) for clause in file.declarations[0].clauses] == ["a", "b = c"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("inptu a: t", "did you mean input?"),
        ("input a t", "expected a colon"),
        ("equation a: t\n  = (b + c  @ para 1", "never closed"),
        ("equation a: t\n  = b c", "operator such as * or + is missing"),
        ("equation a: t\n  = b *", "stops too soon"),
        ("equation a: t\n  = b ** 2", "write ^ for a power"),
        ("equation a: t\n  = min(b, 0,95)", "the comma in 0,95 is ambiguous"),
        ("require a\n  = 1 < b < 2", "two values at a time"),
        ("input a: t\n  “Wood.”", "plain double quotes"),
        ('input a: t\n  "Wood.', "close the text"),
        ("input a: t  @ paragraph 5", "did you mean para?"),
        ("equation a: t\n  = " + "(" * 50_000 + "1" + ")" * 50_000, "nested more than 100"),
        ("equation a: t\n  = " + "-" * 5000 + "1", "nested more than 100"),
        ('input a: t\n  "' + "x" * 100_000 + '"', "a line is limited to 100,000"),
    ],
    ids=lambda text: text[:30],
)
def test_syntax_errors_in_plain_words(text, words):
    _, (problem,) = parse(Source("t", text))
    assert words in str(problem)


def test_each_broken_declaration_is_reported_and_the_rest_kept():
    file, problems = parse(Source("t", "input a t\ninput b: t\nequation c: t\n  = +\n"))
    assert [problem.span.line for problem in problems] == [1, 4]
    assert [each.name.text for each in file.declarations] == ["b"]
    assert file.broken_names == {"a", "c"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_any_encoding_and_line_end(encoding, end):
    assert decode(f"Côte d’Ivoire{end}2 m³ café".encode(encoding), "t") == "Côte d’Ivoire\n2 m³ café"


def test_a_binary_file_is_refused():
    with pytest.raises(AlineaError, match="not a text file"):
        decode(b"PK\3\4\0\0 some archive", "t")
