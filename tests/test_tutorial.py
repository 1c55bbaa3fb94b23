"""Follows the tutorial and the auditor's guide word for word."""

import re
import shlex
import shutil
from pathlib import Path

import alinea
import pytest

ROOT = Path(alinea.__file__).parent
STEP = re.compile(
    r"(?P<verb>Save|Add) (?:this|it) (?:as|to the end of)\s+`(?P<file>[^`]+)`.*?^```text\n(?P<text>.*?)^```"
    r"|In `(?P<edited>[^`]+)`, replace `(?P<old>[^`]+)` with\s+`(?P<new>[^`]+)`"
    r"|^```console\n(?P<session>.*?)^```",
    re.MULTILINE | re.DOTALL,
)


def follow(page, cli):
    """Returns how many commands were run. In what a command prints, a line `…` stands for any lines."""
    commands = 0
    for step in STEP.finditer((ROOT / "docs" / page).read_text(encoding="utf-8")):
        if step["file"]:
            with Path(step["file"]).open("w" if step["verb"] == "Save" else "a", encoding="utf-8") as file:
                file.write(step["text"])
        elif step["edited"]:
            path = Path(step["edited"])
            path.write_text(path.read_text(encoding="utf-8").replace(step["old"], step["new"]), encoding="utf-8")
        for exchange in (step["session"] or "").split("$ alinea ")[1:]:
            command, _, printed = exchange.partition("\n")
            shown = cli(*shlex.split(command))
            assert (shown.code == 2) == printed.startswith("error"), shown.err
            pattern = ".*".join(re.escape(part.strip("\n")) for part in re.split(r"(?m)^…$", printed))
            assert re.fullmatch(pattern, (shown.out + shown.err).strip("\n"), re.DOTALL), shown.out + shown.err
            commands += 1
    return commands


def test_the_tutorial_in_an_empty_folder(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert follow("tutorial.md", cli) == 13
    assert "leakage" in Path("stoves-2.html").read_text(encoding="utf-8")
    assert cli("fmt", "--check", ".").code == 0


@pytest.mark.slow
def test_the_auditors_guide_and_the_readme(cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    assert follow("auditors.md", cli) >= 5
    assert follow("../README.md", cli) >= 1
