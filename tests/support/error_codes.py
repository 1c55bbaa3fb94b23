"""The codes of the diagnostics that the source can give."""

import ast
import re

_MAKERS = re.compile(r"Diagnostic|BadValue|_?(problem|fail|refuse|refusal)")
_CODE = re.compile(r"[a-z]+(-[a-z0-9]+)*")


def codes_in(path):
    """A code is the first argument of what makes a diagnostic, or the last of a unit's or a number's error."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Call) and node.args:
            name = getattr(node.func, "attr", getattr(node.func, "id", ""))
            first = (
                node.args[0]
                if _MAKERS.fullmatch(name)
                else node.args[-1]
                if name in ("UnitError", "Undefined")
                else None
            )
            if isinstance(first, ast.Constant) and _CODE.fullmatch(str(first.value)):
                yield first.value
