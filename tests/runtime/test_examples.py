import pytest
from alinea.analysis.coverage import cover_provisions, unreached
from alinea.methodologies import catalogue
from alinea.runtime.examples import run_example

METHODOLOGY = """
input x: t  @ para 1
  range above 0 t
attest honest  @ para 2
result R: t
  when x > 9 t: 9 t  @ para 3
  otherwise: x / 3  @ para 3
require small  @ para 4
  = x < 2 t
"""


@pytest.mark.parametrize(
    ("lines", "passes"),
    [
        ("expect R = 1 t", True),
        ("expect R = 1000 kg", True),
        ("expect R = 1.000000001 t", False),
        ("expect R = 1.01 t within 1%", True),
        ("expect R = 1.02 t within 10 kg", False),
        ("expect small is failed", True),
        ("expect small is holding", False),
        ("expect honest is open", True),
        ("expect verdict is fail", True),
        ("expect verdict is open", False),
        ('expect error "out-of-range"', False),
    ],
)
def test_an_expectation_can_pass_and_fail(compiled, lines, passes):
    graph = compiled(f'{METHODOLOGY}example "e"\n  given x = 3 t\n  {lines}')
    assert (not run_example(graph.examples[0], graph).failures) == passes


@pytest.mark.parametrize(("words", "passes"), [("out-of-range", True), ("missing-input", False)])
def test_an_expected_error_must_be_that_error(compiled, words, passes):
    graph = compiled(f'{METHODOLOGY}example "e"\n  given x = 0 t\n  expect error "{words}"')
    assert (not run_example(graph.examples[0], graph).failures) == passes


def test_coverage_accounts_for_provisions_and_finds_what_no_example_reaches(compiled):
    outline = (
        "".join(f'provision "Text."  @ para {n}\n' for n in range(1, 6)) + 'provision narrative "Text."  @ para 6\n'
    )
    graph = compiled(f'{METHODOLOGY}{outline}example "e"\n  given x = 3 t\n  expect R = 1 t\n  expect small is failed')
    statuses = [each.status for each in cover_provisions(graph)]
    assert statuses == ["computed", "attested", "computed", "checked", "missing", "narrative"]
    assert [(gap.node.name, gap.branch and gap.branch.value.text) for gap in unreached(graph)] == [
        ("honest.attested", None),
        ("R", "9 t"),
    ]


@pytest.mark.slow
@pytest.mark.parametrize("name", catalogue())
def test_bundled_methodologies_pass_their_examples_and_are_covered(bundled, name):
    graph = bundled(name)
    assert graph.examples
    assert [str(failure) for each in graph.examples for failure in run_example(each, graph).failures] == []
    assert graph.provisions
    assert [str(each.provision.citation) for each in cover_provisions(graph) if each.status == "missing"] == []
    assert [gap.node.name for gap in unreached(graph)] == []
