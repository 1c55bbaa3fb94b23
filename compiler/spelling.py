"""Matching the name of an option or a member however it is spelt."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

from .graph import Option

_NO_ANSWER = re.compile(r"(?i)#.*|[a-z] ?[/\\] ?[a-z]\.?|(?:n[-. _]+[acdr]|s[. ]+[do]|k[. ]+a)\.?|n\.?a\.|(?-i:[nN]a)")
"""N/A and its like. Without their punctuation they would be the codes of countries."""


@lru_cache(maxsize=4096)
def spelling(member: str) -> str:
    """What is left of a member's name without case, accents, spaces and punctuation. 1.5 is still not 15."""
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", member.casefold().replace("&", "and")))
    words = "".join(" " if unicodedata.category(c)[0] in "PZC" else c for c in plain)
    return re.sub(r"(?<=\d) +(?=\d)", ".", words).replace(" ", "")


def find_option(written: str, options: Mapping[str, Option]) -> str | None:
    if written in options:
        return written
    wanted, is_no_code = spelling(written), _NO_ANSWER.fullmatch(written.strip()) is not None
    found = [
        name
        for name, option in options.items()
        if wanted == spelling(name)
        or (written in option.aliases if is_no_code else wanted in map(spelling, option.aliases))
    ]
    return found[0] if len(found) == 1 else None
