"""Renames a symbol in every file that names it, or refuses: the methodologies must mean afterwards what they did."""

import unicodedata
from collections import Counter
from pathlib import Path

from ..compiler.operations.table import FUNCTIONS, REDUCTIONS, SPECIAL_FORMS
from ..diagnostics import AlineaError, Diagnostic, Span
from .navigation import named_at, references
from .occurrences import Occurrence, occurrences
from .scope import NAME, Symbol
from .snapshot import Snapshot, is_bundled

_BUILT_IN = (*FUNCTIONS, *REDUCTIONS, *SPECIAL_FORMS)


def _refusal(message: str, hint: str) -> AlineaError:
    return AlineaError(Diagnostic("cannot-rename", message, hint=hint))


def renameable(snapshot: Snapshot, path: Path, offset: int) -> tuple[Occurrence, list[Occurrence], list[Path]]:
    """What stands at the cursor, all its occurrences, and their methodologies. Raises if no new name would do."""
    here = named_at(snapshot, path, offset)
    if not here:
        raise _refusal("there is no name here", "put the cursor on a name")
    found, roots = references(snapshot, path, here.symbol)
    name = here.symbol.name
    for file in dict.fromkeys(file for root in roots for file in snapshot.family(root)):
        if problems := snapshot.parsed(file)[1]:
            line = f" on line {problems[0].span.line}" if problems[0].span else ""
            raise _refusal(f"{file.name} has a syntax error{line}, which could hide a use of {name}", "mend it first")
    if not any(each.declares for each in found):
        raise _refusal(f"{name} is not declared in these files", "only a declared name can be renamed")
    for each in found:
        if each.span.source.path and is_bundled(each.span.source.path):
            message = f"{name} stands in the bundled file {each.span.source.name}, which must not change"
            raise _refusal(message, "keep the name")
    for root in roots:
        if here.symbol.kind == "name" and snapshot.scope(root).keyword(name) == "column":
            raise _refusal(f"{name} is also a heading in its lookup's CSV file", "rename it in both by hand")
    return here, found, roots


def rename(snapshot: Snapshot, path: Path, offset: int, new_name: str) -> tuple[list[Span], str]:
    """The spans to replace, and the text to put there."""
    here, found, roots = renameable(snapshot, path, offset)
    old, new_name = here.symbol, unicodedata.normalize("NFC", new_name.strip())
    new = old._replace(name=new_name)
    if new == old:
        return [], new_name
    if old.kind == "example":
        if not new_name or not new_name.isprintable() or {'"', "\\"} & set(new_name):
            raise _refusal(f"{new_name!r} cannot be a title", "write it without quotes or backslashes")
    elif not NAME.fullmatch(new_name):
        raise _refusal(f"{new_name!r} is not a name", "use letters, digits and _, and start with a letter")
    for root in roots:
        if snapshot.scope(root).keyword(old.name) == "function" and new_name in _BUILT_IN:
            raise _refusal(f"{new_name} is a built-in function", "choose another name")
        if taken := snapshot.scope(root).latest(new):
            raise _refusal(f"{new_name} is already declared at {taken.span}", "choose another name")
    spans = [each.span for each in found]
    after = snapshot.edited(_edited(spans, new_name))
    for root in roots:
        _confirm(snapshot, after, root, old, new)
    return spans, new_name


def _edited(spans: list[Span], new_name: str) -> dict[Path, str]:
    texts: dict[Path, str] = {}
    for span in reversed(spans):
        assert span.source.path
        text = texts.get(span.source.path, span.source.text)
        texts[span.source.path] = text[: span.start] + new_name + text[span.end :]
    return texts


def _confirm(before: Snapshot, after: Snapshot, root: Path, old: Symbol, new: Symbol) -> None:
    def renamed(symbol: Symbol) -> Symbol:
        if old.kind == "name" and symbol.within == old.name and symbol.kind != "place":
            return symbol._replace(within=new.name)
        return new if symbol == old else symbol

    def meanings(snapshot: Snapshot, file: Path) -> list[Symbol]:
        found = occurrences(snapshot.parsed(file)[0], snapshot.scope(root))
        return [each.symbol._replace(within="") if each.symbol.kind == "statistic" else each.symbol for each in found]

    for file in before.family(root):
        if after.parsed(file)[1] or [*map(renamed, meanings(before, file))] != meanings(after, file):
            raise _refusal(f"{new.name} would be read as something else in {file.name}", "choose another name")
    if before.roots(root):
        known = Counter(problem.code for problem in before.analysis(root)[1])
        for problem in reversed(after.analysis(root)[1]):
            known[problem.code] -= 1
            if known[problem.code] < 0:
                where = f" at {problem.span}" if problem.span else ""
                raise _refusal(
                    f"renaming {old.name} would cause an error{where}: {problem.message}", "nothing was changed"
                )
