"""The routes. Each page's work goes to the worker, so that this thread is free to tell of progress and to stop it."""

import asyncio
import os
import tempfile
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from urllib.parse import parse_qsl

from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp

from ..diagnostics import AlineaError, Diagnostic
from ..files.tables.files import FINDER
from ..reports.html.environment import asset
from .folder import MAX_UPLOAD_BYTES
from .guard import Guard
from .pages import author, downloads, edits, home, inputs, review, sheets, trace
from .saving import History
from .session import Session
from .visit import TEMPLATES, Visit
from .worker import StoppedError, Worker

MAX_FORM_BYTES = 1_000_000
SECONDS_BEFORE_WAITING_PAGE = 2.0

Handler = Callable[[Visit], Response]

_PAGES: dict[str, Handler] = {
    "": home.first,
    "home": home.page,
    "open": home.opened,
    "inputs": inputs.page,
    "entry": inputs.entry,
    "sheets": sheets.page,
    "columns": sheets.columns,
    "trace": trace.page,
    "passage": trace.picture,
    "evidence": trace.document,
    "claims": review.claims,
    "findings": review.findings,
    "downloads": downloads.page,
    "report": downloads.report,
    "workbook": downloads.workbook,
    "replay": downloads.replay,
    "methodology": author.page,
    "compare": author.comparison,
}
_CHANGES: dict[str, Handler] = {
    "start": home.start,
    "example": home.example,
    "copy": home.copy_of_sheet,
    "set": edits.set_value,
    "clear": edits.clear,
    "settle": edits.settle,
    "describe": edits.describe,
    "add": edits.add,
    "undo": edits.undo,
    "redo": edits.redo,
    "bind": sheets.bind,
    "note": review.note,
    "source": trace.choose_source,
    "unpack": downloads.unpacked,
}
_STATUSES = {"outside-folder": 403, "no-such-file": 404, "file-changed": 409}
_REPORT_STYLES = ("theme", "page", "math", "findings", "charts", "steps", "report")


class Site:
    def __init__(self, session: Session, worker: Worker) -> None:
        self.session, self.worker = session, worker
        self.idle_looks = 0
        self._awaited: dict[str, Future[Response]] = {}
        """Work that a waiting page will ask for again, by its address."""

    def app(self, port: int, secret: str) -> ASGIApp:
        routes = [Route(f"/{name}", partial(self._answer, handler, True)) for name, handler in _PAGES.items()]
        posted = {name: partial(self._answer, handler, False) for name, handler in _CHANGES.items()}
        posted |= {"record": partial(self._answer, downloads.record, True)}
        posted |= {"upload": self._upload, "stop": self._stop, "quit": self._quit}
        routes += [Route(f"/{name}", endpoint, methods=["POST"]) for name, endpoint in posted.items()]
        routes += [Route("/progress", self._progress), Route("/stamp", self._stamp), Route("/static/{name}", _static)]
        return Guard(Starlette(routes=routes), port, secret)

    def _visit(self, request: Request, body: bytes = b"") -> Visit:
        self.idle_looks = 0
        query = dict(parse_qsl(request.url.query, errors="surrogateescape"))
        form = dict(parse_qsl(body.decode(errors="replace"), keep_blank_values=True))
        return Visit(
            self.session, request.url.path.rpartition("/")[2] or "home", query, form, "x-hurried" in request.headers
        )

    async def _answer(self, handler: Handler, can_stop: bool, request: Request) -> Response:
        body = b""
        async for part in request.stream():
            if len(body := body + part) > MAX_FORM_BYTES:
                return _refusal(self._visit(request), _too_large("what was typed", MAX_FORM_BYTES), 413)
        visit, address = self._visit(request, body), str(request.url)
        outcome = self._awaited.pop(address, None) if "x-waiting" in request.headers else None
        doing = "Making the " + visit.page if visit.page in ("report", "workbook", "record") else "Calculating"
        outcome = outcome or self.worker.submit(partial(_work, handler, visit), doing, can_stop)
        answer = asyncio.wrap_future(outcome)
        if request.method == "GET" and request.headers.get("sec-fetch-mode") == "navigate":
            await asyncio.wait([answer], timeout=SECONDS_BEFORE_WAITING_PAGE)
            if not answer.done():  # there is no page yet on which to show progress
                self._awaited = {address: outcome}
                answer.add_done_callback(lambda done: done.exception())
                return visit.render("waiting.html", 202)
        try:
            return await answer
        except StoppedError:
            return visit.render("stopped.html", history=_history(visit))

    async def _upload(self, request: Request) -> Response:
        """The body is the file. It goes beside the project, or into the folder itself."""
        visit, folder = self._visit(request), self.session.folder
        try:
            wanted = folder.destination(visit["name"], visit.path.parent if visit["file"] else folder.root)
            if int(request.headers.get("content-length", 0)) > MAX_UPLOAD_BYTES:
                return _refusal(visit, _too_large(wanted.name, MAX_UPLOAD_BYTES), 413)
            with tempfile.TemporaryDirectory(prefix=".upload-", dir=wanted.parent) as scratch:
                with (temporary := Path(scratch) / "file").open("wb") as stream:
                    async for part in request.stream():
                        if stream.tell() + len(part) > MAX_UPLOAD_BYTES:
                            return _refusal(visit, _too_large(wanted.name, MAX_UPLOAD_BYTES), 413)
                        stream.write(part)
                return PlainTextResponse(folder.name(folder.keep(temporary, wanted), wanted.parent), 201)
        except ClientDisconnect:
            return Response(status_code=400)
        except (AlineaError, OSError) as error:
            return _refusal(visit, error)

    async def _progress(self, _request: Request) -> Response:
        self.idle_looks = 0
        return PlainTextResponse(self.worker.progress())

    def _stamp(self, request: Request) -> Response:
        watch = self.session.watches.get(self._visit(request)["stamp"])
        return PlainTextResponse(watch.stamp_now() if watch else "forgotten")

    async def _stop(self, _request: Request) -> Response:
        self.worker.stop()
        return Response(status_code=204)

    async def _quit(self, request: Request) -> Response:
        self.worker.close()
        return self._visit(request).render("closed.html")


def _work(handler: Handler, visit: Visit) -> Response:
    token = FINDER.set(visit.session.folder.find)
    try:
        return handler(visit)
    except KeyboardInterrupt:
        visit.session.forget()
        raise
    except (AlineaError, OSError) as error:
        return _refusal(visit, error)
    except Exception as error:
        visit.session.forget()
        if os.environ.get("ALINEA_DEBUG"):
            raise
        message = f"Alinea itself failed, so there is no result: {error!r:.300}"
        return _refusal(visit, AlineaError(Diagnostic("internal", message, hint="please report it")), 500)
    finally:
        FINDER.reset(token)


def _refusal(visit: Visit, error: AlineaError | OSError, status: int = 0) -> Response:
    problems = error.diagnostics if isinstance(error, AlineaError) else [Diagnostic("system", str(error.strerror))]
    history = _history(visit)
    return visit.render(
        "refused.html", status or _STATUSES.get(problems[0].code, 400), problems=problems, history=history
    )


def _history(visit: Visit) -> History | None:
    with suppress(AlineaError):
        return visit.session.history(visit.path) if visit.version else None
    return None


def _too_large(what: str, limit: int) -> AlineaError:
    hint = "a larger file can be copied into the folder by hand" * (limit == MAX_UPLOAD_BYTES) or "write less"
    return AlineaError(Diagnostic("limit", f"{what} is larger than the limit of {limit // 10**6} MB", hint=hint))


async def _static(request: Request) -> Response:
    kinds = {"style.css": "text/css", "workbench.js": "text/javascript", "icon.svg": "image/svg+xml"}
    name = request.path_params["name"]
    return Response(_static_text(name), media_type=kinds[name]) if name in kinds else Response(status_code=404)


@cache
def _static_text(name: str) -> str:
    if name != "style.css":
        return (TEMPLATES / name).read_text(encoding="utf-8")
    own = (TEMPLATES / "workbench.css").read_text(encoding="utf-8")
    return "".join([*(asset(f"{each}.css") for each in _REPORT_STYLES), f".comparison {{{asset('diff.css')}}}", own])
