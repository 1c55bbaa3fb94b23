"""Which Windows code page a file is in, when it is not Unicode. Nothing in the file says, so this weighs its words."""

import re

WESTERN = "cp1252"

# Bytes of foreign words.
_ENOUGH_FOR_ONE_FIT = 4
_ENOUGH_TO_GUESS = 24
_ENOUGH_OF_TWO_BYTES = 12
_FOREIGN_WORD = re.compile(rb"(?:[\x80-\xff][\x40-\x7e]?)+")
# Western text has accents within words of plain letters, and a few signs. Other scripts read as anything but.
_NOT_WESTERN = re.compile(r"\b(?![àéèôåøÀÉµ²³½¼¾ºª]\b)[^\W\0-\x7f]+\b|[^\W\0-\x7f]{4,}|[‚ƒ†‡ˆ˜¯¸¨¤¦¬\ufffd]")
_EVERYDAY_CHARACTERS = {
    "cp932": rb"[\x81-\x83\x88-\x98].",
    "cp949": rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]",
    "gbk": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp950": rb"[\xa1\xa4-\xc6].",
    "cp1251": rb"[\x91-\x97\xa8\xab\xb3\xb8\xb9\xba\xbb\xbf-\xff]",
    "cp1253": rb"[\x91-\x97\xa2\xab\xb8-\xfe]",
    "cp1256": rb"[\xa1\xba\xbf-\xd6\xd8-\xdf\xe1\xe3-\xe6\xec\xed]",
    "cp874": rb"[\xa1-\xf9]",
}
_TWO_BYTE_PAGES = ("cp932", "cp949", "gbk", "cp950")
"""In the order above, the strictest first: text of any length in a later one seldom fits an earlier."""


def code_pages(data: bytes) -> list[str]:
    """The one that the text shows or, if it is too short to tell, all that fit."""
    lines = b"\n".join(line[:10_000] for line in data.split(b"\n") if not line.isascii())[:200_000]
    foreign = sum(byte >= 0x80 for byte in lines)
    if 3 * sum(map(len, _NOT_WESTERN.findall(lines.decode(WESTERN, "replace")))) < foreign:
        return [WESTERN]
    words = b" ".join(_FOREIGN_WORD.findall(lines))
    fitting = [page for page in _EVERYDAY_CHARACTERS if _is_everyday(words, page)]
    if not fitting or len(words) < _ENOUGH_FOR_ONE_FIT:
        return [*fitting, WESTERN]
    if len(fitting) == 1:
        return fitting
    if fitting[0] in _TWO_BYTE_PAGES and foreign >= _ENOUGH_OF_TWO_BYTES:
        return fitting[:1]
    if foreign < _ENOUGH_TO_GUESS:
        return fitting
    from charset_normalizer import from_bytes

    best = from_bytes(words, cp_isolation=fitting).best()
    return [best.encoding] if best else fitting


def _is_everyday(words: bytes, page: str) -> bool:
    text = words.decode(page, "replace")
    everyday = re.compile(_EVERYDAY_CHARACTERS[page])
    rare = {c for c in set(text) if not c.isascii() and not everyday.fullmatch(c.encode(page, "replace"))}
    return 10 * sum(c in rare for c in text) < sum(not c.isascii() for c in text)
