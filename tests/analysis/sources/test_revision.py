"""Pairing two versions, and the revision that starts from them."""

import json

import pytest
from alinea.compiler.pipeline import load

OLD = """\
1. The methodology covers wells that are drilled in villages without piped water.
2. Wells that another project already counts are left out of the register.
3. Each well meets these conditions:
(a) Its water is tested for bacteria before it opens to the public;
(b) Its pump is repaired within ten days of any fault being reported.
4. The wood saved follows from the water drawn, at 0.4 kg for each litre boiled.

    B = Q * w       (1)

5. Records are kept for two years after the last credits have been issued.
"""
NEW = """\
1. The methodology covers wells that are drilled in villages without piped water.
2. Each well meets these conditions:
(a) A committee of its users is elected and meets every season;
(b) Its water is tested for bacteria before it opens to the public;
(c) Its pump is repaired within ten days of any fault being reported.
3. Leakage need not be considered by projects of fewer than fifty wells.
4. Records are kept for two years after the last credits have been issued.
5. The wood saved follows from the water drawn, at 0.3 kg for each litre boiled.

    B = Q * w       (1)
"""
BASE = """\
methodology "Wells" version "1"
attest not_counted  @ para 2
attest tested  @ para 3(a)
input Q: L  @ para 4
constant w = 0.4 kg/L  @ para 4
result B: kg = Q * w  @ para 4, eq 1
"""
PROVISIONS = "".join(f'provision "A rule."  @ {place}\n' for place in [*(f"para {n}" for n in range(1, 6)), "eq 1"])


@pytest.fixture
def versions(write):
    return write("new.txt", NEW), "--from", write("old.txt", OLD)


def test_pairs_follow_the_words_and_not_the_numbers(cli, versions):
    pairs = json.loads(cli("outline", *versions, "--json").out)["pairs"]
    assert [tuple(pair.values()) for pair in pairs] == [
        ("para 1", "para 1", "same"),
        ("para 2", None, "removed"),
        ("para 3", "para 2", "edited"),
        (None, "para 2(a)", "added"),
        ("para 3(a)", "para 2(b)", "same"),
        ("para 3(b)", "para 2(c)", "same"),
        (None, "para 3", "added"),
        ("para 5", "para 4", "same"),
        ("para 4", "para 5", "edited"),
        ("eq 1", "eq 1", "same"),
    ]


@pytest.mark.parametrize("provisions", [PROVISIONS, ""], ids=["listed", "none"])
def test_the_revision_compiles_with_each_citation_moved(cli, write, versions, provisions):
    text = cli("outline", *versions, "--revises", write("wells.alinea", BASE + provisions)).out
    graph = load(write("revision.alinea", text))
    assert {name: str(graph.nodes[name].citation) for name in ("not_counted", "tested", "w", "B")} == {
        "not_counted": "para 2-removed", "tested": "para 2(b)", "w": "para 5", "B": "para 5, eq 1",
    }  # fmt: skip
    assert "water drawn, at [-0.4-] {+0.3+} kg for each litre" in text
    assert "Cited by Q, w and B." in text
    assert "Remove these, or cite their new place: not_counted." in text
    assert 'provision "Leakage need not be considered by projects of fewer than fifty wells."  @ para 3' in text


def test_without_an_encoding_it_revises_the_old_outline(cli, write, versions):
    write("old.alinea", cli("outline", versions[2]).out)
    graph = load(write("new.alinea", cli("outline", *versions).out))
    outlined = [each["citation"] for each in json.loads(cli("outline", versions[0], "--json").out)["passages"]]
    assert sorted(str(each.citation) for each in graph.provisions) == sorted(outlined)


def test_a_footnote_mark_that_moves_is_no_edit_but_an_exponent_is(cli, write):
    def pair(old, new):
        paths = write("b.txt", new), "--from", write("a.txt", old)
        return json.loads(cli("outline", *paths, "--json").out)["pairs"][0]["kind"]

    text = "1. The share of water that is boiled{} is taken as 5 in 10{} litres.\n\n{} A note on boiling."
    assert pair(text.format("¹", "³", "¹"), text.format("²", "³", "²")) == "same"
    assert pair(text.format("¹", "³", "¹"), text.format("²", "²", "²")) == "edited"


def test_revises_needs_the_old_document(cli, versions):
    assert "error[bad-usage]" in cli("outline", versions[0], "--revises", "AMS-II.G@05").err
