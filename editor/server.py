"""The language server: turns the protocol's messages into questions about a snapshot of the files."""

import asyncio
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import BinaryIO

from lsprotocol import types as lsp
from pygls.capabilities import get_capability  # pyright: ignore[reportPrivateImportUsage]
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer

from ..diagnostics import AlineaError
from ..grammar.format.layout import format_source
from ..version import VERSION
from . import navigation, problems
from .completion import complete
from .hover import hover, without_markdown
from .rename import rename, renameable
from .snapshot import Snapshot
from .texts import path_of

PAUSE_SECONDS = 0.15
"""How long typing must stop before a check starts."""
WATCHED = "**/*.{alinea,csv}"

_AtCursor = lsp.HoverParams | lsp.DefinitionParams | lsp.ReferenceParams | lsp.CompletionParams
_Renaming = lsp.RenameParams | lsp.PrepareRenameParams


class Server(LanguageServer):
    def __init__(self) -> None:
        # Whole texts: pygls applies partial changes by Python's idea of a line, which is not the editor's.
        super().__init__("alinea", VERSION, text_document_sync_kind=lsp.TextDocumentSyncKind.Full)
        self.current: Snapshot | None = None
        self.marked: set[str] = set()
        """The files in which the editor shows problems."""
        self._checks: set[asyncio.Task[None]] = set()
        self.is_shut_down, self.exit_code = False, 0

    def serve(self) -> int:
        """Until the editor says `exit`, or goes away. Returns the exit code, which pygls drops."""
        # pygls closes the stream that it is given, and a stray print must not get into it.
        with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as channel, redirect_stdout(sys.stderr):
            self.start_io(_taken_standard_input(), channel)
        return self.exit_code

    def fresh_snapshot(self) -> Snapshot:
        documents = {path_of(each.uri): each for each in self.workspace.text_documents.values()}
        texts = {path: each.source for path, each in documents.items()}
        return Snapshot(texts, {path: each.uri for path, each in documents.items()}, self.workspace.position_codec)

    @property
    def snapshot(self) -> Snapshot:
        self.current = self.current or self.fresh_snapshot()
        return self.current

    def check_soon(self) -> None:
        """Any check under way sees that its snapshot is no longer current, and stops."""
        self.current = None
        self._checks.add(task := asyncio.create_task(self._check(self.snapshot)))
        task.add_done_callback(self._checks.discard)

    async def _check(self, snapshot: Snapshot) -> None:
        def is_wanted() -> bool:
            return snapshot is self.current

        await asyncio.sleep(PAUSE_SECONDS)
        if is_wanted():
            found = await asyncio.to_thread(problems.compiled, snapshot, is_wanted)
            self._publish(snapshot, found)
            with_examples = await asyncio.to_thread(problems.with_examples_tried, snapshot, found, is_wanted)
            if with_examples != found:
                self._publish(snapshot, with_examples)

    def _publish(self, snapshot: Snapshot, found: problems.Found) -> None:
        if snapshot is self.current:
            files = problems.by_file(snapshot, found)
            # Cleared first: an editor may spell the URI of a file otherwise once it has opened it.
            for uri in (*sorted(self.marked - files.keys()), *files):
                self.text_document_publish_diagnostics(lsp.PublishDiagnosticsParams(uri, files.get(uri, [])))
            self.marked = {uri for uri, each in files.items() if each}


def _taken_standard_input() -> BinaryIO:
    """The editor's messages, with nothing left in their place.

    On Windows, a library that looks at standard input as it loads would wait for the thread that is reading there,
    and so for the editor's next message (NumPy's issue 24290).
    """
    messages = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), sys.stdin.fileno())
    return messages


server = Server()


def _cursor(snapshot: Snapshot, params: _AtCursor | _Renaming) -> tuple[Snapshot, Path, int]:
    path = path_of(params.text_document.uri)
    return snapshot, path, snapshot.text(path).offset(params.position)


def _markup(markdown: str, formats: str) -> lsp.MarkupContent:
    """`formats` is the capability in which the editor lists what it can show."""
    if lsp.MarkupKind.Markdown in (get_capability(server.client_capabilities, formats) or ()):
        return lsp.MarkupContent(lsp.MarkupKind.Markdown, markdown)
    return lsp.MarkupContent(lsp.MarkupKind.PlainText, without_markdown(markdown))


class _Refusal(JsonRpcException):
    """An answer to the user, and so no matter for the log."""


logging.getLogger("pygls.protocol.json_rpc").addFilter(
    lambda record: not (record.exc_info and isinstance(record.exc_info[1], _Refusal))
)


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except AlineaError as error:
        problem = error.diagnostics[0]
        raise _Refusal(f"{problem.message}; {problem.hint}", lsp.LSPErrorCodes.RequestFailed.value) from None


for _event in (
    lsp.TEXT_DOCUMENT_DID_OPEN,
    lsp.TEXT_DOCUMENT_DID_CHANGE,
    lsp.TEXT_DOCUMENT_DID_SAVE,
    lsp.TEXT_DOCUMENT_DID_CLOSE,
    lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES,
):
    server.feature(_event)(lambda params: server.check_soon())


@server.feature(lsp.INITIALIZED)
def _watch_files(_: lsp.InitializedParams) -> None:
    if get_capability(server.client_capabilities, "workspace.did_change_watched_files.dynamic_registration"):
        options = lsp.DidChangeWatchedFilesRegistrationOptions([lsp.FileSystemWatcher(WATCHED)])
        registration = lsp.Registration("files", lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES, options)
        server.client_register_capability(lsp.RegistrationParams([registration]))


@server.feature(lsp.SHUTDOWN)
def _shutdown(_: None) -> None:
    server.current, server.is_shut_down = None, True


@server.feature(lsp.EXIT)
def _exit(_: None) -> None:
    server.current, server.exit_code = None, int(not server.is_shut_down)


@server.feature(lsp.TEXT_DOCUMENT_HOVER)
def _hover(params: lsp.HoverParams) -> lsp.Hover | None:
    snapshot, path, offset = _cursor(server.snapshot, params)
    found = navigation.named_at(snapshot, path, offset)
    if not found or not (text := hover(snapshot, path, found.symbol)):
        return None
    return lsp.Hover(_markup(text, "text_document.hover.content_format"), snapshot.text(path).range(found.span))


@server.feature(lsp.TEXT_DOCUMENT_DEFINITION)
def _definition(params: lsp.DefinitionParams) -> lsp.Location | None:
    span = navigation.definition(*_cursor(server.snapshot, params))
    return span and server.snapshot.location(span)


@server.feature(lsp.TEXT_DOCUMENT_REFERENCES)
def _references(params: lsp.ReferenceParams) -> list[lsp.Location]:
    snapshot, path, offset = _cursor(server.snapshot, params)
    here = navigation.named_at(snapshot, path, offset)
    found = navigation.references(snapshot, path, here.symbol)[0] if here else []
    return [snapshot.location(each.span) for each in found if params.context.include_declaration or not each.declares]


@server.feature(lsp.TEXT_DOCUMENT_PREPARE_RENAME)
def _prepare_rename(params: lsp.PrepareRenameParams) -> lsp.Range:
    with _refusing():
        return server.snapshot.location(renameable(*_cursor(server.snapshot, params))[0].span).range


@server.feature(lsp.TEXT_DOCUMENT_RENAME)
def _rename(params: lsp.RenameParams) -> lsp.WorkspaceEdit:
    snapshot = server.fresh_snapshot()  # a closed file may have changed without the editor's saying so
    with _refusing():
        spans, name = rename(*_cursor(snapshot, params), params.new_name)
    changes: dict[str, list[lsp.TextEdit]] = {}
    for location in map(snapshot.location, spans):
        changes.setdefault(location.uri, []).append(lsp.TextEdit(location.range, name))
    return lsp.WorkspaceEdit(changes=changes)


@server.feature(lsp.TEXT_DOCUMENT_COMPLETION, lsp.CompletionOptions(trigger_characters=[".", "[", '"']))
def _completion(params: lsp.CompletionParams) -> list[lsp.CompletionItem]:
    typed, offers = complete(*_cursor(server.snapshot, params))
    replaced = server.snapshot.location(typed).range
    formats = "text_document.completion.completion_item.documentation_format"
    return [
        lsp.CompletionItem(
            each.label,
            kind=each.kind,
            detail=each.detail or None,
            documentation=_markup(each.documentation, formats) if each.documentation else None,
            text_edit=lsp.TextEdit(replaced, each.label),
        )
        for each in offers
    ]


@server.feature(lsp.TEXT_DOCUMENT_FORMATTING)
def _formatting(params: lsp.DocumentFormattingParams) -> list[lsp.TextEdit] | None:
    path = path_of(params.text_document.uri)
    text = server.snapshot.text(path)
    if server.snapshot.parsed(path)[1]:
        return None  # the errors are on show already, and a complaint at each save would add nothing
    with _refusing():
        formatted = format_source(text.source).replace("\n", text.line_end)
    return [lsp.TextEdit(text.whole(), formatted)] if formatted != text.raw else []


@server.feature(lsp.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
def _outline(params: lsp.DocumentSymbolParams) -> list[lsp.DocumentSymbol] | list[lsp.SymbolInformation]:
    uri = params.text_document.uri
    outline = navigation.outline(server.snapshot, path_of(uri))
    if get_capability(server.client_capabilities, "text_document.document_symbol.hierarchical_document_symbol_support"):
        return outline
    return [
        lsp.SymbolInformation(
            lsp.Location(uri, each.range), each.name, each.kind, container_name=None if each is top else top.name
        )
        for top in outline
        for each in (top, *(top.children or ()))
    ]
