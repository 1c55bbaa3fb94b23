"""What could be typed next. The line is unfinished, so this goes by its text rather than its syntax tree."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from lsprotocol import types as lsp

from ..compiler.assembly.clauses import ALLOWED_CLAUSES
from ..compiler.graph import PERIOD_DAYS, PERIOD_END, PERIOD_START, STATISTICS, Graph
from ..compiler.operations.table import FUNCTIONS, REDUCTIONS, SPECIAL_FORMS
from ..compiler.passes.checking.examples import STATUSES, VERDICT
from ..compiler.passes.declaring.curves import CURVE_FUNCTIONS
from ..compiler.types import NAMED_TYPES
from ..diagnostics import Span
from ..grammar.citations import KINDS
from ..grammar.syntax import Word
from ..grammar.syntax_errors import DECLARATION_KEYWORDS
from ..immutable import immutable
from ..methodologies import BUNDLED, LIBRARY, catalogue
from ..units.definitions import DEFINITIONS, MASSES
from .hover import describe
from .scope import DeclaredName, Scope, Symbol, definitions_in
from .snapshot import Snapshot

_Kind = lsp.CompletionItemKind
_HEADS = re.compile(rf"^(?:replace +)?({'|'.join(DECLARATION_KEYWORDS)})\b *(\w*)(?:\(([^)\n]*))?", re.MULTILINE)
_CALL = re.compile(r'(?:replace +)?use +"[^"\n]*" +as +(\w+)')
_STRING = re.compile(r'"(?:[^"\\]|\\.)*"')
_VALUE = r"([\w.]+)(?:\[[^\]]*\])?"
_TYPE = re.compile(
    r"\s*(?:replace +)?(?:input|equation|result|cap|constant|amend|(?:optional +)?column|does not)\b[^:=]*:([^=]*)"
)
_AFTER_NUMBER = re.compile(
    r"(?<![\w.])[0-9][0-9_.]*(?:[eE][-+]?[0-9]+)?(?: *| *%/| *(?:[\w^]+(?:[/*]| +per +))+| +per +)$"
)
_NEW_NAME = re.compile(rf"(?!amend|remove)(?:{'|'.join(DECLARATION_KEYWORDS)}) +|\s+(?:option|member|column|let) +")
_INDEXES = ("index", "table")


@immutable
class Offer:
    label: str
    kind: lsp.CompletionItemKind
    detail: str = ""
    documentation: str = ""


def complete(snapshot: Snapshot, path: Path, offset: int) -> tuple[Span, list[Offer]]:
    """The part of the text that an offer replaces, and the offers."""
    source, root = snapshot.text(path).source, snapshot.root(path)
    above, _, line = source.text[:offset].rpartition("\n")
    code = _STRING.sub('""', line)
    completer = _Completer(snapshot.scope(root), snapshot, root, f"{above}\n{line}")
    if len(line) > 1000 or "#" in code:
        typed, offers = "", []
    elif code.count('"') % 2:
        before, _, typed = code.rpartition('"')
        offers = completer.quoted(before.strip(), path)
    elif "@" in code:
        typed, offers = re.split("[@,]", code)[-1].lstrip(), completer.places()
    else:
        typed = found[0] if (found := re.search(r"[^\W\d]\w*$", code)) else ""
        offers = completer.code(code[: len(code) - len(typed)])
    return Span(source, offset - len(typed), offset), list({each.label: each for each in offers}.values())


def _words(words: Iterable[str], kind: lsp.CompletionItemKind = _Kind.Keyword) -> list[Offer]:
    return [Offer(word, kind) for word in words]


def _offer(definition: DeclaredName) -> Offer:
    part = definition.clause or definition.declaration
    kinds = {
        "constant": _Kind.Constant,
        "function": _Kind.Function,
        "option": _Kind.EnumMember,
        "member": _Kind.EnumMember,
    }
    detail = f"{part.keyword}: {part.type.text}" if part.type else part.keyword
    return Offer(definition.symbol.name, kinds.get(part.keyword, _Kind.Variable), detail, describe(definition))


class _Completer:
    def __init__(self, scope: Scope, snapshot: Snapshot, root: Path, text: str) -> None:
        self.scope, self.snapshot, self.root = scope, snapshot, root
        head = [None, *_HEADS.finditer(text)][-1]
        self.keyword, self.name = (head[1], head[2]) if head else ("", "")
        self.locals = (
            re.findall(r"\w+", head[3] or "") + re.findall(r"\blet +(\w+)", text[head.end() :]) if head else []
        )
        self.aliases = dict(re.findall(r"(?:\bover|,) +(\w+) +in +(\w+)", text[head.end() :] if head else ""))
        self.locals += self.aliases
        if head and (call := _CALL.match(text, head.start())):
            self.keyword, self.name = "tool", call[1]
        if self.keyword == "amend":
            self.keyword = scope.keyword(self.name)

    @property
    def graph(self) -> Graph | None:
        return self.snapshot.analysis(self.root)[0]

    def declared(self, kind: str, within: str = "") -> list[Offer]:
        found = (
            each[-1]
            for symbol, each in self.scope.definitions.items()
            if (symbol.kind, symbol.within) == (kind, within)
        )
        return [_offer(each) for each in found]

    def names(self, *keywords: str) -> list[Offer]:
        """Those in force: a revision may have removed some."""
        removed: set[str] = set()
        for declaration in (each for file in self.scope.files for each in file.declarations):
            (removed.add if declaration.keyword == "remove" else removed.discard)(declaration.name.text)
        found = (each for each in self.declared("name") if each.label not in removed)
        return [each for each in found if not keywords or self.scope.keyword(each.label) in keywords]

    def options(self, family: str) -> list[Offer]:
        if (listed := self.declared("option", family)) or not (family and self.graph):
            return listed
        from_lookup = self.graph.lists.get(family, ())
        return _words((name if name.isidentifier() else f'"{name}"' for name in from_lookup), _Kind.EnumMember)

    def units(self) -> list[Offer]:
        known = [Offer(name, _Kind.Unit, next(iter(unit.spellings), "")) for name, unit in DEFINITIONS.items()]
        masses = [mass + each.label for each in self.declared("substance") for mass in MASSES]
        return known + _words((*self.scope.dimensions, *masses), _Kind.Unit)

    def places(self) -> list[Offer]:
        provisions = self.graph.provisions if self.graph else ()
        listed = (
            Offer(replace(each.citation, places=(place,)).written, _Kind.Reference, each.text)
            for each in provisions
            for place in each.citation.places
        )
        return [*listed, *_words(KINDS)]

    def quoted(self, before: str, path: Path) -> Iterator[Offer]:
        if before == "like":
            yield from self.declared("example")
        before = before.replace("extends", "revises")
        if before in ("revises", "use"):
            yield from _words(catalogue(), _Kind.Module)
        for folder in {"use": (path.parent, BUNDLED / LIBRARY), "revises": (path.parent,)}.get(before, ()):
            with suppress(OSError):
                names = sorted(os.listdir(folder))  # noqa: PTH208
                yield from _words(
                    (name for name in names if name.endswith(".alinea") and name != path.name), _Kind.File
                )

    def code(self, before: str) -> list[Offer]:
        """`before` is the line up to the word being typed."""
        scope = self.scope
        if not before:
            return _words((*DECLARATION_KEYWORDS, "replace"))
        if before.isspace():
            clauses = _words(each for each in ALLOWED_CLAUSES.get(self.keyword, ()) if each != "=")
            return clauses + (self.values() if "=" in ALLOWED_CLAUSES.get(self.keyword, ()) else [])
        if _NEW_NAME.fullmatch(before):
            return []
        if found := re.search(r"([^\W\d][\w.]*)\.$", before):
            return self.parts(found[1])
        if found := _TYPE.fullmatch(before):
            if found[1].strip() == "like":
                return self.names("input")
            whole = [*_words(NAMED_TYPES), *self.names("choice", "index")] if not found[1].strip() else []
            return whole + self.units()
        if _AFTER_NUMBER.search(before):
            return self.units() + _words(("and", "or", "over", "where", "within") if before[-1] == " " else ())
        if found := re.search(r"([\w.]+)\[([^\[\]]*)$", before):
            if _HEADS.match(before) and "=" not in before:
                return self.names(*_INDEXES)
            family = "".join(scope.subscript_lists(found[1])[found[2].count(",") :][:1])
            return self.options(family) + (self.holders(family) if self.keyword != "example" else [])
        if re.search(r"\b(?:over +(?:\w+, *)*|in +)$", before):
            return self.names(*_INDEXES)
        if found := re.fullmatch(rf"\s*(?:given|expect) +{_VALUE} *(=|is) *", before):
            return self.expected(found[1], found[2])
        if found := re.search(rf"{_VALUE} +is +(?:not +)?(one +of *\((?:\w+, *)*)?$", before):
            family = "" if found[1] in self.locals else scope.list_of(found[1])
            options = self.options(family) if family else _words(scope.lists_with, _Kind.EnumMember)
            return options + self.holders(family, found[1]) + _words(() if found[2] else ("not", "one of"))
        if before.strip() == "default" and (family := scope.list_of(self.name)):
            return self.options(family) + self.holders(family, self.name)
        return self.by_keyword(before.split())

    def by_keyword(self, words: list[str]) -> list[Offer]:
        match words:
            case ["replace"]:
                return _words(DECLARATION_KEYWORDS)
            case ["with"]:
                return self.of_tool(self.name, ("input", "choice", "attest", "index"))
            case ["headline"]:
                return self.names("result")
            case ["given"] if self.keyword == "example":
                return [*self.names("input", "choice", "attest", "reading", *_INDEXES), *_words(["period"])]
            case ["expect"]:
                return self.names() + _words((VERDICT, "error"))
            case ["key" | "series", *_]:
                return self.declared("column", self.name)
            case ["amend" | "remove" | "replace" | "bears", *_] if "=" not in words:
                return self.names()
            case ["sampled", *_, "conservative"]:
                return _words(("lower", "upper"))
            case ["range"] | ["range", *_, "and"]:
                return _words(("at least", "at most", "above", "below"))
        return self.values()

    def values(self) -> list[Offer]:
        built_in = [
            Offer(name, _Kind.Function, f"{name}({', '.join(each.parameters)})") for name, each in FUNCTIONS.items()
        ]
        built_in += [Offer(name, _Kind.Function, f"{name}({each})") for name, each in CURVE_FUNCTIONS.items()]
        others = _words((*REDUCTIONS, *SPECIAL_FORMS), _Kind.Function)
        words = _words(("and", "or", "not", "is", "in", "over", "where", "true", "false", "period"))
        return [*words, *others, *built_in, *self.names(), *_words(self.locals, _Kind.Variable)]

    def holders(self, family: str, but: str = "") -> list[Offer]:
        """The indexes and values that stand for a member of a list."""
        return [
            each for each in self.names() if family and each.label != but and self.scope.list_of(each.label) == family
        ]

    def of_tool(self, tool: str, keywords: tuple[str, ...] = ()) -> list[Offer]:
        """What a tool declares, and not what the compiler adds to it."""
        declarations = self.graph.declarations if self.graph else ()
        found = (d for each in declarations for d in definitions_in(each, each.keyword) if d.symbol.kind == "name")
        return [
            replace(_offer(each), label=each.span.text)
            for each in found
            if each.symbol.name == f"{tool}.{each.span.text}"
            and each.declaration.keyword in (keywords or ALLOWED_CLAUSES)
        ]

    def parts(self, stem: str) -> list[Offer]:
        if self.scope.keyword(stem.partition(".")[0]) == "tool":
            return self.of_tool(stem)
        if stem in self.aliases:
            return self.declared("column", self.aliases[stem])
        if stem == "period":
            return _words((name.partition(".")[2] for name in (PERIOD_DAYS, PERIOD_START, PERIOD_END)), _Kind.Field)
        is_sampled = any(
            each.name.text == stem and each.first("sampled") for file in self.scope.files for each in file.declarations
        )
        return _words(STATISTICS, _Kind.Field) if is_sampled or stem in self.locals else self.declared("column", stem)

    def expected(self, name: str, verb: str) -> list[Offer]:
        keyword = VERDICT if name == VERDICT else self.scope.keyword(name)
        statuses = STATUSES.get("require" if keyword == "attest" else keyword, ()) if verb == "is" else ()
        found = self.scope.latest(Symbol("name", name))
        is_boolean = keyword == "attest" or bool(found and found.declaration.type == Word("boolean"))
        truths = ("true", "false") if is_boolean and verb == "=" else ()
        return self.options(self.scope.list_of(name)) + _words((*statuses, *truths))
