"""Typesets made-up methodologies as PDFs, in the styles of several publishers."""

import re
from dataclasses import dataclass

from reportlab.lib.pagesizes import A4
from reportlab.lib.utils import simpleSplit
from reportlab.pdfgen.canvas import Canvas

FILLER = "Each site keeps a log of its work, and the log is open to the auditor on any day of the crediting period."
MARGIN = 70


@dataclass
class Block:
    """`^2` in the text is a footnote's mark, and `~words~` are struck through."""

    text: str = ""
    number: str = ""
    indent: float = 0
    hang: float = 0
    face: str = ""
    size: float = 0
    label: str = ""
    cells: tuple = ()
    is_footnote: bool = False
    is_break: bool = False


def heading(number, text, **style):
    return Block(text, number, **{"hang": 36 * bool(number), "face": "Bold", **style})


def para(number, text, **style):
    return Block(text, number, **{"hang": 36 * bool(number), **style})


def part(number, text, depth=1):
    return Block(text, number, indent=36 * depth, hang=30)


def equation(formula, label):
    return Block(formula, indent=36, label=label)


def row(*cells):
    return Block(cells=cells)


def footnote(number, text):
    return Block(text, number, is_footnote=True)


BREAK = Block(is_break=True)


class Typesetter:
    def __init__(self, path, head=(), columns=1, turn=0, font="Helvetica", line_numbers=False, watermark="", **more):
        self.canvas = Canvas(str(path), pagesize=A4[::-1] if turn % 180 else A4, invariant=True, **more)
        self.head, self.columns, self.turn, self.font = head, columns, turn, font
        self.line_numbers, self.watermark = line_numbers, watermark
        self.width = (A4[0] - 2 * MARGIN - 20 * (columns - 1)) / columns
        self.page, self.lines, self.notes = 0, 0, []
        self.start_page()

    def start_page(self):
        self.page, self.column, self.y = self.page + 1, 0, A4[1] - 110
        shift = {0: (0, 0), 90: (A4[1], 0), 180: A4, 270: (0, A4[0])}[self.turn]
        self.canvas.translate(*shift)
        self.canvas.rotate(self.turn)
        for at, line in enumerate(self.head):
            self.write(MARGIN, A4[1] - 40 - 11 * at, line.format(page=self.page), size=9)
        self.write(A4[0] / 2, 35, f"Page {self.page}", size=9)
        if self.watermark:
            self.canvas.saveState()
            self.canvas.rotate(45)
            self.write(400, 50, self.watermark, size=70)
            self.canvas.restoreState()

    def end_column(self):
        if self.notes:
            y = 60 + 12 * len(self.notes)
            self.canvas.line(self.left, y + 2, self.left + 144, y + 2)
            for at, note in enumerate(self.notes, 1):
                self.write(self.left, y - 12 * at, f"^{note.number} {note.text}", size=9)
        self.notes = []

    def next_column(self, is_new_page=False):
        self.end_column()
        self.column, self.y = self.column + 1, A4[1] - 110
        if is_new_page or self.column == self.columns:
            self.canvas.showPage()
            self.start_page()

    @property
    def left(self):
        return MARGIN + self.column * (self.width + 20)

    def face(self, face):
        name = {"Italic": "Oblique"}.get(face, face) if self.font == "Helvetica" else face or "Roman"
        return f"{self.font}-{name}".rstrip("-")

    def write(self, x, y, text, face="", size=11):
        for piece in filter(None, re.split(r"(\^\d+|~[^~]*~)", text)):
            shown, own_size = piece.strip("^~"), size * 0.65 if piece[0] == "^" else size
            self.canvas.setFont(self.face(face), own_size)
            self.canvas.drawString(x, y + 0.35 * size * (piece[0] == "^"), shown)
            width = self.canvas.stringWidth(shown)
            if piece[0] == "~":
                self.canvas.rect(x, y + 0.27 * size, width, 0.6, stroke=0, fill=1)
            x += width

    def add(self, block):
        size = block.size or 11
        if block.is_break:
            return self.next_column(is_new_page=True)
        if block.is_footnote:
            return self.notes.append(block)
        if block.cells:
            return self.add_row(block.cells)
        self.y -= 8
        text = block.text if block.hang or not block.number else f"{block.number} {block.text}"
        for at, line in enumerate(
            simpleSplit(text, self.face(block.face), size, self.width - block.indent - block.hang)
        ):
            self.next_line(size * 1.2)
            if at == 0 and block.hang:
                self.write(self.left + block.indent, self.y, block.number, block.face, size)
            self.write(self.left + block.indent + block.hang, self.y, line, block.face, size)
        if block.label:
            self.write(self.left + self.width - 6 * len(block.label), self.y, block.label)
        return None

    def add_row(self, cells):
        self.next_line(16)
        step = min(130, self.width / len(cells))
        for x in (*(self.left + step * at for at in range(len(cells))), self.left + self.width):
            self.canvas.line(x, self.y - 4, x, self.y + 12)
        self.canvas.line(self.left, self.y - 4, self.left + self.width, self.y - 4)
        for at, cell in enumerate(cells):
            self.write(self.left + 4 + step * at, self.y, cell, size=10)

    def next_line(self, height):
        if self.y - height < 130:
            self.next_column()
        self.y, self.lines = self.y - height, self.lines + 1
        if self.line_numbers:
            self.write(30, self.y, str(self.lines), size=9)


def typeset(path, blocks, **options):
    typesetter = Typesetter(path, **options)
    for block in blocks:
        typesetter.add(block)
    typesetter.end_column()
    typesetter.canvas.save()
    return path


def lamps(factor="2.4", version="01.0"):
    """In the CDM's present template: numbered headings, and paragraphs numbered through the document."""
    return [
        Block("XM0042", face="Bold", size=14),
        Block("Solar lamps in place of kerosene", size=22),
        Block(f"Version {version}"),
        BREAK,
        Block("TABLE OF CONTENTS", face="Bold"),
        *(Block(f"{title} {'.' * 60} 3") for title in ("1. SCOPE", "2. BASELINE", "2.1. Fuel", "3. MONITORING")),
        BREAK,
        heading("1.", "Scope"),
        para("1.", f"Lamps that run on sunlight replace those that burn kerosene.^1 {FILLER}"),
        footnote("1", "A candle counts as a lamp for this purpose."),
        para("2.", "A project meets all of these conditions:"),
        part("(a)", "Every lamp carries a serial number;"),
        part("(b)", "Its battery is covered by a warranty that:"),
        part("(i)", "Lasts for two years or more; and", 2),
        part("(ii)", "Is written in the local language.", 2),
        heading("2.", "Baseline"),
        heading("2.1.", "Fuel"),
        para("3.", "The kerosene that the lamps save gives the baseline, as in equation (1)"),
        equation("BE = N × FC × EF", "Equation (1)"),
        Block("Where:", indent=36),
        para("FC", "= Kerosene that one lamp burnt, 0.03 litres an hour by default", indent=36, hang=50),
        para("EF", f"= Emission factor, which is {factor}^2 kg CO2 per litre", indent=36, hang=50),
        para("3.6", "= A conversion factor", indent=36, hang=50),
        footnote("2", "The figure is made up for this test."),
        BREAK,
        para("4.", "Leakage is 5 per cent of the baseline, and the hours of use come from the table below."),
        Block("Table 1. Hours of use", face="Bold"),
        row("Home", "3.5"),
        row("Shop", "6"),
        heading("3.", "Monitoring"),
        para("5.", FILLER),
        Block("Data / Parameter table 1.", face="Bold"),
        row("Data / Parameter:", "N"),
        row("Data unit:", "Number"),
        row("Description:", "(a) Lamps that were sold and still work"),
        BREAK,
        Block("Appendix 1. Counting the lamps", face="Bold", size=14),
        para("1.", "The sample is drawn at random from the register of all the lamps that were sold."),
        equation("n = z × z / e", "Equation (1)"),
        para("2.", "Lamps that cannot be found count as broken."),
    ]


LAMPS = [
    "section 1", "para 1", "para 2", "para 2(a)", "para 2(b)", "para 2(b)(i)", "para 2(b)(ii)",
    "section 2", "section 2.1", "para 3", "eq 1", "footnote 1", "footnote 2", "para 4", "table 1", "section 3",
    "para 5", "table parameter 1", "appendix 1", "appendix 1(para 1)", "appendix 1(eq 1)", "appendix 1(para 2)",
]  # fmt: skip
HEAD = ("XM0042", "Solar lamps in place of kerosene")
