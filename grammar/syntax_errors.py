"""Says what is wrong with a line in an engineer's words, not a parser's."""

import re

from lark import Lark, UnexpectedInput

from ..diagnostics import Diagnostic, Span, did_you_mean, listed

DECLARATION_KEYWORDS = (
    *("methodology", "use", "dimension", "index", "choice", "input", "constant", "equation", "result", "cap"),
    *("require", "flag", "check", "attest", "reading", "function", "lookup", "table", "provision", "example"),
    *("amend", "remove", "renumber", "unit", "substance"),
)

_TERMS = {
    "NAME": "a name",
    "TYPE": "a unit or type, such as t/year or fraction",
    "STRING": "text in double quotes",
    "RENUMBERING": "a move, such as para 5 to para 11",
}
_FOUND = re.compile(r'\w[\w.]*|\*\*|&&|\|\||"[^"\n]*"|\S')
_HINTS = {
    **dict.fromkeys("“”„'‘’", 'put text between plain double quotes: "like this"'),
    **dict.fromkeys("{}", "group with round brackets"),
    '"': "close the text with a double quote on the same line; a long description may be several quoted lines",
    "%": "a percent sign goes directly after a number, such as 20%",
    "&&": "write: and",
    "||": "write: or",
    "!": "write: not",
    "÷": "write / to divide",
    ";": "separate values with a comma, and statements with a new line",
    "$": "refer to a value by its name",
    "AND": "write it in small letters: and",
    "OR": "write it in small letters: or",
    "if": "write branches as `when CONDITION: VALUE`, then `otherwise: VALUE`",
    "else": "write `otherwise: VALUE`",
    "then": "write a colon after the condition",
}
_PAIRS = {"**": "write ^ for a power", "//": "a comment starts with #", "=>": "write >=", "=<": "write <="}
_BEFORE_A_VALUE = {"+": "leave this + out", "=": "leave this = out", "[": "group with round brackets"}
_AFTER_A_NAME = ({"COLON"}, {"COLON", "LSQB"})


def explain_syntax_error(error: UnexpectedInput, parser: Lark, part: Span) -> Diagnostic:
    text = part.source.text
    accepted = _accepted(error)
    at_end = getattr(getattr(error, "token", None), "type", "") == "$END"
    at = part.end if at_end else part.start + (error.pos_in_stream or 0)
    found = None if at_end else _FOUND.search(text, at, part.end)
    before = re.sub(r"#[^\n]*", lambda comment: " " * len(comment[0]), text[part.start : at]).rstrip()
    code = re.sub(r'"[^"\n]*"|@[^\n]*', "", before)
    wanted = _wanted(accepted, parser)

    on_next_line = found and "\n" in text[part.start + len(before) : found.start()]
    if not found or ((on_next_line or found[0] == "@") and "INPUT" not in accepted):
        end = part.start + len(before)
        span = Span(part.source, max(end - 1, part.start), end)
        if code.count("(") > code.count(")") and "RPAR" in accepted:
            return Diagnostic("syntax", "a bracket is opened and never closed", span, "add the missing )")
        return Diagnostic("syntax", "this line stops too soon", span, f"next it needs {wanted}")

    span, word = Span(part.source, *found.span()), found[0]
    return Diagnostic("syntax", f"{word[:60]} does not belong here", span, _hint(word, span, code, accepted, parser))


def _hint(word: str, span: Span, code: str, accepted: set[str], parser: Lark) -> str:
    line = span.source.line(span.line)
    before, after = line[: span.column - 1].strip(), line[span.column - 1 + len(word) :].lstrip()
    if word[0] == '"' and code.endswith(("=", "<>", "is", "is not")):
        return "test an option with `is` and no quotes, such as: method is wbt"
    if word in _HINTS:
        return _HINTS[word]
    if before.endswith((" AND", " OR", " then")):  # after a number, it was taken for a unit
        return _HINTS[before.split()[-1]]
    if word[0] in '"0123456789' and accepted == {"NAME"}:
        return "a name starts with a letter, and has no quotes or spaces: wet_waste, year_2024"
    if accepted in _AFTER_A_NAME and (word == "-" or (word[0].isalnum() and ":" in after)):
        return "a name is one word: join its parts with _"
    if code[-1:] + word in _PAIRS:
        return _PAIRS[code[-1:] + word]
    if "NUMBER" in accepted and word in _BEFORE_A_VALUE:
        return _BEFORE_A_VALUE[word]
    if word[:3].isdigit() and code[-1:].isdigit() and before:
        return "write a number without spaces: 12000 or 12_000"
    if not before and word[0].isalpha() and after.startswith("=") and "INPUT" in accepted:
        return f"write `equation {word}: UNIT`, and under it a line that starts with ="
    if word == "=" and before.isidentifier() and "INPUT" in accepted:  # a name that is also a clause, such as total
        return f"write `equation {before}: UNIT`, and under it a line that starts with ="
    if word == ")" and code.count("(") <= code.count(")"):
        return "there is no ( for it to close"
    if word[0] in "<>=≤≥" and "AND" in accepted:
        return "compare two values at a time, such as: low < x and x < high"
    if "INPUT" in accepted and not before and word[0].isalpha():
        keywords = [_spelling(name, parser).split()[0] for name in accepted if name not in _TERMS and name != "$END"]
        return did_you_mean(word, keywords) or "a line starts with a keyword such as input, constant, equation or when"
    if "TIMES" in accepted and (word[0].isalnum() or word == "("):
        also = ", or a colon to end the condition" if "COLON" in accepted else ""
        return f"an operator such as * or + is missing before it{also}"
    return f"expected {_wanted(accepted, parser)}"


def _accepted(error: UnexpectedInput) -> set[str]:
    """The terminals that could really follow. The parser's own list is wider, since LALR merges states."""
    interactive = error.interactive_parser  # pyright: ignore[reportAttributeAccessIssue]
    return set(interactive.accepts()) if interactive else set()


def _spelling(terminal: str, parser: Lark) -> str:
    pattern = parser.get_terminal(terminal).pattern
    return (pattern.raw or pattern.value).strip('"')


def _wanted(accepted: set[str], parser: Lark) -> str:
    if "NUMBER" in accepted:
        return "a value: a number, a name or a bracket"
    if "INPUT" in accepted:
        return "a new line that starts with a keyword such as input, constant, equation or when"
    if "OR" in accepted:
        closers = [sign for name, sign in (("COLON", ":"), ("RPAR", ")"), ("COMMA", ",")) if name in accepted]
        return listed([*(f"`{sign}`" for sign in closers), "an operator"], "or")
    if accepted in _AFTER_A_NAME:
        return "a colon, as in `input B: t/year` or `otherwise: 0 t`"
    words = (_TERMS.get(name) or f"`{_spelling(name, parser)}`" for name in accepted - {"$END", "DIGITS"})
    return listed(sorted(words), "or")
