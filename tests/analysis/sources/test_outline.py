"""Outlines of made-up documents in each publisher's style."""

import io
import json
from types import SimpleNamespace

import pypdfium2
import pytest
from alinea.analysis.sources.outline.building import open_document
from alinea.analysis.sources.reading import pdf
from alinea.analysis.sources.reading.pdf import draw_strips
from documents import BREAK, FILLER, HEAD, LAMPS, Block, equation, footnote, heading, lamps, para, part, row, typeset
from PIL import Image
from reportlab.lib.pdfencrypt import StandardEncryption
from reportlab.pdfgen.canvas import Canvas


@pytest.fixture
def outline(tmp_path):
    """Each passage of some blocks or of a text, by its citation."""

    def outline(content, **options):
        if isinstance(content, str):
            (path := tmp_path / "source.txt").write_text(content, encoding="utf-8")
        else:
            path = typeset(tmp_path / "source.pdf", content, **options)
        outline.document = open_document(path)
        return {str(passage.place): passage for passage in outline.document.passages}

    return outline


@pytest.mark.parametrize(
    "options",
    [{}, {"turn": 90}, {"turn": 180}, {"turn": 270}, {"watermark": "DRAFT"}, {"line_numbers": True}],
    ids=str,
)
def test_the_new_cdm_template(outline, options):
    found = outline(lamps(), head=HEAD, **options)
    assert list(found) == LAMPS
    assert [found[each].page for each in ("para 1", "eq 1", "para 4", "appendix 1")] == [3, 3, 4, 5]
    assert found["para 2(b)(ii)"].text == "(ii) Is written in the local language."
    assert found["para 3"].text.endswith("which is 2.4² kg CO2 per litre 3.6 = A conversion factor")
    assert found["table 1"].text == "Table 1. Hours of use Home 3.5 Shop 6"
    assert found["section 2.1"].text == "2.1. Fuel"
    assert outline.document.doubts == []


def test_a_page_that_the_viewer_turns(tmp_path):
    document = pypdfium2.PdfDocument(typeset(tmp_path / "flat.pdf", lamps(), head=HEAD))
    document[2].set_rotation(90)
    document.save(tmp_path / "turned.pdf")
    assert [str(each.place) for each in open_document(tmp_path / "turned.pdf").passages] == LAMPS


def test_the_old_cdm_template_numbers_paragraphs_and_not_headings(outline):
    blocks = [
        heading("", "Technology/measure"),
        para("1.", f"Kilns are rebuilt so that they need less wood. {FILLER}", hang=0),
        para("2.", "A kiln that was built after the year 2001 is left out, as was decided in paragraph", hang=0),
        heading("", "Baseline"),
        para("3.", "The reductions are:", hang=0),
        equation("ER = B × f", "(1)"),
        Block("Option 1:", face="Bold"),
        Block(FILLER),
        BREAK,
        heading("", "Leakage, and how to count it"),
        para("4.", "None.", hang=0),
        BREAK,
        heading("", "History of the document"),
        Block("1. The first revision added the kilns."),
    ]
    found = outline(blocks, head=("CDM - Executive Board     EB 99", "Annex 7", "Sheet {page}"), font="Times")
    assert list(found) == [
        "section Technology/measure", "para 1", "para 2", "section Baseline", "para 3", "eq 1",
        "section Leakage and how to count it", "para 4", "section History of the document",
    ]  # fmt: skip
    assert found["para 3"].text.endswith("crediting period.")
    assert found["para 4"].text == "4. None."


def test_an_old_tool_has_only_headings(outline):
    blocks = [
        heading("I.", "SCOPE"),
        Block(FILLER),
        heading("II.", "PROCEDURE"),
        heading("", "Step 1: Weigh the fuel", face="Italic"),
        Block(FILLER),
        equation("W = G - T", "(1)"),
        heading("", "Data and parameters monitored"),
        row("Data / parameter:", "W,y"),
        row("Data unit:", "t"),
    ]
    assert list(outline(blocks, font="Times")) == [
        "section I", "section II", "step 1", "eq 1", "section Data and parameters monitored", "table W_y",
    ]  # fmt: skip


@pytest.mark.parametrize("marks", [("1)", "2)", "3)"), ("1.", "2.", "3.")])
def test_verra_numbers_sections_and_starts_each_list_again(outline, marks):
    def listed(*texts):
        return [part(mark, text, depth=0.5) for mark, text in zip(marks, texts, strict=False)]

    large = {"face": "", "size": 16}
    blocks = [
        heading("1", "SOURCES", **large),
        Block("This methodology draws on the following:"),
        *listed("A tool for drawing samples", "A tool for testing additionality"),
        heading("2", "APPLICABILITY CONDITIONS", **large),
        Block("All of these must hold:"),
        *listed("The land was bare for ten years.", "It is not a wetland:"),
        part("a)", "By the national map; or", 1.5),
        part("b)", "By a survey.", 1.5),
        Block(FILLER),
        heading("3", "QUANTIFICATION", **large),
        heading("3.1", "Baseline Emissions", face="", size=13),
        Block(FILLER),
        equation("BE = A × C", "(1)"),
        Block("Table 1: Pools", face="Bold"),
        row("1 Trees", "Yes"),
        heading("3.2", "Data and Parameters", face="", size=13),
        row("Data / Parameter", "A"),
        row("Data unit", "ha"),
        heading("", "APPENDIX A: PLOTS", **large),
        Block(FILLER),
        equation("n = s / e", "(2)"),
    ]
    found = outline(blocks)
    assert list(found) == [
        "section 1",
        "section 1(1)", "section 1(2)", "section 2", "section 2(1)", "section 2(2)", "section 2(2)(a)",
        "section 2(2)(b)", "section 3", "section 3.1", "eq 1", "table 1", "section 3.2", "table A", "appendix A",
        "eq 2",
    ]  # fmt: skip
    assert found["section 2(2)"].text.endswith("By a survey.")


def test_gold_standard_numbers_paragraphs_under_their_sections(outline):
    blocks = [
        heading("1|", "Scope", size=14),
        heading("1.1 |", "Applicability"),
        para("1.1.1 |", "The methodology applies if:", hang=45),
        part("a.", "The water is boiled today; and"),
        part("b.", "The well is near."),
        para("1.1.2 |", FILLER, hang=45),
        heading("2|", "Baseline", size=14),
        heading("2.1 |", "Emissions"),
        para("2.1.1 |", "They are found thus:", hang=45),
        equation("BE = Q × EF", "Eq. 1"),
        row("Parameter ID", "SDW 1"),
        row("Data/Parameter:", "Q"),
        row("Data unit:", "litres"),
    ]
    assert list(outline(blocks)) == [
        "section 1", "section 1.1", "para 1.1.1", "para 1.1.1(a)", "para 1.1.1(b)", "para 1.1.2", "section 2",
        "section 2.1", "para 2.1.1", "eq 1", "table parameter SDW 1",
    ]  # fmt: skip


def test_two_columns_are_read_one_after_the_other(outline):
    blocks = [heading("1.", "Rules"), *(para(f"{n}.", f"Rule {n * 7}. {FILLER}", hang=22) for n in range(1, 25))]
    found = outline(blocks, columns=2, head=HEAD)
    assert [found[f"para {n}"].text for n in range(1, 25)] == [f"{n}. Rule {n * 7}. {FILLER}" for n in range(1, 25)]


def test_a_redline_is_read_as_it_would_be_adopted(outline):
    blocks = [
        para("1.", "The factor is ~71.5~ 81.6 for every fuel."),
        para("~2.~", "~Projects nearby are left out.~"),
        para("~3.~2.", "The boundary is the site of the stoves."),
    ]
    found = outline(blocks)
    assert [each.text for each in found.values()] == [
        "1. The factor is 81.6 for every fuel.",
        "2. The boundary is the site of the stoves.",
    ]
    assert "struck through" in outline.document.doubts[0].message


def test_a_paragraph_reads_on_past_footnotes_and_running_heads(outline):
    words = " ".join([FILLER] * 40)
    found = outline(
        [footnote("1", "An aside that is at the foot."), para("1.", f"Note^1 {words}"), para("2.", "End.")], head=HEAD
    )
    assert found["para 1"].text == f"1. Note¹ {words}"
    assert found["footnote 1"].text == "¹ An aside that is at the foot."


TEXT = """\
Contents
1. Scope   1
2. Baseline   1

1. Scope
1. This covers pumps that have run on the sun since the year
2005. Older ones are left out.
2. A pump must:
(a) lift water;
(b) be metered.

2. Baseline
3. Diesel is saved, as in equation (1)

    BE = D * EF        (1)

\f5. The last paragraph follows one that is lost.
"""


def test_plain_text(outline):
    found = outline(TEXT)
    assert list(found) == [
        "section 1", "para 1", "para 2", "para 2(a)", "para 2(b)", "section 2", "para 3", "eq 1", "para 5",
    ]  # fmt: skip
    assert found["para 1"].text.endswith("2005. Older ones are left out.")
    assert [(each.page, each.message) for each in outline.document.doubts] == [(2, "found no para 4 before para 5")]


@pytest.mark.parametrize("mark", ["{})", "({})", "{}"])
def test_other_ways_to_number_paragraphs(outline, mark):
    assert list(outline("\n\n".join(f"{mark.format(n)} {FILLER}" for n in (1, 2, 3)))) == ["para 1", "para 2", "para 3"]


def test_short_lines_are_not_headings(outline):
    text = "1. A kiln shall be\nNew or rebuilt.\n2. It is built by the\nOwner alone.\n3. Its wood is weighed\nEach day."
    assert list(outline(text)) == ["para 1", "para 2", "para 3"]


def test_a_document_without_structure_says_so(outline):
    assert list(outline(FILLER)) == ["section Preamble"]
    assert outline.document.doubts[0].message == "found no headings and no numbered paragraphs"


def test_markdown(outline):
    found = outline(
        f"# 1. Scope\n\n{FILLER}\n\n## 1.1 Pumps\n\n{FILLER}\n\n$$E = D \\tag{{1}}$$\n\n# 2. End\n\n{FILLER}"
    )
    assert list(found) == ["section 1", "section 1.1", "eq 1", "section 2"]


def test_the_letter_i_is_told_from_the_numeral(outline):
    items = "".join(f"({letter}) An item;\n" for letter in "abcdefgh")
    assert "para 1(i)" in outline(f"1. These:\n{items}(i) An item;\n(j) The last.\n2. End.")
    assert "para 1(h)(ii)" in outline(f"1. These:\n{items}(i) An item;\n(ii) The last.\n2. End.")


def test_the_outline_compiles_and_says_what_it_could_not_place(cli, write):
    done = cli("outline", write("pumps.txt", TEXT.replace("lift water", 'lift "water" \\ # @')))
    assert "# Not placed, page 2: found no para 4 before para 5." in done.out
    assert "warning[unplaced]" in done.err
    assert cli("check", write("pumps.alinea", done.out)).code == 0


def test_json(cli, tmp_path):
    path = typeset(tmp_path / "lamps.pdf", lamps(), head=HEAD)
    data = json.loads(cli("outline", path, "--json").out)
    assert data["format"] == 1
    assert data["passages"][3] == {
        "citation": "para 2(a)", "page": 3, "text": "(a) Every lamp carries a serial number;", "kind": "part",
    }  # fmt: skip
    assert 'methodology "XM0042" version "01.0"\n  title "Solar lamps in place of kerosene"' in cli("outline", path).out


def scan(path):
    Image.new("L", (200, 300), "white").save(path, "PDF")


@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (scan, "error[no-text]: x.pdf has no text that can be read: it may be a scan"),
        (lambda path: typeset(path, lamps(), encrypt="secret"), "needs a password"),
        (lambda path: path.write_bytes(typeset(path, lamps()).read_bytes()[:900]), "is damaged"),
        (lambda path: path.write_bytes(b""), "is empty"),
        (lambda path: path.write_text("<!DOCTYPE html><p>Not found"), "is a web page"),
        (lambda path: path.write_bytes(b"PK\x03\x04"), "save it as a PDF"),
        (lambda path: typeset(path, [BREAK] * 501), "the limit of 500 pages"),
    ],
)
def test_files_that_cannot_be_outlined(cli, tmp_path, make, expected):
    make(tmp_path / "x.pdf")
    done = cli("outline", tmp_path / "x.pdf")
    assert (done.code, done.out) == (2, "")
    assert expected in done.err


def test_a_pdf_that_only_forbids_editing_is_read(outline):
    assert list(outline(lamps(), head=HEAD, encrypt=StandardEncryption("", "owner", canModify=0))) == LAMPS


def test_a_page_without_text_is_named(outline):
    outline([para("1.", FILLER), BREAK, BREAK, para("2.", "The end.")])
    assert [each.message for each in outline.document.doubts] == ["no text was found on page 2"]


def test_too_many_passages(cli, write):
    assert "the limit of 5,000 passages" in cli("outline", write("x.txt", "1. Go on.\n" * 5001)).err


def test_reading_stops_at_the_limit_of_time(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(pdf, "MAX_SECONDS", 0.001)
    assert "error[limit]" in cli("outline", typeset(tmp_path / "x.pdf", lamps())).err


def test_a_strip_of_a_page_keeps_its_colours():
    canvas = Canvas(stream := io.BytesIO(), pagesize=(100, 100))
    for at, colour in enumerate([(1, 0, 0), (0, 0.4, 0), (0, 0, 0.8)]):
        canvas.setFillColorRGB(*colour)
        canvas.rect(25 * at, 50, 25, 25, stroke=0, fill=1)
    canvas.save()
    (image,) = draw_strips(stream.getvalue(), "a.pdf", [(SimpleNamespace(number=1, turn=0), 25, 50)])
    picture = Image.open(io.BytesIO(image)).convert("RGB")
    assert picture.size == (160, 40)
    colours = [picture.getpixel((20 + 40 * at, 20)) for at in range(4)]
    assert colours == [(255, 0, 0), (0, 102, 0), (0, 0, 204), (255, 255, 255)]
