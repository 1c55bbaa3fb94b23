"""Spaces the tokens of one statement, and breaks them into lines at the loosest operators."""

from collections.abc import Iterator
from itertools import accumulate, pairwise

from ..syntax import RATE_UNITS
from .statements import Comment, Statement, Token

WIDTH = 120
STEP = 2

BRANCH, QUALIFIER, LIST, OR, AND, COMPARISON, SUM, PRODUCT, BRACKET = range(9)
"""Where a line may break, from the first choice to the last."""

_BREAKS_BEFORE = {
    **dict.fromkeys(("UNLESS", "ORDERED BY", "WITHIN"), QUALIFIER),
    **dict.fromkeys(("OVER", "WHERE"), LIST),
    "OR": OR,
    "AND": AND,
    **dict.fromkeys(("IS", "<", "<=", ">", ">=", "!="), COMPARISON),
    **dict.fromkeys(("+", "-"), SUM),
    **dict.fromkeys(("*", "/"), PRODUCT),
}
_ENDS_VALUE = ("NAME", "NUMBER", "DATE", "TRUE", "FALSE", "RPAR", "RSQB")


def _sign(token: Token) -> str:
    """What a keyword or an operator is. A name can be spelt like a keyword, and is none."""
    return "" if token.kind in ("NAME", "TYPE", "STRING") else token.text.upper()


def _space_before(tokens: list[Token], at: int) -> str:
    left, right = tokens[at - 1], tokens[at]
    if "^" in (_sign(left), _sign(right)):
        base = left if _sign(right) == "^" else tokens[at - 2]
        return " " if base.kind == "NUMBER" and " " in base.text else ""  # in `2 m^2`, only the unit is squared
    is_rate = tokens[at - 2].kind == "NUMBER" and right.text in RATE_UNITS and right.start == left.start + 1
    if _sign(left) == "/" and is_rate:
        return ""
    is_negation = _sign(left) == "-" and tokens[at - 2].kind not in _ENDS_VALUE
    is_call = left.kind == "NAME" and _sign(right) == "("
    return "" if is_negation or is_call or _sign(left) in ("(", "[") or _sign(right) in (*",:)[]",) else " "


def _breaks(statement: Statement) -> dict[int, tuple[int, int]]:
    """The tokens that may start a line, each with its depth in brackets and its rank.

    `=` is never one: there it would start a definition. Nor is anything in square brackets.
    """
    found: dict[int, tuple[int, int]] = {}
    tokens, depth, is_subscript = statement.tokens, 0, 0
    over_at: set[int] = set()
    for at in range(1, len(tokens)):
        left, right = _sign(tokens[at - 1]), _sign(tokens[at])
        depth += (left == "(") - (right == ")")
        is_subscript += (left == "[") - (left == "]")
        if left == "OVER":
            over_at.add(depth)
        if left == "(" or right == ")":
            over_at.discard(depth + (right == ")"))
            found[at] = depth - (left == "("), BRACKET
        elif left == ":" and statement.keyword in ("when", "otherwise"):
            found[at] = depth, BRANCH
        elif left == "," and not is_subscript and depth not in over_at:
            found[at] = depth, LIST
        elif left == "=" and at > 1 and _compares(statement, at - 1):
            found[at] = depth, COMPARISON
        elif right in _BREAKS_BEFORE and (right != "-" or tokens[at - 1].kind in _ENDS_VALUE):
            found[at] = depth, _BREAKS_BEFORE[right]
    return found


def _compares(statement: Statement, at: int) -> bool:
    """Whether an `=` compares, rather than follows the name that it defines."""
    defines = statement.keyword in ("constant", "unit", "with", "let", "does not check", "given", "expect")
    return not defines or any(_sign(token) == "=" for token in statement.tokens[:at])


class Wrapper:
    """A comment inside a statement breaks the line at the nearest place where it can be broken."""

    def __init__(self, statement: Statement) -> None:
        self.tokens = tokens = statement.tokens
        self.breaks = _breaks(statement)
        self.spaces = ["", *(_space_before(tokens, at) for at in range(1, len(tokens)))]
        self.widths = [0, *accumulate(len(space + each.text) for space, each in zip(self.spaces, tokens, strict=True))]
        self.comments: dict[int, list[Comment]] = {}
        self.last_comments: list[Comment] = []
        """Those that no break comes after."""
        for at in range(1, len(tokens)):
            self.last_comments += tokens[at - 1].after + tokens[at].before
            # One that stood after an operator goes before it, since the operator now starts the next line.
            place = at - 1 if at not in self.breaks and _sign(tokens[at - 1]) in _BREAKS_BEFORE else at
            if self.last_comments and place in self.breaks:
                self.comments.setdefault(place, []).extend(self.last_comments)
                self.last_comments = []
        self.last_comments += tokens[-1].after
        self.commented = [0, *accumulate(at in self.comments for at in range(len(tokens)))]

    def lines(self, indent: int) -> list[str]:
        lines: list[str] = []
        for start, end, margin in self._layout(0, len(self.tokens), 0, indent, indent + STEP, indent + STEP):
            for number, comment in enumerate(self.comments.get(start, ())):
                if number == 0 and comment.ends_line:
                    lines[-1] += f"  {comment.text}"
                else:
                    lines.append(" " * (margin + STEP * (self.tokens[start].kind == "RPAR")) + comment.text)
            code = "".join(self.spaces[at] + self.tokens[at].text for at in range(start, end))
            lines.append(" " * margin + code.lstrip(" "))
        return lines

    def _has_comment(self, start: int, end: int) -> bool:
        return self.commented[end] > self.commented[start + 1]

    def _fits(self, start: int, end: int, indent: int) -> bool:
        width = self.widths[end] - self.widths[start] - len(self.spaces[start])
        return indent + width <= WIDTH and not self._has_comment(start, end)

    def _layout(
        self, start: int, end: int, depth: int, indent: int, edge: int, hang: int
    ) -> Iterator[tuple[int, int, int]]:
        """Each line's tokens and indentation. Further lines start at `hang`, and a closing bracket at `edge`."""
        is_done = self._fits(start, end, indent)
        places = () if is_done else (at for at in range(start + 1, end) if at in self.breaks)
        ranks = {at: self.breaks[at][1] for at in places if self.breaks[at][0] == depth}
        if not ranks:
            yield start, end, indent
            return
        rank = min(ranks.values())
        cuts = [at for at in ranks if ranks[at] == rank]
        if rank == BRANCH:
            yield from self._layout(start, cuts[0], depth, indent, edge, hang + STEP)
            yield from self._layout(cuts[0], end, depth, hang, hang, hang)
        elif rank == BRACKET:
            pairs = zip(cuts[::2], cuts[1::2], strict=True)
            inside, closer = max(pairs, key=lambda pair: self._need(*pair))
            yield from self._layout(start, inside, depth, indent, edge, hang)
            yield from self._layout(inside, closer, depth + 1, edge + STEP, edge + STEP, edge + STEP)
            yield from self._layout(closer, end, depth, edge, edge, hang)
        else:
            # Terms, conditions and arguments each get a line. Factors and plain lists fill theirs.
            if rank == PRODUCT or (rank == LIST and depth == 0):
                cuts = self._filled([start, *cuts, end], indent, hang)
            for first, last in pairwise([start, *cuts, end]):
                yield from self._layout(first, last, depth, indent if first == start else hang, hang, hang + STEP)

    def _need(self, inside: int, closer: int) -> tuple[bool, int]:
        """The bracket to open is one that holds a comment, or else the longest."""
        return self._has_comment(inside - 1, closer + 1), self.widths[closer] - self.widths[inside]

    def _filled(self, edges: list[int], indent: int, hang: int) -> list[int]:
        cuts: list[int] = []
        for cut, following in pairwise(edges[1:]):
            if not self._fits(cuts[-1] if cuts else edges[0], following, hang if cuts else indent):
                cuts.append(cut)
        return cuts
