import re

import pytest
from editing import STOVES, in_session
from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException

pytestmark = in_session
PART = "parts/savings.alinea"


@pytest.mark.parametrize(
    ("name", "cursor", "pattern"),
    [
        ("v2.alinea", "amend bu|rnt", r"(?<!function halved\()(?<!share = )\bburnt"),
        ("v1.alinea", "* E|F", r"\bEF\b"),
        (PART, "index gr|oup", r"\bgroup\b"),
        (PART, "choice me|thod", r"\bmethod\b"),
        (PART, "input me|als", r"(?<!0 )\bmeals\b"),
        (PART, "table l|og", r"\blog\b"),
        (PART, "key de|vice", r"\bdevice\b"),
        (PART, "function ha|lved", r"\bhalved\b"),
        (PART, "let sh|are", r"\bshare\b"),
        (PART, "share = bu|rnt", r"(?:(?<=function halved\()|(?<=share = ))burnt"),
        (PART, "baseline is k|pt", r"(?:(?<=baseline is )|(?<=baseline = ))kpt|kpt(?=\n  option survey)"),
        (PART, "option w|bt", r"\bwbt\b"),
        ("v1.alinea", "dimension me|al", r"(?<!one )\bmeal\b|(?<=0 )meals"),
        ("examples.alinea", 'like "O|ne"', "One"),
    ],
)
async def test_every_use_is_renamed_and_nothing_else(editor, name, cursor, pattern):
    editor.save(STOVES)
    expected = {each: re.sub(pattern, "other", editor.text(each)) for each in STOVES}
    changed = {each: text for each, text in expected.items() if text != editor.text(each)}
    assert await editor.renamed(name, cursor, "other") == changed


async def test_a_closed_file_is_edited_at_its_own_positions(editor):
    editor.save(STOVES)
    text = editor.text("v2.alinea").replace("\n", "\r\n") + 'flag f "🔥e\u0301" = EF > EF @ para 5\r\n'
    (editor.folder / "v2.alinea").write_bytes(text.encode("utf-8-sig"))
    assert (await editor.renamed("v1.alinea", "* E|F", "η"))["v2.alinea"] == text.replace("EF", "η")


async def test_an_unrelated_methodology_in_the_folder_is_left_alone(editor):
    editor.save({**STOVES, "other.alinea": 'methodology "Other" version "1"\nconstant EF = 1 @ para 1'})
    assert set(await editor.renamed("v1.alinea", "* E|F", "factor")) == {"v1.alinea", "v2.alinea"}


@pytest.mark.parametrize(
    ("name", "cursor", "new_name", "said"),
    [
        ("v1.alinea", "* E|F", "meals", "already declared at savings.alinea:12:7"),
        ("v1.alinea", "* E|F", "sampled_value", "already declared"),
        ("v1.alinea", "* E|F", "two words", "not a name"),
        ("v1.alinea", "* E|F", "true", "read as something else"),
        ("v1.alinea", "result E|R", "reductions", "bundled file crediting.alinea"),
        (PART, "option w|bt", "kpt", "already declared"),
        (PART, "choice me|thod", "kg", "read as something else"),
        (PART, "function ha|lved", "sqrt", "built-in function"),
        (PART, "burnt.|n", "size", "not declared"),
    ],
)
async def test_refusals(editor, name, cursor, new_name, said):
    editor.save(STOVES)
    with pytest.raises(JsonRpcException, match=said):
        await editor.renamed(name, cursor, new_name)


async def test_a_name_that_a_parameter_would_capture_is_refused(editor):
    editor.type("m.alinea", 'methodology "M" version "1"\nconstant c = 2 @ para 1\nfunction f(x) = x * c')
    with pytest.raises(JsonRpcException, match="read as something else"):
        await editor.renamed("m.alinea", "constant |c", "x")


async def test_a_syntax_error_anywhere_refuses_before_a_name_is_asked_for(editor):
    editor.save({**STOVES, "v2.alinea": STOVES["v2.alinea"] + "\nflag f = EF >"})
    params = lsp.PrepareRenameParams(**editor.at("v1.alinea", "* E|F"))
    with pytest.raises(JsonRpcException, match=r"v2\.alinea has a syntax error"):
        await editor.client.text_document_prepare_rename_async(params)


@pytest.mark.slow
async def test_names_that_a_lookups_file_holds_are_refused(editor):
    text = 'methodology "M" version "1"\nindex fuel @ para 1\n member wood\n'
    text += 'lookup l[fuel] from "l.csv" @ para 1\n column NCV: t'
    editor.save({"m.alinea": text, "l.csv": "fuel,NCV,other\nwood,1,2\n"})
    for cursor, said in (("N|CV", "heading"), ("wo|od", r"l\.csv:2")):
        with pytest.raises(JsonRpcException, match=said):
            await editor.renamed("m.alinea", cursor, "other")
