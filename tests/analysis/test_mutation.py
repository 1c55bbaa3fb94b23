import re

import pytest
from alinea.analysis.mutation.mutants import mutants_of
from alinea.analysis.mutation.noticing import judge
from alinea.compiler.pipeline import load
from alinea.methodologies import catalogue
from alinea.runtime.examples import run_example

SAVING = """
input old: fraction  @ para 1
input new: fraction  @ para 1
input wood: t  @ para 1
result saved: t  @ para 2
  = wood * (1 - old / new)
example "No better"
  given old = 0.2
  given new = 0.2
  given wood = 4 t
  expect saved = 0 t
"""
BETTER = """
example "Twice as good"
  like "No better"
  given new = 0.4
  expect saved = 2 t
"""

MIXED = """
use "sampling.alinea"
index group  @ para 1
  default all
input wood[group]: t  @ para 1
  range at least 0 t and at most 50 t
input share: fraction  @ para 2
  sampled confidence 90%, precision 10%, conservative lower
input large: boolean  @ para 2
  default false
constant least = 3 t  @ para 3
function halved(x)
  = x / 2
cap counted[group]: t  @ para 3
  = halved(wood)
  at most 10 t
  only when not large
result total: t  @ para 4
  = max(sum(counted over group) * share - halved(least), 0 t)
require enough  @ para 5
  only when share > 50% or large
  = total >= least
check some_wood[group]  @ para 5
  = wood != 7 t
example "Plain"
  given wood = 12 t
  given share = 0.75
  expect total = 3 t
  expect enough is holding
example "Capped"
  like "Plain"
  given wood = 50 t
  expect counted is binding
  expect verdict is pass
example "Sampled"
  given share.yes = 10
  given share.n = 20
  expect share = 0.3161 within 0.0001
example "Small share"
  given share = 0.5
  expect enough is inapplicable
example "Below zero"
  given wood = -1 t
  expect error "out-of-range"
example "Seven"
  like "Plain"
  given wood = 7 t
  expect error "failed-check"
"""


def forms(mutants):
    return [(each.original, each.changed) for each in mutants]


def survivors(graph, everything=False):
    return [mutant for mutant, is_noticed in judge(mutants_of(graph, everything), graph) if not is_noticed]


def test_an_inverted_ratio_survives_until_an_example_tells_it_apart(compiled):
    assert ("old / new", "new / old") in forms(survivors(compiled(SAVING)))
    assert not survivors(compiled(SAVING + BETTER))


def test_only_changes_that_compile_are_tried(compiled):
    graph = compiled("""
        input a: t  @ para 1
        input c: kg  @ para 1
        input b: day  @ para 1
        result r: t/day  @ para 2
          = a / b + a^2 / c / b
    """)
    assert [each.changed for each in mutants_of(graph)] == ["a / b - a^2 / c / b"]


def test_each_written_place_is_changed_once_and_nothing_that_the_compiler_added(compiled):
    found = forms(mutants_of(compiled(MIXED)))
    for form in [
        ("range at least 0 t", "range above 0 t"),
        ("range at least 0 t", "no such limit"),
        ("range at most 50 t", "range at most 55 t"),
        ("90%", "81%"),
        ("10%", "11%"),
        ("conservative lower", "conservative upper"),
        ("false", "true"),
        ("3 t", "3.3 t"),
        ("2", "1.8"),
        ("10 t", "9 t"),
        ("capped at 10 t", "no cap"),
        ("not large", "large"),
        ("share > 50% or large", "share > 50% and large"),
        ("total >= least", "total > least"),
        ("0 t", "1 t"),
    ]:
        assert found.count(form) == 1, form
    assert not [form for form in found if "> 10 t" in form[0] or "estimate" in form[0]]


def test_skipping_examples_changes_no_outcome(compiled):
    graph = compiled(MIXED)
    assert not [each for example in graph.examples for each in run_example(example, graph).failures]
    judged = list(judge(mutants_of(graph), graph))
    assert {is_noticed for _, is_noticed in judged} == {True, False}
    for mutant, is_noticed in judged:
        changed = graph.with_nodes(mutant.nodes)
        assert is_noticed == any(run_example(example, changed).failures for example in graph.examples), mutant.changed


@pytest.mark.slow
def test_a_mutant_behaves_as_the_file_would_with_that_change(compiled):
    graph = compiled(MIXED)
    compared = 0
    for mutant, is_noticed in judge(mutants_of(graph), graph):
        span = mutant.span
        if span.text == mutant.original:
            edited = compiled(span.source.text[: span.start] + mutant.changed + span.source.text[span.end :])
            assert is_noticed == any(run_example(each, edited).failures for each in edited.examples), mutant.changed
            compared += 1
    assert compared >= 15


def test_the_command_lists_survivors_with_their_place_and_both_forms(cli, compiled, tmp_path):
    compiled(SAVING)
    answer = cli("test", "--mutate", tmp_path / "test.alinea")
    assert answer.code == 0
    assert "test.alinea:7:17: saved\n  written    old / new\n  unnoticed  new / old\n" in answer.out
    assert "Test@1: 5 of 6 changes noticed (83.3%)" in answer.out


def test_a_revision_answers_for_its_own_lines(cli, write):
    rows = "".join(f"  row m{at}: {at + 1}\n" for at in range(13))
    write("part.alinea", "index m  @ para 3\n" + "".join(f"  member m{at}\n" for at in range(13)))
    lookup = f'use "part.alinea"\nlookup factors[m]  @ para 3\n  column k: number\n{rows}'
    write("base.alinea", f'methodology "Base" version "1"\n{lookup}{SAVING}')
    write("own.alinea", "constant margin = 2 t  @ para 4\n")
    own = 'use "own.alinea"\namend factors  @ para 4\n  row m3: 50\n'
    example = SAVING[SAVING.index("example") :]
    path = write("next.alinea", f'methodology "Next" version "2"\n  revises "base.alinea"\n{own}{example}')
    assert forms(mutants_of(load(path))) == [("50", "45"), ("50", "55"), ("2 t", "1.8 t"), ("2 t", "2.2 t")]
    assert "base.alinea" not in cli("test", path, "--mutate").out
    assert "  written    old / new\n" in cli("test", path, "--mutate", "--all").out


def test_the_document_says_what_it_builds_on(cli, write, tmp_path):
    write("one.alinea", f'methodology "Base" version "1"\n  title "Wood"\n{SAVING}')
    write("two.alinea", 'methodology "Base" version "2"\n  revises "one.alinea"\n')
    path = write("own.alinea", 'methodology "Own" version "1"\n  extends "two.alinea"\n')
    cli("doc", path, "--html", tmp_path / "own.html")
    text = " ".join(re.sub("<.*?>", " ", (tmp_path / "own.html").read_text(encoding="utf-8")).split())
    assert "Extends Base@2 What it inherits is included here. Which revises Base@1: Wood" in text


def test_nothing_is_changed_while_an_example_fails(cli, compiled, tmp_path):
    compiled(SAVING.replace("saved = 0 t", "saved = 1 t"))
    answer = cli("test", "--mutate", tmp_path / "test.alinea")
    assert answer.code == 1
    assert "noticed" not in answer.out


@pytest.mark.slow
@pytest.mark.parametrize("methodology", catalogue())
def test_the_bundled_examples_notice_95_percent(bundled, methodology, record_property):
    graph = bundled(methodology)
    everything = not graph.tools  # a revision answers for what it inherits, and a tool for itself
    unnoticed, changes = len(survivors(graph, everything)), len(mutants_of(graph, everything))
    record_property("mutation", f"{len(graph.examples)} examples, {changes} changes, {unnoticed} unnoticed")
    assert unnoticed <= 0.05 * changes
