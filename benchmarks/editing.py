"""Times the workbench in Chromium, from an edit until the page has painted its result. See docs/performance.md."""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

EXAMPLES = Path(__file__).parent.parent / "examples"
EDITS = 10
CASES = (
    ("AMS-II.G, two groups", "ams-ii-g/wood-stoves.toml", "f_NRB", [f"{60 + each}%" for each in range(EDITS)]),
    (
        "AMS-II.G, four files and two periods",
        "field-data/stoves.toml",
        "f_NRB",
        [f"{60 + each}%" for each in range(EDITS)],
    ),
    (
        "CLEAR, samples and two periods",
        "clear/kitchen-tests.toml",
        "f_NRB",
        [f"{30 + each}.5%" for each in range(EDITS)],
    ),
    ("CLEAR, another option", "clear/kitchen-tests.toml", "pathway", []),
)
_EDIT = """(field, value) => new Promise((done) => {
  const start = performance.now();
  new MutationObserver((_, observer) => {
    observer.disconnect();
    requestAnimationFrame(() => setTimeout(() => done((performance.now() - start) / 1000)));
  }).observe(document.querySelector("#page"), { attributeFilter: ["data-version"] });
  field.value = value;
  for (const name of ["input", "change"]) field.dispatchEvent(new Event(name, { bubbles: true }));
})"""


def cpu_seconds(process: int) -> float:
    fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def measure(page: Page, server: int, name: str, values: list[str]) -> str:
    field = page.locator(".field", has=page.locator(f'label > code:text-is("{name}")')).locator("[name=value]").first
    field.wait_for()
    values = values or field.evaluate(
        "field => [...field.options].filter(o => o.value && !o.selected).map(o => o.value)"
    )
    times, before = [], cpu_seconds(server)
    for value in values:
        times.append(field.evaluate(_EDIT, value))
        page.locator("body:not(.is-busy)").wait_for(state="attached")
    cpu = (cpu_seconds(server) - before) / len(times)
    return f"{statistics.median(times):.2f} | {min(times):.2f}–{max(times):.2f} | {cpu:.2f}"


def main() -> None:
    print(f"Load {os.getloadavg()[0]:.1f}\n\n| Project | Median, s | Range, s | Server's CPU, s |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory(prefix="alinea-bench-") as folder, sync_playwright() as playwright:
        shutil.copytree(EXAMPLES, folder, dirs_exist_ok=True)
        command = [sys.executable, "-m", "alinea", "open", folder, "--no-browser"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
            try:
                address = server.stdout.readline().strip()
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                page = browser.new_page(viewport={"width": 1280, "height": 720})
                for title, file, name, values in CASES:
                    page.goto(f"{address}inputs?file={file}" + "&period=2023" * ("field-data" in file))
                    print(f"| {title} | {measure(page, server.pid, name, values)} |", flush=True)
            finally:
                server.terminate()


if __name__ == "__main__":
    main()
