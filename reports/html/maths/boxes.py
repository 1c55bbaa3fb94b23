"""Pieces of MathML and how they combine. Browsers break no line inside <math>, so a formula is a row of them."""

import re
from collections.abc import Iterable

from markupsafe import Markup

from ....grammar.printer import ATOM
from ....immutable import immutable
from .symbols import element

_TAG = re.compile(r"<[^>]*>")
_UNBROKEN_CHARACTERS = 30


@immutable(slots=True)
class Box:
    pieces: tuple[str, ...]
    """A line may break between two."""
    binds: int = ATOM
    is_tall: bool = False

    @property
    def row(self) -> str:
        return f"<mrow>{''.join(self.pieces)}</mrow>"

    def between(self, before: str, after: str = "", binds: int = ATOM) -> "Box":
        pieces = [before + self.pieces[0], *self.pieces[1:]]
        pieces[-1] += after
        return Box(tuple(pieces), binds, self.is_tall)

    def bracketed(self, brackets: str = "()") -> "Box":
        # A bracket cannot stretch to what stands in another <math>, so it takes one of two sizes.
        size = 'minsize="2.2em" maxsize="2.2em" stretchy="true"' if self.is_tall else 'stretchy="false"'
        opening, closing = (element("mo", sign, f'{size} lspace="0" rspace="0"') for sign in brackets)
        return self.between(opening, closing)

    def binding(self, at_least: int) -> "Box":
        return self if self.binds >= at_least else self.bracketed()

    def markup(self) -> Markup:
        lines = [""]
        for piece in self.pieces:
            if lines[-1] and len(_TAG.sub("", lines[-1] + piece)) > _UNBROKEN_CHARACTERS:
                lines.append("")
            lines[-1] += piece
        return Markup("".join(f"<math>{line}</math>" for line in lines))


def atom(mathml: str, binds: int = ATOM, is_tall: bool = False) -> Box:
    return Box((mathml,), binds, is_tall)


def sign(text: str) -> str:
    return element("mo", text, 'form="infix"')


def word(text: str) -> str:
    return element("mtext", text, 'class="word"')


def joined(first: Box, rest: Iterable[tuple[str, Box]], binds: int = ATOM) -> Box:
    """Each of `rest` comes with the MathML that stands before it."""
    boxes = [first, *(box.between(joint) for joint, box in rest)]
    return Box(tuple(piece for box in boxes for piece in box.pieces), binds, any(box.is_tall for box in boxes))


def series(boxes: Iterable[Box], joint: str, binds: int = ATOM) -> Box:
    first, *rest = boxes
    return joined(first, ((joint, box) for box in rest), binds)


def commas(boxes: Iterable[Box], comma: str = ",") -> Box:
    *others, last = boxes
    return series([*(box.between("", word(f"{comma} ")) for box in others), last], "")
