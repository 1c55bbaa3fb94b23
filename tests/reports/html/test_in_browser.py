from contextlib import ExitStack
from pathlib import Path

import pytest
from alinea.reports.html.document import document_page
from alinea.reports.html.report import report_page
from alinea.runtime.projects.project import open_project
from alinea.runtime.run import run_project
from browsing import chromium, opened
from pages import PROJECT, STOVES
from playwright.sync_api import expect

RICHEST = Path(__file__).parents[3] / "examples/clear/kitchen-tests.toml"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def show(browser, tmp_path):
    with ExitStack() as stack:

        def show(html, **options):
            (tmp_path / "page.html").write_text(html, encoding="utf-8")
            return stack.enter_context(opened(browser, tmp_path / "page.html", **options))

        yield show


@pytest.fixture
def page(show, ran):
    return show(report_page(ran(STOVES, PROJECT)))


def heading(page, name):
    return page.locator(f'details[id][data-name="{name}"] > summary')


def found(page, query):
    page.fill("#search", query)
    return page.locator("#found a code").all_text_contents()


def test_clicks_lead_from_the_result_to_the_evidence_even_without_scripts(show, ran):
    page = show(report_page(ran(STOVES, PROJECT)), java_script_enabled=False)
    source = page.locator("#derivation").get_by_text("source: Baseline survey")
    expect(source).to_be_hidden()
    heading(page, "B_savings[homes]").click()
    heading(page, "B_old").click()
    expect(source).to_be_visible()
    above, below = (each.bounding_box() for each in page.locator("mfrac:visible > *").all()[:2])
    assert above["y"] + above["height"] <= below["y"]


def test_the_keyboard_searches_and_opens(page):
    page.keyboard.press("/")
    page.keyboard.type("b_SAVINGS")
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(heading(page, "B_savings[schools]")).to_be_focused()
    expect(heading(page, "B_savings[schools]")).to_be_in_viewport()
    expect(page.locator("#found")).to_be_hidden()
    # B_old is worked out under the homes, and opens here too.
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator('[data-name="B_savings[schools]"]').get_by_text("source: Baseline survey")).to_be_visible()


def test_search_by_paragraph(page):
    assert set(found(page, "para 120")) == {"N[homes]", "N[schools]", "N_counted[homes]", "N_counted[schools]"}
    assert found(page, "¶12 (a)") == ["B_old"]
    twelve = found(page, "Paragraph 12")
    assert {"B_savings[homes]", "B_old", "efficient", "basis"} <= set(twelve)
    assert not {"N[homes]", "ER"} & set(twelve)
    assert found(page, "survey baseline") == ["B_old"]
    assert found(page, "eq 12") == found(page, "12(*") == []
    page.keyboard.press("Escape")
    expect(page.locator("#found")).to_be_hidden()


def test_a_box_of_the_graph_shows_its_neighbours_and_leads_to_its_value(page):
    page.locator('[data-node="N_counted"]').focus()
    near = {each.get_attribute("data-node") for each in page.locator(".diagram a.near").all()}
    assert near == {"ER", "N_counted", "N"}
    page.keyboard.press("Enter")
    expect(heading(page, "N_counted[homes]")).to_be_focused()
    page.click('[data-node="eta_old"]')
    expect(heading(page, "eta_old")).to_be_in_viewport()


def test_printing_opens_the_derivation_and_closes_it_again(page):
    page.evaluate(
        "addEventListener('beforeprint', () => window.printed = document.querySelector('[data-name=B_old]').open)"
    )
    assert page.pdf().startswith(b"%PDF")
    assert page.evaluate("window.printed") is True
    expect(heading(page, "B_old")).to_be_hidden()


def test_what_users_type_stays_text(show, ran):
    typed = '</script></title></math><img src=x onerror=window.ran=1>"&amp;{{7*7}}'
    project = PROJECT.replace('"Two groups"', f"'{typed}'").replace('"Baseline survey"', f"'{typed}'")
    project = project.replace("group.homes", "group.'<img src=x>\"'")
    page = show(report_page(ran(STOVES.replace("Wood saved.", "<img src=x>"), project)))
    assert page.inner_text("h1") == typed
    assert typed in page.inner_text("#inputs")
    assert 'N[<img src=x>"]' in found(page, "<img")
    assert page.locator("img").count() == 0


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["report", "document"])
def test_the_richest_pages_fit_a_phone(show, bundled, kind):
    is_report = kind == "report"
    html = report_page(run_project(open_project(RICHEST))) if is_report else document_page(bundled("CLEAR@2024-draft"))
    page = show(html, width=375)
    page.evaluate("document.querySelectorAll('details:not(.again)').forEach(each => each.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    assert found(page, "eq 27")[0] == "ER"
