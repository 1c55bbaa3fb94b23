"""The docs say what is there: their examples run, their links lead somewhere, and their lists are whole."""

import re
import tomllib

import pytest
import typer
from alinea.cli.main import build_app
from alinea.compiler.graph import Reading
from alinea.compiler.operations.table import FUNCTIONS, REDUCTIONS
from alinea.diagnostics import Source
from alinea.grammar.parser import parse
from alinea.methodologies import catalogue
from alinea.runtime.examples import run_example
from alinea.units import parse_unit
from alinea.units.definitions import DEFINITIONS
from error_codes import codes_in
from manual import PAGES, ROOT, blocks, leads_somewhere, links_of, section, text_of

PACKAGES = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]["packages"]


@pytest.mark.slow
@pytest.mark.parametrize("block", blocks("alinea"))
def test_methodologies_compile_and_pass(block, compiled):
    graph = compiled(block)
    assert [failure for each in graph.examples for failure in run_example(each, graph).failures] == []


@pytest.mark.parametrize("block", blocks("alinea fragment"))
def test_fragments_parse(block):
    assert parse(Source("docs", block))[1] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    assert [link for link in links_of(page) if not leads_somewhere(page, link)] == []


def test_a_link_needs_its_heading(write):
    page = write("page.md", "## The `run` command, in short\n\n```sh\n# A comment\n```\n")
    links = ["#the-run-command-in-short", "page.md", "page.md#a-comment", "#run", "other.md"]
    assert [link for link in links if leads_somewhere(page, link)] == links[:2]


def test_the_readme_leads_to_every_page():
    readme, *others = PAGES
    listed = {(ROOT / link.partition("#")[0]).resolve() for link in links_of(readme)}
    assert [page.name for page in others if page.resolve() not in listed] == []


def test_every_unit_is_listed():
    listed = section("reference/data.md", "Units").partition("| Refused")[0]
    written = re.findall(r"`([^`]+)`", "".join(line for line in listed.splitlines() if line.startswith("|")))
    symbols = {
        symbol
        for text in written
        if text not in ("CO2", "CO2e", "CH4", "N2O", "C")
        for symbol, _ in parse_unit(text).powers
    }
    assert {name for name in DEFINITIONS if not re.search("CO2|CH4|N2O|C$", name)} <= symbols


def test_every_function_and_reduction_is_listed():
    assert [name for name in (*FUNCTIONS, *REDUCTIONS) if not re.search(f"`{name}[`(]", text_of("language.md"))] == []


@pytest.mark.slow
@pytest.mark.parametrize("methodology", catalogue())
def test_every_reading_with_an_alternative_is_listed(methodology, bundled):
    nodes = bundled(methodology).nodes.values()
    names = {node.name.rpartition(".")[2] for node in nodes if isinstance(node, Reading) and node.options}
    assert [name for name in names if f"| `{name}` |" not in text_of("methodologies.md")] == []


def test_every_command_is_listed_with_its_options():
    rows = text_of("reference/commands.md").partition("| Shared option")[0]
    listed = {name: set(re.findall(r"--[a-z-]+", row)) for name, row in re.findall(r"(?m)^\| `([a-z]+)(.*)", rows)}
    assert listed == {
        name: {
            flag for each in command.params if not getattr(each, "hidden", False) for flag in each.opts if "--" in flag
        }
        for name, command in typer.main.get_command(build_app()).commands.items()
    }


def test_every_folder_of_source_is_packaged():
    tops = {name.split(".")[1] for name in PACKAGES if "." in name}
    found = {path.parent for top in tops for path in (ROOT / top).rglob("*.py") if "node_modules" not in path.parts}
    assert {".".join(["alinea", *path.relative_to(ROOT).parts]) for path in found} | {"alinea"} == set(PACKAGES)


@pytest.mark.slow
@pytest.mark.parametrize("block", blocks("python"))
def test_python_runs(block, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert "assert" in block
    exec(block, {})


@pytest.mark.slow
def test_every_error_code_is_explained_and_exists():
    sources = [path for package in PACKAGES for path in ROOT.joinpath(*package.split(".")[1:]).glob("*.py")]
    first_cells = re.findall(r"^\| (`.*?) \|", text_of("reference/errors.md").partition("## Limits")[0], re.MULTILINE)
    explained = set(re.findall(r"`([^`]+)`", " ".join(first_cells)))
    assert {code for path in sources for code in codes_in(path)} - explained == set()
    text = "".join(path.read_text(encoding="utf-8") for path in sources)
    assert [code for code in explained if code.removeprefix("unused-") not in text] == []
