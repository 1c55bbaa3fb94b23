"""Fixtures that compile and run small methodologies written in a test."""

import gc
import io
import sys
from contextlib import redirect_stderr, redirect_stdout
from functools import cache
from textwrap import dedent
from types import SimpleNamespace

import pytest
from alinea.cli.main import main
from alinea.compiler.pipeline import load
from alinea.runtime.projects.project import open_project
from alinea.runtime.run import run_project
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[*HealthCheck]
)
settings.load_profile("seeded")
gc.set_threshold(200_000)  # as the command does

HEADER = 'methodology "Test" version "1"\n'


@pytest.fixture
def write(tmp_path):
    """Write a file in the test's folder."""

    def write(name, text):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(dedent(text), encoding="utf-8")
        return path

    return write


@pytest.fixture
def compiled(write):
    """The graph of some declarations, saved as test.alinea. A header is added if they lack one."""

    def compiled(text):
        text = dedent(text)
        return load(write("test.alinea", text if text.lstrip().startswith("methodology") else HEADER + text))

    return compiled


@pytest.fixture
def ran(compiled, write):
    """The run of some declarations on a project, which is TOML without its first line."""

    def ran(declarations, project="", overrides=()):
        compiled(declarations)
        path = write("project.toml", 'methodology = "test.alinea"\n' + dedent(project))
        return run_project(open_project(path, overrides))

    return ran


@pytest.fixture(scope="session")
def bundled():
    """The graph of a bundled methodology, compiled once."""
    return cache(load)


@pytest.fixture
def cli(monkeypatch):
    """Run the command in this process. Gives `code`, `out` and `err`."""

    def cli(*arguments):
        monkeypatch.setenv("ALINEA_DEBUG", "1")
        monkeypatch.setattr(sys, "argv", ["alinea", *map(str, arguments)])
        with (
            redirect_stdout(io.StringIO()) as out,
            redirect_stderr(io.StringIO()) as err,
            pytest.raises(SystemExit) as end,
        ):
            main()
        return SimpleNamespace(code=end.value.code or 0, out=out.getvalue(), err=err.getvalue())

    return cli
