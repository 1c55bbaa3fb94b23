from alinea.reports.html.notebook import explanation_fragment, run_fragment
from alinea.reports.text.explanation import MAX_DEPTH, explain
from pages import PROJECT, STOVES, parsed, rows, text


def test_a_result_shows_its_figures_verdict_and_findings(ran):
    root = parsed(run_fragment(ran(STOVES, PROJECT.replace("Two groups", "<i>Two</i>"))))
    assert rows(root)[0][:2] == ["ER", "760 tCO₂e"]
    assert all(
        words in text(root) for words in ("<i>Two</i>", "Verdict: pass", "Under half, ER would be 190 tCO2e lower")
    )
    assert root.find(".//script") is None


def test_an_explanation_is_a_typeset_tree(ran):
    root = parsed(explanation_fragment(explain(ran(STOVES, PROJECT), "B_savings[homes]", depth=1)))
    assert text(root.find("details/summary")).startswith("B_savings[homes] = 3 t/device/year")
    assert [text(part) for part in root.findall("details/div//mfrac")[1]] == ["0.1", "0.4"]
    assert "source: Baseline survey" in text(root.find("details/details"))


def test_an_explanation_may_be_as_deep_as_the_limit(ran):
    chain = "".join(f"equation v{at}: t = v{at + 1}  @ para 1\n" for at in range(MAX_DEPTH))
    run = ran(f"{chain}constant v{MAX_DEPTH} = 1 t  @ para 1\nresult r: t = v0  @ para 1")
    assert explanation_fragment(explain(run, depth=MAX_DEPTH)).count("<details") == MAX_DEPTH + 1
