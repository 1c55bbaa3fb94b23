import pytest
from editing import STOVES, edited, in_session
from lsprotocol import types as lsp

pytestmark = in_session
PART = "parts/savings.alinea"


async def test_hover_gives_unit_description_and_citation_as_in_force(editor):
    editor.save(STOVES)
    assert await editor.hover("v2.alinea", "amend bu|rnt") == (
        "```alinea\ninput burnt[group]: t/meal\n  sampled\n```\n\n"
        "Wood for one meal, weighed.\n\n*para 12*: Measure the saving."
    )
    assert "Wood for one meal.\n\n*para 6*" in await editor.hover(PART, "otherwise: |burnt")


@pytest.mark.parametrize(
    ("name", "cursor", "said"),
    [
        ("v1.alinea", "* EF|", "constant EF = 2 tCO2/t\n```\n\nFactor of \\*all\\* \\<wood\\>."),
        ("v1.alinea", "is k|pt", "In kitchens."),
        (PART, "burnt.|n", "Size of the sample of burnt."),
        (PART, "log.ki|nd", "column kind: method"),
        (PART, "@ pa|ra 6", "Measure the saving."),
    ],
)
async def test_hover(editor, name, cursor, said):
    editor.save(STOVES)
    assert said in await editor.hover(name, cursor)


@pytest.mark.parametrize(
    ("name", "cursor", "place"),
    [
        ("v1.alinea", "sum(sa|ved", (PART, 22, "saved")),
        ("v1.alinea", "over |group", (PART, 1, "group")),
        ("v1.alinea", "0 me|als", ("v1.alinea", 12, "meal")),
        ("v1.alinea", '"parts/sa|vings', (PART, 1, "index group  @ para 6")),
        ("v2.alinea", "constant E|F", ("v1.alinea", 14, "EF")),
        (PART, "baseline is k|pt", (PART, 9, "kpt")),
        (PART, "method is k|pt", (PART, 4, "kpt")),
        (PART, "share = bu|rnt", (PART, 18, "burnt")),
        (PART, "burnt.esti|mate", (PART, 14, "burnt")),
        (PART, "@ pa|ra 6", ("v1.alinea", 10, "@ para 6")),
        ("examples.alinea", 'like "O|ne"', ("examples.alinea", 1, '"One"')),
        (PART, "Wood f|or", None),
    ],
)
async def test_definition(editor, name, cursor, place):
    editor.save(STOVES)
    assert await editor.definition(name, cursor) == place


async def test_definition_in_a_bundled_methodology(editor):
    editor.type("m.alinea", 'methodology "M" version "1" revises "AMS-II.G@05"\namend f_NRB')
    name, _, text = await editor.definition("m.alinea", "f_N|RB")
    assert "/methodologies/ams-ii-g/" in name and text == "f_NRB"


async def test_a_folder_reached_through_a_link_keeps_its_spelling(editor):
    editor.save({f"real/{name}": text for name, text in STOVES.items()})
    try:
        (editor.folder / "link").symlink_to("real", target_is_directory=True)
    except OSError:
        pytest.skip("this system allows no links")
    assert await editor.definition("link/v1.alinea", "sum(sa|ved") == (f"link/{PART}", 22, "saved")


async def test_references_span_parts_examples_and_revisions(editor):
    editor.save(STOVES)
    found = await editor.references(PART, "input bu|rnt", with_declaration=False)
    assert [place[:2] for place in found] == [
        *(("examples.alinea", line) for line in (5, 10, 11, 12)),
        *((PART, line) for line in (23, 24, 24, 25)),
        ("v1.alinea", 21),
        ("v2.alinea", 8),
    ]


async def test_a_file_with_errors_is_still_navigated(editor):
    editor.save(STOVES)
    broken = editor.text(PART).replace("otherwise: burnt", "otherwise: burnt * (meals +")
    editor.type(PART, f'use "absent.alinea"\n{broken}')
    assert "Wood for one meal." in await editor.hover(PART, "otherwise: bu|rnt")
    assert await editor.definition(PART, "(me|als +") == (PART, 13, "meals")
    assert await editor.definition("v1.alinea", "sum(sa|ved") == (PART, 23, "saved")


async def test_outline(editor):
    editor.save(STOVES)
    editor.type(PART, editor.text(PART).replace("otherwise: burnt", "otherwise:"))
    found = await editor.client.text_document_document_symbol_async(lsp.DocumentSymbolParams(editor.document(PART)))
    assert " ".join(each.name for each in found) == "group method baseline meals burnt halved saved log odd"
    assert [each.name for each in found[1].children] == ["kpt", "wbt"]
    assert (found[4].detail, editor.covered(PART, found[4].selection_range)) == ("input: t/meal", "burnt")


@pytest.mark.slow
async def test_formatting_keeps_the_editors_line_ends_and_leaves_a_broken_file(editor):
    async def edits(text):
        editor.type("m.alinea", text)
        params = lsp.DocumentFormattingParams(editor.document("m.alinea"), lsp.FormattingOptions(8, False))
        return await editor.client.text_document_formatting_async(params)

    untidy, tidy = "flag f\r\n=a+b #🔥🔥", "flag f\r\n  = a + b  #🔥🔥\r\n"
    assert edited(untidy, await edits(untidy)) == tidy
    assert not await edits(tidy)
    assert not await edits("flag  f = a +")
