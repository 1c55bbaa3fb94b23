"""The only code that opens a PDF. It runs as a program of its own, so that a file which hangs or crashes PDFium
can be stopped, and so that threads need no lock.

Standard input holds a request and the PDF, and standard output the answer, both marshalled. Positions are
in points from the top left corner of the page, once that is turned so that most of its text is upright.
"""

import ctypes
import gc
import marshal
import math
import re
import struct
import sys
import zlib
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from itertools import groupby, product
from typing import Any, NamedTuple

import pypdfium2 as pdfium
import pypdfium2.raw as raw

MAX_MEMORY = 2_000_000_000
MAX_IMAGE_SIDE = 1800
IMAGE_SCALE = 1.6
RULE_THICKNESS = 2.5

_LEVELS = range(0, 256, 51)
"""Six levels of each colour keep text smooth and a redline red, in few bytes."""
_PLACES_BY_COLOUR = [bytes(round(level / 51) * weight for level in range(256)) for weight in (1, 6, 36)]
"""For blue, green and red: what each level adds to a pixel's place in the palette."""

_BOLD_NAME = re.compile(rb"bold|black|heavy|demi|medi|cmbx")

Box = tuple[float, float, float, float]
Face = tuple[bool, bool]
"""Whether a font is bold, and whether it is italic."""


class Run(NamedTuple):
    """Text in one font on one baseline."""

    angle: int
    size: float
    origin: Box
    face: Face
    spans: list[tuple[int, int]]
    """Where each of its words starts and ends among the page's characters."""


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
    is_bold = bool(_BOLD_NAME.search(font))
    is_bold = is_bold or bool(flags.value & 0x40000) or raw.FPDFText_GetFontWeight(text, index) >= 650
    return is_bold, b"ital" in font or b"obli" in font or bool(flags.value & 0x40)


def _characters(text: Any, count: int) -> str:
    """One for each of PDFium's indexes. Its bulk call drops some and splits others, which shows in the length."""
    buffer = (ctypes.c_ushort * (2 * count + 1))()
    if raw.FPDFText_GetText(text, 0, count, buffer) == count + 1:
        return "".join(map(chr, buffer[:count]))
    address = ctypes.addressof(text.contents)
    return "".join(chr(min(_code_point(address, index), sys.maxunicode)) for index in range(count))


def _runs(text: Any, characters: str) -> list[Run]:
    """Calls are the cost, so only the ends of a word are looked at, unless they differ."""
    address, matrix = ctypes.addressof(text.contents), raw.FS_MATRIX()
    x, y = ctypes.c_double(), ctypes.c_double()
    runs: list[Run] = []
    current = None
    for word in re.finditer(r"[^ \xa0\t\r\n]+", characters):
        start, end = word.span()
        owner = _text_object(address, start)
        if end - start == 1 or _text_object(address, end - 1) == owner:
            pieces = [(owner, end - start)]
        else:
            owners = groupby(_text_object(address, index) for index in range(start, end))
            pieces = [(owner, len(list(group))) for owner, group in owners]
        for owner, length in pieces:
            if owner != current or not runs:
                current = owner
                raw.FPDFText_GetMatrix(text, start, matrix)
                raw.FPDFText_GetCharOrigin(text, start, x, y)
                angle = round(math.degrees(math.atan2(matrix.b, matrix.a)) / 6) * 6 % 360
                size = abs(raw.FPDFText_GetFontSize(text, start)) * math.hypot(matrix.c, matrix.d)
                runs.append(Run(angle, size, (x.value, y.value, x.value, y.value), _face(text, start), []))
            runs[-1].spans.append((start, start := start + length))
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


def _words(
    run: Run, characters: str, extent: Callable[[int], Box], baseline: float, rules: list[Box]
) -> list[list[Any]]:
    """Text, left, right, baseline, size, bold, italic, space after and the rule that strikes it, for each word."""
    strokes = [rule for rule in rules if 0.17 * run.size < baseline - (rule[1] + rule[3]) / 2 < 0.45 * run.size]

    def stroke_at(index: int) -> Box | None:
        left, _, right, _ = extent(index)
        return next((rule for rule in strokes if rule[0] < (left + right) / 2 < rule[2]), None)

    words = []
    for start, end in run.spans:
        pieces = [(each, list(group)) for each, group in groupby(range(start, end), stroke_at)] if strokes else []
        for stroke, indexes in pieces or [(None, range(start, end))]:
            first, last = indexes[0], indexes[-1]
            one = extent(first)
            other = extent(last) if last > first else one
            left, right = min(one[0], other[0]), max(one[2], other[2])
            has_space = characters[last + 1 : last + 2] in (" ", "\xa0", "\t")
            words.append([characters[first : last + 1], left, right, baseline, run.size, *run.face, has_space, stroke])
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
    characters, bounds = _characters(text.raw, max(0, text.count_chars())), page.get_bbox()
    runs = _runs(text.raw, characters)
    amounts = Counter({page.get_rotation(): 0})
    for run in runs:
        if run.angle % 90 == 0:
            amounts[run.angle] += run.spans[-1][1] - run.spans[0][0]
    turn = amounts.most_common(1)[0][0]
    rules, has_picture = _drawn(page, bounds, turn)
    level = [rule for rule in rules if rule[3] - rule[1] <= RULE_THICKNESS] + _struck_by_annotation(page, bounds, turn)
    _, _, width, height = _upright(bounds, bounds, turn)
    address, box = ctypes.addressof(text.raw.contents), (ctypes.c_float * 4)()

    def extent(index: int) -> Box:
        _loose_box(address, index, box)
        left, top, right, bottom = box
        return _upright((left, bottom, right, top), bounds, turn)

    # Text at another angle is a watermark, or a label in a margin or a chart.
    words = [
        word
        for run in runs
        if run.angle == turn
        for word in _words(run, characters, extent, _upright(run.origin, bounds, turn)[1], level)
    ]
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
    """PNG images of strips of pages."""
    images = []
    for number, turn, top, bottom in request["strips"]:
        page: Any = document[number - 1]
        scale = min(IMAGE_SCALE, MAX_IMAGE_SIDE / max(page.get_size()))
        rotation = (turn - page.get_rotation()) % 360
        whole = page.render(scale=scale, rotation=rotation, force_bitmap_format=raw.FPDFBitmap_BGRx)
        first = round(top * scale)
        pixels, white = bytes(whole.buffer), b"\xff" * whole.stride
        rows = [
            pixels[at * whole.stride : (at + 1) * whole.stride] if 0 <= at < whole.height else white
            for at in range(first, max(round(bottom * scale), first + 1))
        ]
        images.append(_png([_palette_places(row[: 4 * whole.width]) for row in rows]))
        page.close()
    return {"images": images}


def _palette_places(row: bytes) -> bytes:
    """From four bytes for each pixel to one. No pixel's sum is past 215, so whole rows can be added as numbers."""
    places = sum(int.from_bytes(row[colour::4].translate(table)) for colour, table in enumerate(_PLACES_BY_COLOUR))
    return places.to_bytes(len(row) // 4)


def _png(rows: list[bytes]) -> bytes:
    chunks = [
        b"IHDR" + struct.pack(">2I5B", len(rows[0]), len(rows), 8, 3, 0, 0, 0),  # 8 bits a pixel, from a palette
        b"PLTE" + b"".join(map(bytes, product(_LEVELS, repeat=3))),
        b"IDAT" + zlib.compress(b"".join(b"\0" + row for row in rows)),
        b"IEND",
    ]
    sealed = (struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(sealed)


def _answer(request: dict[str, Any], data: bytes) -> dict[str, Any]:
    try:
        return (_draw if "strips" in request else _read)(pdfium.PdfDocument(data), request)
    except pdfium.PdfiumError as error:
        is_locked = getattr(error, "err_code", None) in (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY)
        return {"refused": "password" if is_locked else "damaged"}
    except MemoryError:
        return {"refused": "crash"}
    except Exception as error:
        return {"failed": repr(error)}


if __name__ == "__main__":
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_DATA, (MAX_MEMORY, MAX_MEMORY))
    gc.disable()
    sys.stdout.buffer.write(marshal.dumps(_answer(*marshal.loads(sys.stdin.buffer.read()))))
