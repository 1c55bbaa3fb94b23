"""The only code that opens a PDF. It runs as a program of its own, so that a file which hangs or crashes PDFium
can be stopped, and so that threads need no lock.

Standard input holds a request as a line of JSON, then the PDF. The answer is JSON on standard output. Positions are
in points from the top left corner of the page, once that is turned so that most of its text is upright.
"""

import base64
import ctypes
import io
import json
import math
import sys
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import pypdfium2 as pdfium
import pypdfium2.raw as raw

MAX_MEMORY = 2_000_000_000
MAX_IMAGE_SIDE = 1800
IMAGE_SCALE = 1.75
RULE_THICKNESS = 2.5

Box = tuple[float, float, float, float]
Face = tuple[bool, bool]
"""Whether a font is bold, and whether it is italic."""


def _unchecked(function: Any, result: Any, *more: Any) -> Callable[..., Any]:
    """A function of a text page and a character's index, on bare addresses. The typed binding takes twice as long."""
    return ctypes.cast(function, ctypes.CFUNCTYPE(result, ctypes.c_void_p, ctypes.c_int, *more))  # pyright: ignore


_code_point = _unchecked(raw.FPDFText_GetUnicode, ctypes.c_uint)
_text_object = _unchecked(raw.FPDFText_GetTextObject, ctypes.c_void_p)
_loose_box = _unchecked(raw.FPDFText_GetLooseCharBox, ctypes.c_int, ctypes.c_void_p)


def _upright(box: Box, page: Box, turn: int) -> Box:
    """From PDF's left, bottom, right, top to our left, top, right, bottom."""
    (left, bottom, right, top), (x0, y0, x1, y1) = box, page
    if turn == 0:
        return left - x0, y1 - top, right - x0, y1 - bottom
    if turn == 90:
        return bottom - y0, left - x0, top - y0, right - x0
    if turn == 180:
        return x1 - right, bottom - y0, x1 - left, top - y0
    return y1 - top, x1 - right, y1 - bottom, x1 - left


def _face(text: Any, index: int) -> Face:
    name, flags = ctypes.create_string_buffer(200), ctypes.c_int()
    raw.FPDFText_GetFontInfo(text, index, name, len(name), flags)
    font = name.value.lower()
    # A font's stated weight is a guess from the width of its strokes, so it counts only when it is plainly heavy.
    is_bold = any(word in font for word in (b"bold", b"black", b"heavy", b"demi", b"medi", b"cmbx"))
    is_bold = is_bold or bool(flags.value & 0x40000) or raw.FPDFText_GetFontWeight(text, index) >= 650
    return is_bold, b"ital" in font or b"obli" in font or bool(flags.value & 0x40)


def _runs(text: Any, count: int) -> list[dict[str, Any]]:
    """The page's characters with their boxes, in runs of one font on one baseline."""
    address, box, matrix = ctypes.addressof(text.contents), raw.FS_RECTF(), raw.FS_MATRIX()
    x, y, box_address = ctypes.c_double(), ctypes.c_double(), ctypes.addressof(box)
    runs: list[dict[str, Any]] = []
    characters: list[tuple[int, Box | None]] = []
    current = None
    for index in range(count):
        code = _code_point(address, index)
        if code in (32, 160, 9, 10, 13):
            characters.append((code, None))
            continue
        if (owner := _text_object(address, index)) != current or not runs:
            current, characters = owner, []
            raw.FPDFText_GetMatrix(text, index, matrix)
            raw.FPDFText_GetCharOrigin(text, index, x, y)
            runs.append(
                {
                    "angle": round(math.degrees(math.atan2(matrix.b, matrix.a)) / 6) * 6 % 360,
                    "size": abs(raw.FPDFText_GetFontSize(text, index)) * math.hypot(matrix.c, matrix.d),
                    "origin": (x.value, y.value, x.value, y.value),
                    "face": _face(text, index),
                    "characters": characters,
                }
            )
        _loose_box(address, index, box_address)
        characters.append((code, (box.left, box.bottom, box.right, box.top)))
    return runs


def _drawn(page: pdfium.PdfPage, bounds: Box, turn: int) -> tuple[list[Box], bool]:
    """The thin straight lines of a page, and whether it has a picture."""
    rules, has_picture = [], False
    left, bottom, right, top = (ctypes.c_float() for _ in range(4))

    def visit(item: Any, matrices: list[pdfium.PdfMatrix]) -> None:
        nonlocal has_picture
        kind = raw.FPDFPageObj_GetType(item)
        if kind == raw.FPDF_PAGEOBJ_PATH and raw.FPDFPageObj_GetBounds(item, left, bottom, right, top):
            box = left.value, bottom.value, right.value, top.value
            for matrix in matrices:
                box = matrix.on_rect(*box)
            if min(box[2] - box[0], box[3] - box[1]) <= RULE_THICKNESS < max(box[2] - box[0], box[3] - box[1]):
                rules.append(_upright(box, bounds, turn))
        elif kind == raw.FPDF_PAGEOBJ_FORM and raw.FPDFPageObj_GetMatrix(item, placed := raw.FS_MATRIX()):
            for at in range(raw.FPDFFormObj_CountObjects(item)):
                visit(raw.FPDFFormObj_GetObject(item, at), [pdfium.PdfMatrix.from_raw(placed), *matrices])
        has_picture = has_picture or kind == raw.FPDF_PAGEOBJ_IMAGE

    for at in range(raw.FPDFPage_CountObjects(page.raw)):
        visit(raw.FPDFPage_GetObject(page.raw, at), [])
    return rules, has_picture


def _struck_by_annotation(page: pdfium.PdfPage, bounds: Box, turn: int) -> list[Box]:
    rules, quad = [], raw.FS_QUADPOINTSF()
    for at in range(raw.FPDFPage_GetAnnotCount(page.raw)):
        annotation = raw.FPDFPage_GetAnnot(page.raw, at)
        if raw.FPDFAnnot_GetSubtype(annotation) == raw.FPDF_ANNOT_STRIKEOUT:
            for each in range(raw.FPDFAnnot_CountAttachmentPoints(annotation)):
                raw.FPDFAnnot_GetAttachmentPoints(annotation, each, quad)
                xs, ys = (quad.x1, quad.x2, quad.x3, quad.x4), (quad.y1, quad.y2, quad.y3, quad.y4)
                left, top, right, bottom = _upright((min(xs), min(ys), max(xs), max(ys)), bounds, turn)
                rules.append((left, (top + bottom) / 2, right, (top + bottom) / 2))
        raw.FPDFPage_CloseAnnot(annotation)
    return rules


def _words(run: dict[str, Any], bounds: Box, turn: int, rules: list[Box]) -> list[list[Any]]:
    """Text, left, right, baseline, size, bold, italic, space after and the rule that strikes it, for each word."""
    size, baseline = run["size"], _upright(run["origin"], bounds, turn)[1]
    strokes = [rule for rule in rules if 0.17 * size < baseline - (rule[1] + rule[3]) / 2 < 0.45 * size]
    words: list[list[Any]] = []
    word = None
    for code, box in run["characters"]:
        if box is None:
            if word:
                word[-2] = code not in (10, 13)
            word = None
            continue
        left, _, right, _ = _upright(box, bounds, turn)
        stroke = next((rule for rule in strokes if rule[0] < (left + right) / 2 < rule[2]), None) if strokes else None
        character = chr(code) if code <= sys.maxunicode else "\ufffd"
        if word and left - word[2] < 0.3 * size and stroke == word[-1]:
            word[0] += character
            word[2] = max(right, word[2])
        else:
            words.append(word := [character, left, right, baseline, size, *run["face"], False, stroke])
    return words


def _confirm_strokes(words: list[list[Any]]) -> None:
    """A stroke through text begins and ends with that text. A chart's line or a fraction's bar only crosses it."""
    struck: dict[Box, list[list[Any]]] = {}
    for word in (word for word in words if word[-1]):
        struck.setdefault(word[-1], []).append(word)
    for (left, _, right, _), crossed in struck.items():
        overhang = abs(min(word[1] for word in crossed) - left) + abs(max(word[2] for word in crossed) - right)
        is_covered = sum(word[2] - word[1] + 0.5 * word[4] for word in crossed) > 0.6 * (right - left)
        has_text = any(each.isalnum() for word in crossed for each in word[0])
        for word in crossed:
            word[-1] = has_text and is_covered and (overhang < 1.5 * word[4] or len(crossed) > 3)


def _read_page(page: pdfium.PdfPage, text: pdfium.PdfTextPage) -> dict[str, Any]:
    runs, bounds = _runs(text.raw, text.count_chars()), page.get_bbox()
    amounts = Counter({page.get_rotation(): 0})
    for run in runs:
        if run["angle"] % 90 == 0:
            amounts[run["angle"]] += len(run["characters"])
    turn = amounts.most_common(1)[0][0]
    rules, has_picture = _drawn(page, bounds, turn)
    level = [rule for rule in rules if rule[3] - rule[1] <= RULE_THICKNESS] + _struck_by_annotation(page, bounds, turn)
    _, _, width, height = _upright(bounds, bounds, turn)
    # Text at another angle is a watermark, or a label in a margin or a chart.
    words = [word for run in runs if run["angle"] == turn for word in _words(run, bounds, turn, level)]
    words = [word for word in words if word[2] > 0 and word[1] < width and 0 < word[3] <= height and word[4] > 0]
    _confirm_strokes(words)
    return {"width": width, "height": height, "turn": turn, "words": words, "rules": rules, "picture": has_picture}


def _read(document: pdfium.PdfDocument, request: dict[str, Any]) -> dict[str, Any]:
    if len(document) > request["max_pages"]:
        return {"refused": "pages"}
    pages, characters = [], 0
    for page in document:
        text = page.get_textpage()
        if (characters := characters + text.count_chars()) > request["max_characters"]:
            return {"refused": "characters"}
        pages.append(_read_page(page, text))
        page.close()
    return {"pages": pages}


def _draw(document: pdfium.PdfDocument, request: dict[str, Any]) -> dict[str, Any]:
    """WebP images of strips of pages. Sixteen colours keep text sharp and a redline red, in a third of the bytes."""
    images = []
    for number, turn, top, bottom in request["strips"]:
        page = document[number - 1]
        scale = min(IMAGE_SCALE, MAX_IMAGE_SIDE / max(page.get_size()))
        whole = page.render(scale=scale, rotation=(turn - page.get_rotation()) % 360).to_pil()  # pyright: ignore
        strip = whole.crop((0, round(top * scale), whole.width, max(round(bottom * scale), round(top * scale) + 1)))
        strip = strip.convert("RGB").quantize(16, method=2, dither=0)
        strip.save(data := io.BytesIO(), "WEBP", lossless=True, quality=20, method=1)
        images.append(base64.b64encode(data.getvalue()).decode())
        page.close()
    return {"images": images}


def _answer(request: dict[str, Any], data: bytes) -> dict[str, Any]:
    try:
        return (_draw if "strips" in request else _read)(pdfium.PdfDocument(data), request)
    except pdfium.PdfiumError as error:
        is_locked = getattr(error, "err_code", None) in (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY)
        return {"refused": "password" if is_locked else "damaged"}
    except MemoryError:
        return {"refused": "crash"}


if __name__ == "__main__":
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_DATA, (MAX_MEMORY, MAX_MEMORY))
    sys.stdout.write(json.dumps(_answer(json.loads(sys.stdin.buffer.readline()), sys.stdin.buffer.read())))
