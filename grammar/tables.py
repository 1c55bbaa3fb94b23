"""The LALR parser for the grammar. Its tables take a second to build, so they are cached."""

from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import lark
from lark.grammar import Rule
from lark.lexer import PatternRE, PatternStr, TerminalDef

from ..files.cache import key_of, recall, remember
from .builder import Builder

GRAMMAR = Path(__file__).with_name("alinea.lark")


def _match_whole_words(terminal: TerminalDef) -> None:
    words = terminal.pattern.value
    if isinstance(terminal.pattern, PatternStr) and words[0].isalpha():
        terminal.pattern = PatternRE(words.replace(" ", r"[ \t]+") + r"(?![\w.])", raw=words)
        terminal.priority = 2 + words.count(" ")


def build_parser(**options: Any) -> lark.Lark:
    return lark.Lark(
        GRAMMAR.read_text(encoding="utf-8"),
        parser="lalr",
        keep_all_tokens=True,
        maybe_placeholders=False,
        edit_terminals=_match_whole_words,
        **options,
    )


@cache
def parser() -> lark.Lark:
    # Lark's own cache is a pickle, which can hold code. This keeps the same data as JSON, through two methods that
    # Lark does not promise to keep: if either fails, however it does, the parser is built as if there were no cache.
    if saved := recall("grammar", _key()):
        with suppress(Exception):
            return lark.Lark._load_from_dict(*_with_number_keys(saved), transformer=Builder())
    return remember_parser()


def remember_parser(folder: Path | None = None) -> lark.Lark:
    built = build_parser(transformer=Builder())
    with suppress(Exception):
        data, memo = built.memo_serialize([TerminalDef, Rule])
        data["options"] = data["options"] | {"edit_terminals": None, "transformer": None}
        remember("grammar", _key(), [data, memo], folder)
    return built


def _key() -> str:
    return key_of([GRAMMAR.read_bytes(), Path(__file__).read_bytes(), lark.__version__.encode()])


def _with_number_keys(data: Any) -> Any:
    """JSON has turned them into text."""
    if isinstance(data, dict):
        return {int(key) if str(key).isdigit() else key: _with_number_keys(each) for key, each in data.items()}
    return (
        [_with_number_keys(each) for each in data]
        if isinstance(data, list) and data and not isinstance(data[0], int)
        else data
    )
