"""The example projects. They are installed with the package, since the workbench offers them."""

from pathlib import Path

FOLDER = Path(__file__).resolve().parent
