"""Reading the workbench's pages, and a developer's workbook to audit."""

import html
import re
from datetime import date

from openpyxl import Workbook


def words(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


class Page:
    def __init__(self, response):
        self.response, self.status, self.html = response, response.status_code, response.text
        self.text = words(self.html)

    @property
    def version(self):
        return re.search(r'data-version="(\w+)"', self.html)[1]

    @property
    def outcome(self):
        return words(re.search(r'<div id="outcome".*?</div>', self.html, re.S)[0])

    @property
    def fields(self):
        """The words of each row of the form, by its name."""
        rows = re.findall(
            r'<div class="field[ "].*?<div class="problems".*?(?=<div class="field[ "]|</section>|<details|$)',
            self.html,
            re.S,
        )
        return {words(re.search("<code>.*?</code>", row)[0]): words(row) for row in reversed(rows)}

    @property
    def answers(self):
        """The setting that each button of a question would save, by its words."""
        found = re.findall(
            r'<button class="primary" name="(?:setting|value)" value="([^"]*)"[^>]*>(.*?)</button>', self.html
        )
        return {words(label): html.unescape(value) for value, label in found}

    def links(self, page):
        return list(dict.fromkeys(map(html.unescape, re.findall(rf'href="({page}\?[^"#]*)', self.html))))


def their_workbook(path):
    """40 stoves, of which two are entered twice. Its 62.46 t counts all 42 rows, and leaves out the leakage factor."""
    book = Workbook()
    sales = book.active
    sales.title = "Sold"
    sales.append(["Stove no.", "Delivered"])
    for number in [*range(40), 3, 21]:
        sales.append([f"S-{number + 100}", date(2021, 9, 15)])
    tests = book.create_sheet("Tests")
    for row in (["Boiling tests, March"], [], ["Run", "Thermal efficiency"]):
        tests.append(row)
    for run, efficiency in enumerate([0.24, 0.25, 0.26] * 3, 1):
        tests.append([run, efficiency])
    for row in (["Average", 0.25], ["SD", 0.0087], ["Precision", 0.021]):
        tests.append(row)
    summary = book.create_sheet("Summary")
    for row in (
        ["Item", "Figure", "Unit"],
        ["Non-renewable share", 0.75, "%"],
        ["Wood per stove", 3.0, "tonnes/stove/yr"],
        ["Stoves", 42],
        ["Reductions", 62.46, "tCO2e"],
    ):
        summary.append(row)
    summary["B2"].number_format = "0%"
    book.save(path)
    return path
