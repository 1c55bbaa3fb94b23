"""What the protocol demands of a server, with clients other than VS Code. These speak it directly."""

import json
import subprocess
import sys
from contextlib import contextmanager

import pytest

TEXT = (
    'methodology "M" version "1"\nchoice way @ para 1\n  option short\n  option long\n'
    'constant η "🔥 *All* <wood>." = 2 @ para 1\nflag f "🔥" = η > 1 @ para 1\n'
)
DOCUMENT = {"textDocument": {"uri": "untitled:1"}}


class Wire:
    def __init__(self, process):
        self.process, self.unasked = process, []

    def send(self, method, params=None, **more):
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}, ensure_ascii=False).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.process.stdin.flush()

    def ask(self, method, params=None):
        """Fails on anything in the output that is not a message."""
        self.send(method, params, id="asked")
        while True:
            headers = dict(line.decode().split(": ") for line in iter(self.process.stdout.readline, b"\r\n"))
            message = json.loads(self.process.stdout.read(int(headers["Content-Length"])))
            if message.get("id") == "asked":
                return message["result"]
            self.unasked.append(message)


@contextmanager
def session(capabilities):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-m", "alinea", "lsp"], **pipes) as process:
        wire = Wire(process)
        wire.offered = wire.ask("initialize", {"capabilities": capabilities})["capabilities"]
        wire.send("initialized", {})
        opened = {**DOCUMENT["textDocument"], "languageId": "alinea", "version": 1, "text": TEXT}
        wire.send("textDocument/didOpen", {"textDocument": opened})
        yield wire


def at(line, character):
    return {**DOCUMENT, "position": {"line": line, "character": character}}


@pytest.mark.slow
@pytest.mark.parametrize(("is_shut_down", "code"), [(True, 0), (False, 1)])
def test_the_exit_code_tells_whether_shutdown_came_first(is_shut_down, code):
    with session({}) as wire:
        if is_shut_down:
            wire.ask("shutdown")
        wire.send("exit")
        assert (wire.process.wait(120), wire.process.stderr.read()) == (code, b"")


@pytest.mark.slow
def test_a_client_that_claims_nothing_gets_plain_text_and_a_flat_outline():
    with session({}) as wire:
        shown = wire.ask("textDocument/hover", at(5, 14))["contents"]
        assert shown == {"kind": "plaintext", "value": "constant η = 2\n\n🔥 *All* <wood>.\n\npara 1"}
        offers = {each["label"]: each for each in wire.ask("textDocument/completion", at(5, 14))}
        assert offers["η"]["documentation"] == shown
        outline = wire.ask("textDocument/documentSymbol", DOCUMENT)
        assert [(each["name"], each.get("containerName")) for each in outline[1:4]] == (
            [("way", None), ("short", "way"), ("long", "way")]
        )
        assert outline[1]["location"]["uri"] == "untitled:1"
        assert wire.offered["renameProvider"] is True
        assert "client/registerCapability" not in [each["method"] for each in wire.unasked]


@pytest.mark.slow
@pytest.mark.parametrize(("encoding", "start", "end"), [("utf-8", 16, 18), ("utf-32", 13, 14)])
def test_positions_are_in_the_encoding_agreed(encoding, start, end):
    with session({"general": {"positionEncodings": [encoding]}}) as wire:
        assert wire.offered["positionEncoding"] == encoding
        found = wire.ask("textDocument/hover", at(5, start))["range"]
        assert (found["start"]["character"], found["end"]["character"]) == (start, end)


def test_a_client_that_can_watch_files_is_asked_to():
    with session({"workspace": {"didChangeWatchedFiles": {"dynamicRegistration": True}}}) as wire:
        wire.ask("shutdown")
        (asked,) = (each["params"] for each in wire.unasked if each["method"] == "client/registerCapability")
        assert asked["registrations"][0]["registerOptions"] == {"watchers": [{"globPattern": "**/*.{alinea,csv}"}]}
