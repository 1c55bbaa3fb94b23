"""The workbench in this process, driven as a browser would drive it: by the forms and links of its pages."""

import json
from concurrent.futures import Future

import pytest
from alinea.workbench.server import Site
from alinea.workbench.session import Session
from alinea.workbench.visit import address
from alinea.workbench.worker import Worker
from starlette.testclient import TestClient
from workbench_pages import Page

PORT, SECRET = 8123, "the-secret"


class Immediate(Worker):
    def submit(self, work, doing, can_stop):
        outcome = Future()
        outcome.set_result(work())
        return outcome


class Bench:
    def __init__(self, folder):
        self.folder = folder
        self.client = TestClient(
            Site(Session(folder), Immediate()).app(PORT, SECRET), base_url=f"http://127.0.0.1:{PORT}/{SECRET}/"
        )

    def get(self, page, file="project.toml", **parameters):
        return Page(self.client.get(address(page, file=file, **parameters)))

    def post(self, action, at=(), file="project.toml", version=None, back="", **fields):
        version = version or self.get("inputs", file).version
        fields |= {"at": json.dumps(at)} if at else {}
        return Page(self.client.post(address(action, file=file, version=version, back=back), data=fields))


@pytest.fixture
def bench(tmp_path, monkeypatch):
    monkeypatch.setenv("ALINEA_DEBUG", "1")
    return Bench(tmp_path.resolve())
