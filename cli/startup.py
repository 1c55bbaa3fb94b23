"""Makes the process start quickly. None of this is done to a program that merely imports Alinea."""

import atexit
import gc
import os
import sys
from importlib import import_module

_COMMANDS_THAT_EVALUATE = ("run", "explain", "test", "verify", "diff", "batch")
_ARRAY_LIBRARIES = ("numpy", "scipy")


def prepare(command: str) -> None:
    # Graphs and traces are many small objects and almost no garbage, so frequent collection only costs time.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    # numpy would start a thread for each core as it is imported, and nothing here multiplies matrices.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if command in _COMMANDS_THAT_EVALUATE and not any(name in sys.modules for name in ("pint", *_ARRAY_LIBRARIES)):
        # pint imports these if it finds them, which takes longer than a whole run. Fractions need neither.
        sys.modules.update(dict.fromkeys(_ARRAY_LIBRARIES))  # pyright: ignore[reportArgumentType, reportCallIssue]
        try:
            import_module("pint")
        finally:
            for name in _ARRAY_LIBRARIES:
                del sys.modules[name]
