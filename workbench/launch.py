"""Starts the workbench: for `alinea open`, and for the launcher that has no console."""

import io
import os
import secrets
import socket
import sys
import threading
import webbrowser
from pathlib import Path

from ..diagnostics import AlineaError, Diagnostic

MAX_IDLE_LOOKS = 4 * 3600
"""An hour's worth. Counted, not timed, so that a computer's sleep does not end the workbench."""


def serve(path: Path, port: int = 0, opens_browser: bool = True, ends_when_idle: bool = False) -> None:
    """Until Ctrl-C or Quit. A file is opened with its folder."""
    if not os.path.exists(path):  # noqa: PTH110
        raise AlineaError(Diagnostic("no-such-file", f"{path} does not exist", hint="give a folder, or a file in one"))
    import uvicorn

    from .guard import HOST
    from .server import Site
    from .session import Session
    from .worker import Worker

    real = Path(os.path.realpath(path))
    session = Session(real) if real.is_dir() else Session(real.parent, first=real)
    with _listening(HOST, port) as listener:
        port, secret, worker = listener.getsockname()[1], secrets.token_urlsafe(24), Worker()
        site = Site(session, worker)
        # No log: it would hold the secret.
        options = {"log_config": None, "log_level": "critical", "access_log": False, "server_header": False}
        options |= {"lifespan": "off", "ws": "none", "proxy_headers": False, "timeout_graceful_shutdown": 2}
        server = uvicorn.Server(uvicorn.Config(site.app(port, secret), **options))
        serving = threading.Thread(target=server.run, args=([listener],), daemon=True)
        serving.start()
        address = f"http://{HOST}:{port}/{secret}/"
        print(address, flush=True)
        print("The workbench is open at that address. To end it, press Ctrl-C, or Quit in the page.", file=sys.stderr)
        if opens_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

        def goes_on() -> bool:
            site.idle_looks += 1
            return serving.is_alive() and not (ends_when_idle and site.idle_looks > MAX_IDLE_LOOKS)

        try:
            worker.run(goes_on)
        finally:
            server.should_exit = True
            serving.join(5)


def _listening(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port))
    except OSError as error:
        message = f"port {port} cannot be used: {str(error.strerror).partition(' (')[0]}"
        raise AlineaError(Diagnostic("bad-usage", message, hint="choose another, or leave out --port")) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def launch() -> None:
    """Opens the file or folder that was dropped on the launcher, or else the folder Alinea in the user's documents."""
    from platformdirs import user_documents_path

    sys.stdout, sys.stderr = sys.stdout or io.StringIO(), sys.stderr or io.StringIO()
    try:
        if sys.argv[1:]:
            path = Path(sys.argv[1])
        else:
            (path := user_documents_path() / "Alinea").mkdir(parents=True, exist_ok=True)
        serve(path, ends_when_idle=True)
    except Exception as error:
        message = f"The workbench could not start.\n\n{error}"
        print(message, file=sys.stderr)
        if sys.platform == "win32":
            import ctypes

            ctypes.windll.user32.MessageBoxW(None, message, "Alinea", 0x10)
        sys.exit(2)
