import subprocess
import sys
from pathlib import Path

PROJECT = Path(__file__).parents[2] / "examples" / "clear" / "kitchen-tests.toml"

DATACLASSES = """
from alinea.cli.startup import prepare_python
prepare_python()
from dataclasses import FrozenInstanceError, dataclass, field, replace

@dataclass(frozen=True, order=True, slots=True)
class Stove:
    self: str
    watts: list = field(default_factory=tuple, kw_only=True)

class Kiln(Stove):
    pass

print(Kiln("a"), replace(Stove(self="a"), watts=(1,)), end=" ")
print(Stove("a") < Stove("b"), len({Stove("a"), Stove("a"), Kiln("a")}))
try:
    Stove("a").watts = 1
except FrozenInstanceError:
    print("frozen")
"""


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True)


def test_dataclasses_work_as_ever_when_their_methods_are_deferred():
    printed = python("-c", DATACLASSES).stdout
    assert printed == "Kiln(self='a', watts=()) Stove(self='a', watts=(1,)) True 2\nfrozen\n"


def test_a_run_without_tables_imports_no_parser_engine_or_arrays():
    python("-m", "alinea", "run", PROJECT, "--json")  # fills the cache, if a file has changed since it was installed
    lines = python("-X", "importtime", "-m", "alinea", "run", PROJECT, "--json").stderr.splitlines()
    packages = {name.partition(".")[0] for line in lines if "." in (name := line.rpartition("|")[2].strip())}
    assert "pint" in packages
    assert packages.isdisjoint({"lark", "duckdb", "sqlglot", "numpy", "rich"})
