"""What every request must pass, and the headers that every answer carries."""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ..immutable import immutable

HOST = "127.0.0.1"

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "same-origin",  # under no-referrer, a form's Origin would be null
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cache-Control": "no-store",
}


@immutable
class Guard:
    """The secret is the first part of every path. It is no cookie, since a browser sends those to every port."""

    app: ASGIApp
    port: int
    secret: str

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        if scope["type"] != "http":
            return
        answer = self._turned_away(scope) or self.app
        await answer({**scope, "root_path": f"/{self.secret}"}, receive, with_headers)

    def _turned_away(self, scope: Scope) -> Response | None:
        headers = Headers(scope=scope)
        hosts = [f"{name}:{self.port}".removesuffix(":80") for name in (HOST, "localhost")]
        if len(named := headers.getlist("host")) != 1 or named[0].lower() not in hosts:
            return PlainTextResponse("The workbench answers only at its own address.", 403)
        if any(origin != f"http://{named[0].lower()}" for origin in headers.getlist("origin")):
            return PlainTextResponse("The workbench answers only its own pages.", 403)
        given, slash, _ = scope["path"].removeprefix("/").partition("/")
        if not secrets.compare_digest(given.encode(errors="replace"), self.secret.encode()):
            return PlainTextResponse("This address lacks the workbench's secret. Start it again for a new one.", 403)
        return None if slash else RedirectResponse(f"/{self.secret}/")
