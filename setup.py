"""Builds the parser and compiles the bundled methodologies with the package, so that no first run has to."""

import os
import subprocess
import sys
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

# A checkout's folder may have any name, so the package is imported by its path.
PRECOMPILE = """
import sys
from importlib.util import module_from_spec, spec_from_file_location

spec = spec_from_file_location("alinea", sys.argv[1])
sys.modules["alinea"] = module_from_spec(spec)
spec.loader.exec_module(sys.modules["alinea"])

from alinea.compiler.cached import precompile
from alinea.files.cache import PRECOMPILED

precompile(PRECOMPILED)
"""


class BuildAndPrecompile(build_py):
    def find_package_modules(self, package: str, package_dir: str) -> list[tuple[str, str, str]]:
        """This file lies in the package's own folder, but is no part of it."""
        return [each for each in super().find_package_modules(package, package_dir) if each[:2] != ("alinea", "setup")]

    def run(self) -> None:
        super().run()
        package = Path(__file__).parent if self.editable_mode else Path(self.build_lib, "alinea")
        command = [sys.executable, "-B", "-P", "-c", PRECOMPILE, str(package.resolve() / "__init__.py")]
        if subprocess.run(command, env=os.environ | {"ALINEA_CACHE": ""}, check=False).returncode:
            self.warn("nothing was precompiled, so the first run of each methodology will be slower")


setup(cmdclass={"build_py": BuildAndPrecompile})
