"""The process starts here, so that Ctrl-C is quiet even while the command line is still being imported."""

import sys


def start() -> None:
    try:
        from .cli.startup import prepare_python

        prepare_python()
        from .cli.main import main
    except KeyboardInterrupt:
        sys.exit(130)
    main()


if __name__ == "__main__":
    start()
