"""With a source document, a citation opens its passage."""

import io

import pytest
from browsing import chromium, opened
from documents import HEAD, lamps, typeset
from PIL import Image
from playwright.sync_api import expect

METHODOLOGY = """\
methodology "XM0042" version "01"
input FC: L  @ para 3
constant EF = 2.4 kgCO2/L  @ eq 1
constant leakage = 5%  @ para 4
result BE: tCO2e = FC * EF * (1 - leakage)  @ para 3, eq 1
"""


@pytest.fixture
def project(write):
    write("lamps.alinea", METHODOLOGY)
    return write("project.toml", 'methodology = "lamps.alinea"\n[inputs]\nFC = "1000 L"\n')


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.mark.parametrize(("command", "turn"), [("report", 0), ("doc", 90)])
def test_a_citation_opens_a_picture_of_its_passage(cli, project, browser, tmp_path, command, turn):
    source, html = typeset(tmp_path / "lamps.pdf", lamps(), head=HEAD, turn=turn), tmp_path / "page.html"
    subject = project if command == "report" else tmp_path / "lamps.alinea"
    assert cli(command, subject, "--html", html, "--source", source).code == 0
    with opened(browser, html) as page:
        page.locator("a.passage:visible", has_text="para 3, eq 1").first.click()
        shown = page.locator("#passages article:visible")
        expect(shown.locator("h3")).to_have_text("para 3, on page 3 of lamps.pdf")
        picture = Image.open(io.BytesIO(shown.locator("svg").screenshot())).convert("L")
        # The paragraph has six lines of print. What lies around it is faint.
        inked = [picture.crop((3, y, picture.width - 3, y + 1)).getextrema()[0] < 110 for y in range(picture.height)]
        assert sum(now and not before for before, now in zip([False, *inked], inked, strict=False)) == 6
        page.keyboard.press("Escape")
        expect(shown).to_have_count(0)


def test_the_words_of_a_text_stay_text(cli, project, write, browser, tmp_path):
    source = write("lamps.txt", '3. The baseline is <script>alert(1)</script> & "more".\n4. Leakage is 5%.\n5. End.\n')
    cli("report", project, "--html", tmp_path / "page.html", "--source", source)
    with opened(browser, tmp_path / "page.html") as page:
        page.locator("a.passage:visible", has_text="para 3, eq 1").first.click()
        expect(page.locator("#passages blockquote:visible")).to_contain_text('<script>alert(1)</script> & "more".')


def test_without_a_source_the_page_holds_no_passages(cli, project, tmp_path):
    cli("report", project, "--html", tmp_path / "page.html")
    assert "passages" not in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_explain_quotes_what_the_tree_cites(cli, project, tmp_path):
    source = typeset(tmp_path / "lamps.pdf", lamps(version="02.0"), head=HEAD)
    done = cli("explain", project, "leakage", "--source", source)
    assert "para 4, on page 4 of lamps.pdf\n│ 4. Leakage is 5 per cent of the baseline" in done.out
    assert "kerosene" not in done.out
    assert "warning[different-document]" in done.err


def test_a_part_is_quoted_with_the_words_that_lead_to_it(cli, project, write, tmp_path):
    write("lamps.alinea", METHODOLOGY.replace("@ para 4", "@ para 2(b)(ii)"))
    out = cli("explain", project, "leakage", "--source", typeset(tmp_path / "lamps.pdf", lamps(), head=HEAD)).out
    assert out.splitlines()[-2:] == [
        "│ 2. A project meets all of these conditions: … (b) Its battery is covered by a warranty that: …",
        "│ (ii) Is written in the local language.",
    ]


@pytest.mark.slow
def test_a_page_is_never_written_over_its_source(cli, project, write):
    source = write("lamps.html", "3. The baseline.\n4. Leakage.\n")
    assert "output-is-input" in cli("report", project, "--html", source, "--source", source).err
