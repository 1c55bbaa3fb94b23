"""Asking for a key's passphrase. It is never an argument, which other users of the computer could see."""

import os
import sys
from getpass import getpass
from pathlib import Path

from ..diagnostics import AlineaError, Diagnostic, printable

VARIABLE = "ALINEA_PASSPHRASE"


def passphrase_of(key: Path) -> str:
    if VARIABLE in os.environ:
        return os.environ[VARIABLE]
    if not (sys.stdin and sys.stdin.isatty()):
        hint = f"run this in a terminal, or set the environment variable {VARIABLE}"
        raise AlineaError(Diagnostic("bad-key", f"{key} has a passphrase", hint=hint))
    return getpass(f"Passphrase of {printable(str(key))}: ")
