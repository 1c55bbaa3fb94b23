"""A real client's session with `alinea lsp`, in an editor's terms. Positions are worked out here, in UTF-16."""

import asyncio
import re
from pathlib import Path
from textwrap import dedent
from urllib.parse import urlparse
from urllib.request import url2pathname

import pytest
from lsprotocol import types as lsp

PATIENCE_SECONDS = 120

in_session = pytest.mark.asyncio(loop_scope="module")


def _offset(text, position):
    lines = re.findall(r"[^\r\n]*(?:\r\n|\r|\n|$)", text)
    before = lines[position.line].encode("utf-16-le")[: 2 * position.character].decode("utf-16-le")
    return len("".join(lines[: position.line]) + before)


def edited(text, edits):
    for edit in sorted(edits, key=lambda each: each.range.start, reverse=True):
        text = text[: _offset(text, edit.range.start)] + edit.new_text + text[_offset(text, edit.range.end) :]
    return text


class Editor:
    """A file is named by its path in the folder, or by a URI. A `|` in some of its text marks the cursor."""

    def __init__(self, client, folder):
        self.client, self.folder, self.texts = client, folder, {}

    def uri(self, name):
        return name if ":" in name else (self.folder / name).as_uri()

    def name(self, uri):
        path = Path(url2pathname(urlparse(uri).path))
        return (path.relative_to(self.folder) if path.is_relative_to(self.folder) else path).as_posix()

    def text(self, name):
        return self.texts[name] if name in self.texts else (self.folder / name).read_bytes().decode("utf-8-sig")

    def document(self, name):
        return lsp.TextDocumentIdentifier(self.uri(name))

    def type(self, name, text=None):
        """Open the file if it is not open, and give it this text without saving."""
        text, uri = self.text(name) if text is None else text, self.uri(name)
        self.client.diagnostics.clear()
        if name in self.texts:
            change = lsp.TextDocumentContentChangeWholeDocument(text)
            changed = lsp.DidChangeTextDocumentParams(lsp.VersionedTextDocumentIdentifier(2, uri), [change])
            self.client.text_document_did_change(changed)
        else:
            opened = lsp.DidOpenTextDocumentParams(lsp.TextDocumentItem(uri, "alinea", 1, text))
            self.client.text_document_did_open(opened)
        self.texts[name] = text

    def close(self, name):
        del self.texts[name]
        self.client.diagnostics.clear()
        self.client.text_document_did_close(lsp.DidCloseTextDocumentParams(self.document(name)))

    def save(self, files):
        for name, text in files.items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).write_bytes(dedent(text).lstrip("\n").encode())

    def at(self, name, marked):
        if name not in self.texts:
            self.type(name)
        text = self.texts[name]
        lines = re.split(r"\r\n|\r|\n", text[: text.index(marked.replace("|", "")) + marked.index("|")])
        position = lsp.Position(len(lines) - 1, len(lines[-1].encode("utf-16-le")) // 2)
        return {"text_document": self.document(name), "position": position}

    def covered(self, name, span):
        text = self.text(name)
        return text[_offset(text, span.start) : _offset(text, span.end)]

    def place(self, location):
        """The file, the line from 1, and the text."""
        name = self.name(location.uri)
        return name, location.range.start.line + 1, self.covered(name, location.range)

    async def problems(self, name, until=lambda found: True):
        async with asyncio.timeout(PATIENCE_SECONDS):
            while (found := self.client.diagnostics.get(self.uri(name))) is None or not until(found):
                await asyncio.sleep(0.01)
        return list(found)

    async def hover(self, name, marked):
        found = await self.client.text_document_hover_async(lsp.HoverParams(**self.at(name, marked)))
        return found and found.contents.value

    async def definition(self, name, marked):
        found = await self.client.text_document_definition_async(lsp.DefinitionParams(**self.at(name, marked)))
        return found and self.place(found)

    async def references(self, name, marked, with_declaration=True):
        params = lsp.ReferenceParams(lsp.ReferenceContext(with_declaration), **self.at(name, marked))
        return [self.place(each) for each in await self.client.text_document_references_async(params)]

    async def renamed(self, name, marked, new_name):
        """The new text of each file that changes."""
        params = lsp.RenameParams(new_name=new_name, **self.at(name, marked))
        changes = (await self.client.text_document_rename_async(params)).changes
        return {self.name(uri): edited(self.text(self.name(uri)), edits) for uri, edits in changes.items()}

    async def offers(self, name, marked):
        found = await self.client.text_document_completion_async(lsp.CompletionParams(**self.at(name, marked)))
        return {each.label: each for each in found}


STOVES = {
    "v1.alinea": """
        methodology "Stoves" version "1"
          headline ER

        use "sampling.alinea"
        use "crediting.alinea"
        use "parts/savings.alinea"
        use "examples.alinea"

        provision "Credit what is saved."  @ para 5
        provision "Measure the saving."  @ para 6

        dimension meal

        constant EF = 2 tCO2/t  @ para 5
          "Factor of *all* <wood>."

        result ER: tCO2e  @ para 5
          = sum(saved * meals over group where method is kpt or (meals) > 0 meals) * EF

        reading doubt  @ para 6
          bears on burnt, saved
    """,
    "parts/savings.alinea": """
        index group  @ para 6

        choice method  @ para 6
          option kpt "In kitchens."
          option wbt
          default kpt

        choice baseline  @ para 6
          option kpt
          option survey

        input meals[group]: meal  @ para 6

        input burnt[group]: t/meal  @ para 6
          "Wood for one meal."
          sampled

        function halved(burnt)
          let share = burnt / (1 + 1)
          = share

        equation saved[group]: t/meal  @ para 6
          when method is kpt and baseline is kpt: halved(burnt)
          when given(burnt.n): burnt.estimate
          otherwise: burnt

        table log  @ para 6
          column device: text
          column kind: method
          key device

        flag odd[log]  @ para 6
          = log.kind is wbt and given(log.device)
    """,
    "examples.alinea": """
        example "One"
          given method = kpt
          given baseline = kpt
          given meals[a] = 3 meal
          given burnt = 4 t/meal
          expect saved.share = 2 t/meal

        example "Two"
          like "One"
          given burnt.estimate = 4 t/meal
          given burnt.sd = 1 t/meal
          given burnt.n = 9
          expect saved[a] = 2 t/meal
    """,
    "v2.alinea": """
        methodology "Stoves" version "2"
          revises "v1.alinea"

        use "examples.alinea"

        renumber para 6 to para 12

        amend burnt
          "Wood for one meal, weighed."

        replace constant EF = 3 tCO2/t  @ para 5
    """,
}
