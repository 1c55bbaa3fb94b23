"""The `alinea` command. Exit 0: done. Exit 1: a requirement, example or claim failed. Exit 2: bad input."""

import errno
import os
import sys
from importlib import import_module
from pkgutil import iter_modules
from typing import Annotated

import typer

from ..diagnostics import AlineaError, Diagnostic
from ..version import VERSION
from . import commands
from .console import report, tolerate_any_console
from .startup import prepare, with_wildcards_expanded

OWN_FAULT, INTERRUPTED, PIPE_CLOSED = 70, 130, 141
_FIRST_STEPS = "To begin: alinea list; alinea init ID > project.toml; fill that in; alinea run project.toml"


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"alinea {VERSION}")
        raise typer.Exit


def _alinea(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Compile carbon-crediting methodologies, run projects, and trace each value to its paragraph."""


def build_app(only: str = "") -> typer.Typer:
    """With all commands, or with `only` if that is one, so that the others cost no time."""
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["--help", "-h"]},
    )
    app.callback(epilog=_FIRST_STEPS)(_alinea)
    names = [module.name for module in iter_modules(commands.__path__)]
    for name in [only] if only in names else names:
        command = import_module(f"{commands.__name__}.{name}").command
        app.command(name, short_help=(command.__doc__ or "").partition("\n")[0])(command)
    return app


def main() -> None:
    tolerate_any_console()
    try:
        try:
            prepare(command := "".join(sys.argv[1:2]))
            arguments = with_wildcards_expanded(sys.argv[1:]) if sys.platform == "win32" else sys.argv[1:]
            build_app(command)(arguments, prog_name="alinea")
        except AlineaError as error:
            report(error.diagnostics)
            sys.exit(2)
        except (MemoryError, RecursionError) as error:
            fault = "needs more memory than there is" if isinstance(error, MemoryError) else "is nested too deep"
            report([Diagnostic("limit", f"the input {fault}", hint="split it into smaller parts")])
            sys.exit(2)
        except SystemExit as end:
            # typer and rich answer a closed pipe with 1, which here would mean that a requirement failed.
            if isinstance(end.__context__, BrokenPipeError):
                raise end.__context__ from None
            raise
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except OSError as error:
        # Python flushes standard output once more as it exits, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        # Windows reports a closed pipe as an invalid argument.
        is_invalid = sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
        if isinstance(error, BrokenPipeError) or is_invalid:
            sys.exit(PIPE_CLOSED)
        print(f"error[system]: {error.strerror}{f': {error.filename}' * bool(error.filename)}", file=sys.stderr)
        sys.exit(2)
    except Exception as error:
        # Left alone, Python would exit with 1, which says that a requirement failed.
        if os.environ.get("ALINEA_DEBUG"):
            raise
        message = f"Alinea itself failed, so there is no result: {error!r:.300}"
        report([Diagnostic("internal", message, hint="please report it; ALINEA_DEBUG=1 shows where it happened")])
        sys.exit(OWN_FAULT)
