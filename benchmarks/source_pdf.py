"""A made-up methodology as a PDF, with about 2,500 characters on each page."""

from pathlib import Path

from reportlab.pdfgen.canvas import Canvas

PARAGRAPHS_ON_PAGE = 7
_LINE = "The log of site {} is kept for each day of the period, and is open to the auditor"


def write_document(path: Path, pages: int) -> Path:
    """Each page has a running head, a heading and its paragraphs, each of which ends in an equation."""
    canvas = Canvas(str(path), invariant=True)
    for page in range(pages):
        canvas.setFont("Helvetica-Bold", 11)
        canvas.drawString(70, 800, f"A made-up methodology, page {page + 1}")
        canvas.drawString(70, 750, f"{page + 1}. The rules of this page")
        canvas.setFont("Helvetica", 11)
        for at in range(PARAGRAPHS_ON_PAGE):
            number, top = page * PARAGRAPHS_ON_PAGE + at + 1, 725 - 90 * at
            canvas.drawString(70, top, f"{number}.")
            for line in range(4):
                canvas.drawString(106, top - 13 * line, _LINE.format(number * 7 + line))
            canvas.drawString(106, top - 62, f"E = {number} × F")
            canvas.drawString(450, top - 62, f"Equation ({number})")
        canvas.showPage()
    canvas.save()
    return path
