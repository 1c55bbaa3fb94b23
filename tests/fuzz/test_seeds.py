"""A seed that has stopped compiling would leave the fuzzer at the door of what it was written to reach."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest
from alinea.runtime.examples import run_example

targets = SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("targets.py"))))


@pytest.mark.parametrize("seed", targets.seeds("language"), ids=lambda seed: seed[:20])
def test_a_seed_compiles_and_its_examples_hold(seed):
    graph, problems = targets.analysed(seed)
    assert not problems
    assert graph.examples
    assert not [problem for example in graph.examples for problem in run_example(example, graph).failures]


@pytest.mark.parametrize("name", ["cells", "documents", "tables", "sheets", "signatures"])
def test_no_other_seed_is_refused(name):
    assert [targets.TARGETS[name](seed) for seed in targets.seeds(name)]
