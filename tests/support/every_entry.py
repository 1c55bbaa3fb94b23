"""A methodology that uses every entry in the table of operations, and what each must come to, worked out here."""

import math
import operator
import statistics
from calendar import monthrange
from datetime import datetime

from alinea.compiler.operations.forms import Signature
from alinea.compiler.operations.table import FUNCTIONS, OPERATIONS, REDUCTIONS

EPOCH = datetime(2000, 1, 1)
NORMAL = statistics.NormalDist()
ROWS = [
    {"a": 0.7, "b": 2, "d": datetime(2020, 2, 29), "e": datetime(2023, 2, 28, 15)},
    {"a": 0.25, "b": 1, "d": datetime(2021, 1, 31, 9, 30), "e": datetime(2021, 1, 31)},
    {"a": 0.999, "b": 2, "d": datetime(1949, 12, 31), "e": datetime(2024, 12, 30)},
    {"a": 0.001, "b": 1, "d": datetime(2024, 3, 1), "e": datetime(2020, 3, 2)},
]
"""Student's t has a closed form for one or two degrees of freedom, which is why `b` is one of those."""
WEIGHTS = {"p": 8, "q": 1.5, "r": 3, "s": 20, "u": 5}


def months_on(day, months):
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return datetime(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def midnight(moment):
    return datetime.combine(moment.date(), datetime.min.time())


FUNCTION_REFERENCES = {
    "min": min,
    "max": max,
    "abs": abs,
    "sqrt": math.sqrt,
    "exp": math.exp,
    "ln": math.log,
    "log10": math.log10,
    "round_down": lambda x, step: math.floor(round(x / step, 9)) * step,
    "round_up": lambda x, step: math.ceil(round(x / step, 9)) * step,
    "round": lambda x, step: math.floor(round(x / step, 9) + 0.5) * step,
    "t_quantile": lambda p, df: math.tan(math.pi * (p - 0.5)) if df == 1 else (2 * p - 1) / math.sqrt(2 * p * (1 - p)),
    "t_cdf": lambda x, df: 0.5 + (math.atan(x) / math.pi if df == 1 else x / (2 * math.sqrt(2 + x * x))),
    "normal_quantile": NORMAL.inv_cdf,
    "normal_cdf": NORMAL.cdf,
    "year": lambda day: day.year,
    "add_years": lambda day, years: months_on(day, 12 * years),
    "add_months": months_on,
    "whole_years": lambda start, end: max(n for n in range(-99, 99) if months_on(start, 12 * n) <= end),
}
SIGNS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": operator.pow}
COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "!=": operator.ne,
}
WRITTEN = {
    **{sign: (f"{{a}} {sign} {{b}}", lambda a, b, f=f, **_: f(a, b)) for sign, f in SIGNS.items()},
    **{sign: (f"{{a}} * 4 {sign} {{b}}", lambda a, b, f=f, **_: f(a * 4, b)) for sign, f in COMPARISONS.items()},
    "negate": ("-{a}", lambda a, **_: -a),
    "not": ("not {b} > 1", lambda b, **_: not b > 1),
    "in years": ("add_years({d}, {b} * 12 month)", lambda d, b, **_: months_on(d, 12 * b)),
    "in months": ("add_months({d}, {b} * 1 year)", lambda d, b, **_: months_on(d, 12 * b)),
    "whole day": ("{e} <= 2023-02-28", lambda e, **_: midnight(e) <= datetime(2023, 2, 28)),
    "whole day if": ("{d} <= deadline", lambda d, **_: midnight(d) <= datetime(2021, 1, 31)),
}
"""How an author comes to use each entry that is not called by name."""
REDUCTION_REFERENCES = {
    "sum": sum,
    "mean": statistics.fmean,
    "min": min,
    "max": max,
    "count": sum,
    "all": all,
    "any": any,
    "largest": max,
    "median": lambda terms: (sorted(terms)[(len(terms) - 1) // 2] + sorted(terms)[len(terms) // 2]) / 2,
    "sd": lambda terms: math.sqrt(sum((each - sum(terms) / len(terms)) ** 2 for each in terms) / (len(terms) - 1)),
}


def _operation(name):
    if name not in FUNCTIONS:
        return WRITTEN[name]
    entry = FUNCTIONS[name]
    kinds = [each.kind for each in entry.units.takes] if isinstance(entry.units, Signature) else ["quantity"] * 2
    columns = [("de" if kind == "date" else "ab")[at] for at, kind in enumerate(kinds[: len(entry.parameters)])]
    if entry.takes_step:
        return f"{name}({{a}} * 10, {{b}})", lambda a, b, **_: FUNCTION_REFERENCES[name](a * 10, b)
    text = f"{name}({', '.join('{' + each + '}' for each in columns)})"
    return text, lambda **row: FUNCTION_REFERENCES[name](*(row[each] for each in columns))


def _reduction(name):
    """Over the members of `k` whose weight is above twice `b`, which is four of them or three."""
    entry, reference = REDUCTIONS[name], REDUCTION_REFERENCES[name]
    body, term = ("w * {a} > 4", lambda w, a: w * a > 4) if entry.takes == "truths" else ("w * {a}", operator.mul)
    text = f"{name}({body} over k where w > 2 * {{b}})"
    if entry.gives == "member":
        return f"equation\0{text}", lambda a, b, **_: reference([w for w in WEIGHTS.values() if w > 2 * b])
    return text, lambda a, b, **_: reference([term(w, a) for w in WEIGHTS.values() if w > 2 * b])


USES = {
    **{f"operation {name}": _operation(name) for name in OPERATIONS},
    **{f"reduction {name}": _reduction(name) for name in REDUCTIONS},
}
NAMES = {label: f"r{at}" for at, label in enumerate(USES)}
IN_SQL = [label for label in USES if label.startswith("reduction") or OPERATIONS[label.partition(" ")[2]].sql]
OVER_ROWS = [name for name, entry in REDUCTIONS.items() if entry.gives != "member"]


def _number(value):
    return (value - EPOCH).days if isinstance(value, datetime) else float(value)


def _declared(keyword, name, index, text, example):
    """As a number, whatever its type."""
    head = f"{keyword} {name}{index}: number  @ convention\n"
    if text.startswith("equation\0"):
        return f"equation {name}_of{index}: k = {text[9:]}  @ convention\n{head}  = w[{name}_of]"
    if isinstance(example, bool):
        return f"{head}  when {text}: 1\n  otherwise: 0"
    return f"{head}  = ({text} - 2000-01-01) / 1 day" if isinstance(example, datetime) else f"{head}  = {text}"


def methodology(in_table=False):
    """With `in_table`, each result is a weighted sum over the rows, and there is one for each reduction over them."""
    lines = ["index k  @ convention\ninput w[k]: number  @ convention\ninput deadline: date  @ convention"]
    types = {"a": "number", "b": "number", "d": "date", "e": "date"}
    if not in_table:
        lines += [f"input {name}: {kind}  @ convention" for name, kind in types.items()]
        for label, (text, reference) in USES.items():
            lines.append(
                _declared("result", NAMES[label], "", text.format(a="a", b="b", d="d", e="e"), reference(**ROWS[0]))
            )
        return "\n".join([*lines, ""])
    lines += ["table t  @ convention\n  column n: number", *(f"  column {n}: {kind}" for n, kind in types.items())]
    for label in IN_SQL:
        (text, reference), name = USES[label], NAMES[label]
        text = text.format(**{each: f"t.{each}" for each in types})
        lines.append(_declared("equation", f"{name}_row", "[t]", text, reference(**ROWS[0])))
        lines.append(f"result {name}: number = sum({name}_row * t.n over t)  @ convention")
    for name in OVER_ROWS:
        example = REDUCTION_REFERENCES[name]([True, False])
        body = "{}.a > 0.5" if REDUCTIONS[name].takes == "truths" else "{}.a"
        example = example if REDUCTIONS[name].takes == "truths" else 0
        lines.append(
            _declared("result", f"{name}_of_rows", "", f"{name}({body.format('t')} over t where t.n > 1)", example)
        )
        others = f"{name}({body.format('other')} over other in t where other is not t)"
        lines.append(_declared("equation", f"{name}_of_others", "[t]", others, example))
        lines.append(f"result {name}_of_pairs: number = sum({name}_of_others * t.n over t)  @ convention")
    return "\n".join([*lines, ""])


def project(row=None):
    """Without a row, the rows are those of `table()` in t.csv."""
    lines = ["[inputs]", "deadline = 2021-01-31", *(f"k.{member}.w = {w}" for member, w in WEIGHTS.items())]
    own = [f"{name} = {value}" for name, value in row.items()] if row else ['[tables.t]\nfile = "t.csv"']
    return "\n".join([*lines, *own, ""])


def table():
    return "n,a,b,d,e\n" + "".join(f"{n},{','.join(map(str, row.values()))}\n" for n, row in enumerate(ROWS, 1))


def expected(row):
    return {NAMES[label]: _number(reference(**row)) for label, (_, reference) in USES.items()}


def expected_of_table():
    found = {NAMES[label]: sum(n * expected(row)[NAMES[label]] for n, row in enumerate(ROWS, 1)) for label in IN_SQL}
    for name in OVER_ROWS:
        terms = [row["a"] > 0.5 if REDUCTIONS[name].takes == "truths" else row["a"] for row in ROWS]
        reference = REDUCTION_REFERENCES[name]
        found[f"{name}_of_rows"] = reference(terms[1:])
        found[f"{name}_of_pairs"] = sum((at + 1) * reference(terms[:at] + terms[at + 1 :]) for at in range(len(terms)))
    return {name: float(value) for name, value in found.items()}
