import pytest
from editing import STOVES, in_session
from lsprotocol import types as lsp

pytestmark = in_session
PART = "parts/savings.alinea"
HEADER = 'methodology "M" version "1"\n'


async def test_errors_in_an_unsaved_part_come_and_go(editor):
    editor.save(STOVES)
    sound = editor.text(PART)
    editor.type(PART, sound.replace("otherwise: burnt", "otherwise: burnt + meals"))
    (problem,) = await editor.problems(PART)
    assert (problem.code, problem.severity) == ("unit-mismatch", lsp.DiagnosticSeverity.Error)
    assert [(editor.place(each.location), each.message) for each in problem.related_information] == [
        ((PART, 25, "burnt"), "t/meal"),
        ((PART, 25, "meals"), "meal"),
    ]
    editor.type(PART, sound)
    assert await editor.problems(PART) == []


async def test_what_an_edit_breaks_in_a_closed_revision_is_shown_there_until_it_is_undone(editor):
    editor.save(STOVES)
    editor.type("v1.alinea", editor.text("v1.alinea").replace("EF", "factor"))
    assert "not-inherited" in [each.code for each in await editor.problems("v2.alinea")]
    editor.close("v1.alinea")
    assert await editor.problems("v2.alinea") == []


async def test_opening_a_file_under_another_spelling_does_not_clear_its_problems(editor):
    """As on Windows, where the server writes `c:` and the editor `c%3A`. To the editor both are one file."""
    editor.save(STOVES)
    editor.type("v1.alinea", editor.text("v1.alinea").replace("EF", "factor"))
    await editor.problems("v2.alinea", until=bool)
    respelt = editor.uri("v2.alinea").replace("/v2.", "/%762.")
    editor.type(respelt, editor.text("v2.alinea"))
    assert await editor.problems(respelt)
    assert await editor.problems("v2.alinea") == []
    in_order = list(editor.client.diagnostics)
    assert in_order.index(editor.uri("v2.alinea")) < in_order.index(respelt)


async def test_a_problem_of_one_version_says_which(editor):
    editor.save(
        {**STOVES, "v2.alinea": STOVES["v2.alinea"] + "\nremove meals\nreplace result ER: tCO2e = 1 tCO2e @ para 5"}
    )
    editor.type("examples.alinea")
    (problem,) = await editor.problems("examples.alinea")
    assert problem.message.startswith("meals is not declared (in v2.alinea)")


async def test_warnings(editor):
    text = """use "sampling.alinea"
        input spare: t @ para 1
        input burnt: t @ para 1
          sampled confidence 90%, precision 10%, conservative lower
        result ER: t = 4 t - burnt @ para 1
        example "One"
          given burnt = 1 t
          expect ER = 3 t"""
    editor.type("m.alinea", HEADER + text)
    found = await editor.problems("m.alinea", until=lambda found: len(found) > 2)
    assert {each.severity for each in found} == {lsp.DiagnosticSeverity.Warning}
    assert [(each.code, editor.covered("m.alinea", each.range)) for each in found] == [
        ("unused-input", "spare"),
        ("bare-number", "4 t"),
        ("not-conservative", "lower"),
    ]


async def test_positions_count_utf16_in_the_editors_own_text(editor):
    line = 'flag f "🔥 de\u0301ja\u0300 \u2028" = cafe\u0301 @ para 1'
    editor.type("m.alinea", f'\ufeffmethodology "M" version "1"\r\n\r\r\n{line}\r\n')
    (problem,) = await editor.problems("m.alinea")
    assert problem.range == lsp.Range(lsp.Position(3, 23), lsp.Position(3, 28))


async def test_the_editors_spelling_of_a_uri_is_kept(editor):
    for uri in ("file:///c%3A/Users/Zo%C3%AB%20M/m.alinea", "untitled:Untitled-1"):
        editor.type(uri, HEADER + "flag f = absent @ para 1\nflag g = f @ para 1")
        assert [each.code for each in await editor.problems(uri)] == ["unknown-name"]
        found = await editor.client.text_document_definition_async(lsp.DefinitionParams(**editor.at(uri, "= |f")))
        assert found.uri == uri


async def test_a_part_that_nothing_uses_has_its_syntax_checked(editor):
    editor.type("alone.alinea", "flag f = absent\n\nflag g = 1 +\n")
    found = await editor.problems("alone.alinea")
    assert [(each.code, each.severity.name) for each in found] == [("syntax", "Error"), ("header", "Information")]


@pytest.mark.slow
async def test_an_error_caused_in_a_bundled_file_is_shown_at_the_header(editor):
    editor.type("m.alinea", f'# Mine.\n{HEADER}use "crediting.alinea"')
    (problem,) = await editor.problems("m.alinea")
    assert (problem.range.start.line, problem.message.splitlines()[0]) == (1, "ER is not declared")
    assert problem.related_information[0].location.uri.endswith("crediting.alinea")
