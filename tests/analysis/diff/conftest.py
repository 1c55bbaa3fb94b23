from textwrap import dedent

import pytest
from alinea.analysis.diff.comparison import compare


@pytest.fixture
def compared(write):
    """The comparison of two sets of declarations, on a project if the TOML after its first line is given.

    Each line that starts a declaration is cited as para 1, unless it has a citation.
    """

    def cited(line):
        needs_one = line and not line.startswith((" ", "#", "use", "function", "dimension")) and "@" not in line
        return f"{line}  @ para 1" if needs_one else line

    def compared(old, new, project=None):
        paths = [
            write(
                f"{name}.alinea",
                "\n".join([f'methodology "T" version "{name}"', *map(cited, dedent(text).split("\n"))]),
            )
            for name, text in (("old", old), ("new", new))
        ]
        return compare(*paths, project and write("project.toml", 'methodology = "old.alinea"\n' + dedent(project)))

    return compared


@pytest.fixture
def kinds(compared):
    return lambda old, new: sorted((each.name, each.kind) for each in compared(old, new).changes)
