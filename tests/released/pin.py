"""Pins a release: `python tests/released/pin.py FOLDER`, with that release installed. Run once, when it is made.

The folder holds `files/` and `commands.toml`. This adds the sheets, the records and all that the release answered.
"""

import json
import os
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import openpyxl
from alinea.compiler.pipeline import load
from alinea.methodologies import catalogue

sys.path.append(str(Path(__file__).parents[1] / "support"))
import pins


def alinea(line):
    done = subprocess.run([sys.executable, "-P", "-m", "alinea", *shlex.split(line)], capture_output=True, text=True)
    assert done.returncode in (0, 1), f"{line}\n{done.stderr}"
    return done


def fill_in(name, sheet):
    """As a user would: start the sheet with `init`, and type into its column of values."""
    Path(name).unlink(missing_ok=True)
    alinea(f"init {sheet['init']} --xlsx {name}")
    book, values = openpyxl.load_workbook(name), dict(sheet["values"])
    for row in book.active.iter_rows():
        if row[0].value in values:
            row[1].value = values.pop(row[0].value)
    assert not values, values
    book.save(name)


def answer(line, pinned):
    done = alinea(line)
    data = json.loads(done.stdout) if "--json" in line else {}
    figures = {at: each for at, each in pins.figures_of(data).items() if re.match(pinned, at)}
    return {"figures": {"exit": done.returncode, **figures}, "keys": sorted(pins.shape_of(data))}


def write(path, text):
    path.parent.mkdir(exist_ok=True)
    path.write_text(text + "\n", encoding="utf-8", newline="\n")


folder = Path(sys.argv[1]).resolve()
plan = tomllib.loads((folder / "commands.toml").read_text(encoding="utf-8"))
os.chdir(folder / "files")
for name, sheet in plan["sheets"].items():
    fill_in(name, sheet)
(folder / "records").mkdir(exist_ok=True)
digests = {
    name: alinea(f"report {project} --record ../records/{name}").stdout.split("Digest: ")[1][:64]
    for name, project in plan["records"].items()
}
write(folder / "records/digests.json", json.dumps(digests, indent=1))
for name, each in plan["answers"].items():
    found = answer(each["command"], each.get("figures", ""))
    write(folder / f"answers/{name}.json", json.dumps(found, indent=0, ensure_ascii=False))
write(folder / "names/commands.txt", "\n".join(sorted(pins.commands())))
for name in catalogue():
    write(folder / f"names/{name}.txt", "\n".join(sorted(pins.declarations(load(name)))))
