import os
import re
import shutil
import subprocess
import sys

import pytest
from alinea.compiler import cached, pipeline
from alinea.compiler.cached import load_cached
from alinea.compiler.pipeline import load
from alinea.files import cache
from alinea.methodologies import catalogue


@pytest.mark.slow
@pytest.mark.parametrize("name", catalogue())
def test_a_cached_graph_is_the_compiled_one(name, tmp_path, monkeypatch):
    monkeypatch.setenv("ALINEA_CACHE", str(tmp_path))
    monkeypatch.setattr(cache, "PRECOMPILED", tmp_path / "none")
    load_cached(name)
    assert [each for each in tmp_path.iterdir() if not each.name.startswith("grammar")]
    again, fresh = load_cached(name), load(name)
    for part in (
        "id",
        "headline",
        "nodes",
        "order",
        "indexes",
        "lists",
        "provisions",
        "files",
        "dimensions",
        "retired",
        "tools",
        "tool_files",
        "inherited_files",
        "uses",
        "terms",
        "indexes_to_name",
    ):
        assert getattr(again, part) == getattr(fresh, part)
    assert [str(node.span) for node in again.nodes.values()] == [str(node.span) for node in fresh.nodes.values()]
    assert tuple(again.examples) == fresh.examples


@pytest.mark.slow
def test_what_is_precompiled_in_one_folder_serves_in_another(tmp_path):
    def python(folder, code):
        environment = os.environ | {"ALINEA_CACHE": ""}
        command = [sys.executable, "-c", f"import sys; from alinea.compiler import cached; {code}"]
        return subprocess.check_output(command, cwd=folder, env=environment, text=True).splitlines()

    built, installed = tmp_path / "built", tmp_path / "installed"
    left_out = shutil.ignore_patterns(
        ".*", "tests", "node_modules", "precompiled", "build", "ams-*", "clear", "tool0[4-9]"
    )
    shutil.copytree(cached.BUNDLED.parent, built / "alinea", ignore=left_out)
    python(built, "cached.precompile(cached.BUNDLED.parent / 'precompiled')")
    built.rename(installed)
    printed = python(installed, "print(*cached.load_cached('TOOL03@03').files, 'lark' in sys.modules, sep='\\n')")
    assert printed[0] == str(installed.resolve() / "alinea/methodologies/tool03/03.alinea")
    assert printed[-1] == "False"


def test_a_link_to_nothing_is_no_part_of_the_key(write, monkeypatch):
    folder = write("methodologies/m/1.alinea", "").parent
    monkeypatch.setattr(cached, "BUNDLED", folder.parent)
    before = cached._key()
    (folder / ".#1.alinea").symlink_to("nothing")
    assert cached._key() == before


def test_the_files_that_a_run_skips_hold_only_examples():
    texts = [path.read_text(encoding="utf-8") for path in cached.BUNDLED.glob("*/examples/*.alinea")]
    assert {word for text in texts for word in re.findall(r"^\w+", text, re.MULTILINE)} == {"example"}


def test_a_changed_lookup_is_read_again_whatever_its_file_is_called(write, tmp_path, monkeypatch):
    declarations = 'index i from l  @ para 1\nlookup l[i] from "k.txt"  @ para 1\n  column k: number'
    path = write("methodologies/m/1.alinea", f'methodology "M" version "1"\n{declarations}')
    monkeypatch.setenv("ALINEA_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(cached, "BUNDLED", path.parent.parent)
    monkeypatch.setattr(cached, "find_bundled", lambda _: path)
    monkeypatch.setattr(pipeline, "load", lambda *_: load(path))
    for number in (1, 1, 2):
        write("methodologies/m/k.txt", f"i,k\na,{number}")
        assert load_cached("M@1", bundled=cached.BUNDLED).nodes["k"].values["a",].magnitude == number
