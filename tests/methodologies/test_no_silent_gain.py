"""On the bundled examples, neither leaving something out nor splitting raises the credits unless a finding says so."""

import tomllib
from copy import deepcopy
from datetime import timedelta
from functools import cache
from pathlib import Path

import alinea
import pytest
from alinea.compiler.pipeline import load
from alinea.runtime.project_file.document import Document
from alinea.runtime.projects.project import bind
from alinea.runtime.run import run_project
from alinea.runtime.scenario import Cell
from hypothesis import given, settings
from hypothesis import strategies as st

EXAMPLES = Path(__file__).parents[2] / "examples"
PROJECTS = [
    # The digesters, with three tools, are slow here, and have a lighter test beside their methodology's.
    *(path for path in sorted(EXAMPLES.glob("ams*/*.toml")) if path.stem != "digesters"),
    *(path for path in sorted(EXAMPLES.glob("clear/*.toml")) if path.stem != "sample-size"),
]
WARNINGS = ("failed", "flag", "deviation")
PARTS_OF_A_VALUE = {"value", "source", "measured", "unit", "mean", "sd", "n", "yes", "sample", "file"}

every_project = pytest.mark.parametrize("path", PROJECTS, ids=lambda path: path.stem)
graph_of = cache(load)


@cache
def stated(path):
    return tomllib.loads(path.read_text(encoding="utf-8"))


def outcome(project, path):
    """The credits and the findings, or None if the project is refused."""
    document = Document(deepcopy(project), path.name, folder=path.parent)
    try:
        run = run_project(bind(graph_of(project["methodology"]), document))
    except alinea.AlineaError:
        return None
    return run.results[Cell("credits")].magnitude, run.findings


@cache
def original(path):
    return outcome(stated(path), path)


def silent_gain(project, path, about):
    """The credits gained with no new warning, and no new finding that names what it is `about`."""
    (credits, before), changed = original(path), outcome(project, path)
    if not changed or changed[0] <= credits:
        return 0
    known = {each.name for each in before if each.kind in WARNINGS}
    new = [each for each in changed[1] if each not in before]
    remarks = [each for each in new if each.kind in ("note", "reading") and each.name != "plain_values"]
    is_told = any(each.kind in WARNINGS and each.name not in known for each in new) or any(
        word in f"{each.name} {each.message}" for each in remarks for word in about
    )
    return 0 if is_told else changed[0] - credits


def keys_in(section, path):
    """Every input and every member. A fact that only a requirement needs cannot move the credits."""
    for key, value in section.items():
        if not isinstance(value, bool) or key in ("after_sales_support", "sums_used", "programme"):
            yield (*path, key)
        if isinstance(value, dict) and not PARTS_OF_A_VALUE & value.keys():
            yield from keys_in(value, (*path, key))


def keys_of(project):
    periods = project.get("periods", {})
    own = [keys_in(period.get("inputs", {}), ("periods", name, "inputs")) for name, period in periods.items()]
    return [key for keys in (keys_in(project["inputs"], ("inputs",)), *own) for key in keys]


def without(project, *keys):
    project = deepcopy(project)
    for key in keys:
        section = project
        for part in key[:-1]:
            section = section.get(part, {})
        section.pop(key[-1], None)
    return project


def gains_from_leaving_out(path, *keys):
    about = {part for key in keys for part in key[-2:]} - {"inputs"}
    return silent_gain(without(stated(path), *keys), path, about)


@pytest.mark.slow
@every_project
def test_leaving_out_any_one_thing(path):
    gains = {".".join(key): gains_from_leaving_out(path, key) for key in keys_of(stated(path))}
    assert {key: gain for key, gain in gains.items() if gain} == {}


@pytest.mark.slow
@every_project
@settings(max_examples=4)
@given(data=st.data())
def test_leaving_out_two_things(path, data):
    keys = data.draw(st.lists(st.sampled_from(keys_of(stated(path))), min_size=2, max_size=2, unique=True))
    assert not gains_from_leaving_out(path, *keys)


def halves(name, period, share):
    """With the same figures in both. A period without dates has a year of its own for each."""
    if "start" not in period:
        return {f"{name}-1": period, f"{name}-2": period}
    last = period["start"] + timedelta(days=int((period["end"] - period["start"]).days * share))
    return {f"{name}-1": period | {"end": last}, f"{name}-2": period | {"start": last + timedelta(days=1)}}


@pytest.mark.slow
@every_project
@settings(max_examples=2)
@given(share=st.floats(0.1, 0.9))
def test_splitting_the_periods(path, share):
    periods = stated(path).get("periods", {"only": {}})
    split = {part: each for name, period in periods.items() for part, each in halves(name, period, share).items()}
    assert not silent_gain(stated(path) | {"periods": split}, path, ())


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("ams-ii-g/*.toml")), ids=lambda path: path.stem)
@settings(max_examples=5)
@given(percent=st.integers(1, 99))
def test_splitting_the_groups(path, percent):
    """Each group's own devices are shared out. Devices given for all groups count again in each."""
    inputs, groups = stated(path)["inputs"], {}
    for name, group in inputs.get("group", {"all": {}}).items():
        for part, share in (("east", percent), ("west", 100 - percent)):
            devices = {"N_installed": group["N_installed"] * share / 100} if "N_installed" in group else {}
            groups[f"{name}-{part}"] = group | devices
    assert not silent_gain(stated(path) | {"inputs": inputs | {"group": groups}}, path, ())


def test_a_gain_without_a_finding_would_be_noticed():
    path = EXAMPLES / "ams-ii-g" / "charcoal-kitchen-tests.toml"
    more_in_use = stated(path) | {"inputs": stated(path)["inputs"] | {"operating": "89%"}}
    assert silent_gain(more_in_use, path, {"N_installed"}) > 0
