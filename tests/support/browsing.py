"""Pages in the system's Chromium."""

import shutil
from contextlib import contextmanager

from outside import require


@contextmanager
def chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    program = require(next(filter(None, map(shutil.which, names)), None), "Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        yield browser
        browser.close()


@contextmanager
def opened(browser, path, width=1200, **options):
    """A page that must raise no error and ask for nothing but itself."""
    context = browser.new_context(viewport={"width": width, "height": 800}, offline=True, **options)
    page, faults, requests = context.new_page(), [], []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: faults.append(message.text))
    page.on("request", lambda request: requests.append(request.url.partition("#")[0]))
    page.goto(path.as_uri())
    yield page
    context.close()
    assert not faults
    assert set(requests) == {path.as_uri()}
