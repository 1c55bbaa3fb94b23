"""The real command and a real browser, at 1280 × 720."""

import re
import signal
import socket
import subprocess
import sys
import tomllib
from contextlib import contextmanager
from urllib.parse import urlsplit
from urllib.request import urlopen

import pytest
from browsing import chromium
from workbench_pages import their_workbook, words

SMALL = """
methodology "M" version "1"
input mass: t  "The mass."  @ para 1
input share: fraction  "The share."  @ para 1
result ER: t = mass * share  "The result."  @ para 2
"""
# The command itself, but for a calculation that never ends when the project is called so.
WITH_ENDLESS_WORK = """
from alinea.workbench import calculation
from alinea.__main__ import start

def run_project(project, like, run=calculation.run_project):
    while project.name == "endless":
        pass
    return run(project, like)

calculation.run_project = run_project
start()
"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@contextmanager
def running(*arguments):
    with subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.terminate()


@contextmanager
def visited(browser, address):
    """A page that raises no error, breaks no policy, and asks no other address for anything."""
    context = browser.new_context(viewport={"width": 1280, "height": 720})
    page, faults, requests = context.new_page(), [], []
    page.set_default_timeout(90_000)
    page.on("pageerror", faults.append)
    page.on("console", lambda message: "Failed to load" in message.text or faults.append(message.text))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address)
    yield page
    context.close()
    assert not faults
    assert all(each.startswith((address, "blob:")) for each in requests)


def settled(page):
    page.locator("body:not(.is-busy)").wait_for(state="attached")
    assert page.evaluate("document.documentElement.scrollWidth") <= 1280


@pytest.mark.slow
def test_a_whole_audit_by_clicks(browser, tmp_path, cli):
    (folder := tmp_path / "audit").mkdir()
    workbook = their_workbook(tmp_path / "theirs.xlsx")
    with running("-m", "alinea", "open", folder, "--no-browser") as (_, address), visited(browser, address) as page:

        def click(name, role="button"):
            page.get_by_role(role, name=name).first.click()
            settled(page)

        def choose(name, option):
            page.get_by_role("combobox", name=name).select_option(option)
            settled(page)

        def bind(cell, target):
            page.locator(f"[data-cell={cell}], [data-column={cell}]").click()
            click(target)

        choose("Methodology", "AMS-II.G@05")
        page.get_by_label("Name of the project").fill("Stoves")
        click("Start")
        assert not page.get_by_role("textbox", name="eta_new").count()
        choose("savings_method", "wbt")
        choose("leakage_method", "default_factor")
        choose("old_device", "three_stone")
        page.get_by_role("textbox", name="operating").fill("90")
        page.keyboard.press("Enter")
        click("I mean 90%")
        for label, typed in (("Name", "2023"), ("First day", "2023-01-01"), ("Last day", "2023-12-31")):
            page.get_by_label(label, exact=True).fill(typed)
        click("Add the period")

        click("Their files", "link")
        page.locator("#upload").set_input_files(workbook)
        bind("A2", "the table register")
        choose("device_id", "Stove no.")
        choose("installed", "Delivered")
        click("Use these columns")
        click("Count each once")
        click("Tests", "link")
        bind("B", "eta_new")
        click("Read A3:B12")
        click("Summary", "link")
        bind("B2", "f_NRB")
        bind("B3", "B_per_device")
        click("It is in tonnes/stove/yr")
        bind("B5", "claimed ER")
        click("It is in tCO2e")
        page.locator("[data-cell=B4]").click()
        choose("Something else", '["claims", "N_installed"]')
        page.get_by_role("button", name="Use", exact=True).click()
        settled(page)
        # 40 × 90% × 3 t × 0.95 × (1 − 0.1 / 0.25) × 75% × 0.015 TJ/t × 81.6 tCO2/TJ
        assert "56.51208" in page.locator("#outcome").inner_text()

        click(re.compile("^ER 56"), "link")
        click("f_NRB = 0.75", "link")
        assert page.locator("#evidence .used").inner_text() == "75%"
        page.get_by_label("Try another value").fill("50%")
        click("Try it")
        assert "37.67472" in page.locator("#trial").inner_text()

        click("Claims", "link")
        told = page.locator("#claims").inner_text()
        assert "+2.826" in told and "+3.123" in told  # two stoves of 40; and then the factor 0.95
        page.get_by_label("Add a note on ER").click()
        page.get_by_role("radio", name="Needs correction").check()
        page.get_by_role("textbox", name="Why").fill("Two stoves count twice, and leakage is left out.")
        click("Save the note")
        click("Download", "link")
        with page.expect_download() as download:
            click("Download the report")
        report = download.value.path().read_text(encoding="utf-8")

    findings = words(report.partition('<section id="notes">')[2].partition("</section>")[0])
    assert "needs correction" in findings and "Two stoves count twice, and leakage is left out." in findings
    assert (folder / "theirs.xlsx").read_bytes() == workbook.read_bytes()
    cli("report", folder / "stoves.toml", "--html", tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == report


@pytest.mark.slow
def test_by_keyboard_with_changes_from_elsewhere_and_work_that_is_stopped(browser, write):
    write("m.alinea", SMALL)
    write("data.csv", "mass,share\n8 t,25%\n")
    project = write("p.toml", 'methodology = "m.alinea"\n')
    arguments = ("-c", WITH_ENDLESS_WORK, "open", project, "--no-browser")
    with running(*arguments) as (process, address), visited(browser, address) as page:

        def press(*keys):
            for key in keys:
                page.keyboard.press(key)
                settled(page)

        def tab_to(locator):
            for _ in range(40):
                if locator.and_(page.locator(":focus")).count():
                    return
                page.keyboard.press("Tab")
            pytest.fail(f"Tab does not reach {locator}")

        def shows(text):
            page.locator("#outcome", has_text=text).wait_for()

        tab_to(page.get_by_role("textbox", name="mass"))
        page.keyboard.type("12")
        tab_to(page.get_by_role("link", name="From a file: share"))
        press("Enter")
        tab_to(page.get_by_role("grid"))
        press("ArrowDown", "ArrowDown", "ArrowRight", "Enter", "Enter")
        shows("ER 3 t")
        press("Control+z")
        shows("No result yet")
        press("Control+y")

        write("data.csv", "mass,share\n8 t,50%\n")
        shows("ER 6 t")
        page.get_by_role("textbox", name="mass").fill("100")
        project.write_text(project.read_text().replace("12 t", "20 t"))
        press("Enter")
        assert "changed elsewhere" in page.get_by_role("alert").inner_text()
        shows("ER 10 t")
        assert tomllib.loads(project.read_text())["inputs"]["mass"] == "20 t"

        project.write_text('name = "endless"\n' + project.read_text())
        page.locator("#working", has_text="Calculating").get_by_role("button", name="Stop").click()
        page.get_by_role("heading", name="Stopped").wait_for()
        page.reload()  # with no page to show it on, progress gets one of its own
        page.locator("#working", has_text="Calculating").get_by_role("button", name="Stop").click()
        page.get_by_role("heading", name="Stopped").wait_for()
        project.write_text(project.read_text().replace("endless", "short"))
        page.get_by_role("link", name="Try again").click()
        shows("ER 10 t")
        page.get_by_role("button", name="Quit").click()
        page.get_by_role("heading", name="The workbench is closed").wait_for()
        assert process.wait(30) == 0


@pytest.mark.slow
def test_the_command_takes_its_port_on_loopback_alone_and_ends_at_ctrl_c(tmp_path, cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        refused = cli("open", tmp_path, "--port", port, "--no-browser")
    assert (refused.code, refused.out) == (2, "") and f"port {port}" in refused.err
    assert cli("open", tmp_path / "absent", "--no-browser").code == 2
    with running("-m", "alinea", "open", tmp_path, "--port", port, "--no-browser") as (process, address):
        assert re.fullmatch(rf"http://127\.0\.0\.1:{port}/[\w-]{{32}}/", address)
        assert "Or try an example" in urlopen(address).read().decode()
        socket.create_server(("127.0.0.2", urlsplit(address).port)).close()  # not free if all addresses were taken
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 0


WITHOUT_A_CONSOLE = """
import sys, webbrowser
from alinea.workbench.launch import launch

out, sys.stdout, sys.stderr = sys.stdout, None, None
webbrowser.open = lambda address: print(address, file=out, flush=True)
launch()
"""


@pytest.mark.slow
def test_the_launcher_needs_no_console_and_opens_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DOCUMENTS_DIR", str(tmp_path))
    with running("-c", WITHOUT_A_CONSOLE) as (process, address):
        assert str(tmp_path / "Alinea") in urlopen(address).read().decode()
        urlopen(f"{address}quit", b"")
        assert process.wait(30) == 0
