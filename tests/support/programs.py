"""Generated methodologies in mixed units, each with the answer worked out here, without Alinea's own units."""

import math
from decimal import Context, Decimal
from fractions import Fraction

SIZES = (
    {"t": 1, "kg": Fraction(1, 1000), "kt": 1000},
    {"day": 1, "hour": Fraction(1, 24), "week": 7, "year": 365, "month": Fraction(365, 12)},
    {"MJ": 1, "GJ": 1000, "kWh": Fraction(18, 5)},
    {"device": 1},
)
"""A dimension is a power for each of these kinds."""
PLAIN, TIME = (0, 0, 0, 0), (0, 1, 0, 0)
PLAIN_SIZES = {"%": Fraction(1, 100), "kg/t": Fraction(1, 1000), "day/year": Fraction(1, 365), "t/t": 1}
SITES = ("north", "south", "west")

_HEAD = """
function gap(a, b)
  let difference = a - b
  when a > b: difference
  otherwise: -difference
input begun: date  @ convention
"""


def decimal(number):
    return format(Context(prec=90).divide(Decimal(number.numerator), Decimal(number.denominator)), "f")


class Program:
    """`slips` is the chance that a part has the wrong dimension. With `in_table`, the sites are rows of sites.csv."""

    def __init__(self, chance, results=2, slips=0.0, in_table=False):
        self.chance, self.slips, self.in_table = chance, slips, in_table
        self.declarations, self.columns, self.expected = [], [], {}
        self.inputs = {}
        """For each key of the project: the same amount as (number, unit), in two ways."""
        for at in range(results):
            dimension = self.dimension()
            (text, value), (unit, size) = self.expression(dimension, 3), self.unit(dimension)
            self.declarations.append(f"result r{at}: {unit} = {text}  @ convention")
            self.expected[f"r{at}"] = value if unit == "%" else value / size  # a plain number, only shown in percent

    def methodology(self):
        site = "table site  @ convention\n  column id: text" if self.in_table else "index site  @ convention"
        return "\n".join([_HEAD, site, *self.columns, *self.declarations, ""])

    def project(self, way=0):
        lines = ["[inputs]", "begun = 2024-01-11"]
        for key, ways in self.inputs.items():
            if not (self.in_table and "." in key):
                lines.append(f'{key} = "{" ".join(ways[way])}"')
        return "\n".join([*lines, '[tables.site]\nfile = "sites.csv"' * self.in_table, ""])

    def table(self, way=0):
        names = list(dict.fromkeys(key.rpartition(".")[2] for key in self.inputs if "." in key))
        headings = [f"{name} [{self.inputs[f'site.north.{name}'][way][1]}]" for name in names]
        rows = [[site, *(self.inputs[f"site.{site}.{name}"][way][0] for name in names)] for site in SITES]
        return "".join(",".join(row) + "\n" for row in [["id", *headings], *rows])

    def dimension(self):
        return tuple(self.chance.choice([0, 0, 0, 1, -1]) for _ in SIZES)

    def unit(self, dimension):
        if dimension == PLAIN:
            return self.chance.choice(list(PLAIN_SIZES.items()))
        chosen = [(self.chance.choice(list(kind)), kind, power) for kind, power in zip(SIZES, dimension, strict=True)]
        text = "*".join(f"{name}^{power}" for name, _, power in chosen if power)
        return text, math.prod(Fraction(kind[name]) ** power for name, kind, power in chosen)

    def name(self):
        return f"v{len(self.declarations) + len(self.columns)}"

    def give(self, keys, dimension):
        (unit, size), (other, other_size) = self.unit(dimension), self.unit(dimension)
        ratio = Fraction(size) / other_size
        # With this factor the amount is a finite decimal in both units.
        factor = ratio.denominator // math.gcd(ratio.denominator, 10**60)
        numbers = [Fraction(self.chance.randint(1, 999) * factor, 10 ** (len(str(factor)) + 1)) for _ in keys]
        for key, number in zip(keys, numbers, strict=True):
            self.inputs[key] = (decimal(number), unit), (decimal(number * ratio), other)
        return [number * size for number in numbers]

    def leaf(self, dimension):
        if self.chance.random() < self.slips:
            dimension = self.dimension()
        name, (unit, size), pick = self.name(), self.unit(dimension), self.chance.randrange(6)
        if pick == 0:
            return f"(2.5 {unit})", Fraction(5, 2) * size
        if pick == 1:
            self.declarations.append(f"constant {name}: {self.unit(dimension)[0]} = 0.7 {unit}  @ convention")
            return name, Fraction(7, 10) * size
        if pick == 2 and dimension == TIME:
            return "(begun + 12 hour - 2024-01-01)", Fraction(21, 2)
        if pick == 2 and dimension == PLAIN:
            self.declarations.append(f"input {name}: kg/hour or MJ/t  @ convention")
            self.declarations.append(f"input {name}_new: like {name}  @ convention")
            old, new = self.give([name, f"{name}_new"], self.chance.choice([(1, -1, 0, 0), (-1, 0, 1, 0)]))
            return f"({name}_new / {name})", new / old
        self.declarations.append(f"input {name}: {unit}  @ convention")
        return name, self.give([name], dimension)[0]

    def for_each_site(self, dimension):
        name, (unit, _) = self.name(), self.unit(dimension)
        if self.in_table:
            self.columns.append(f"  column {name}: {unit}")
        else:
            self.declarations.append(f"input {name}[site]: {unit}  @ convention")
        return "site." * self.in_table + name, self.give([f"site.{site}.{name}" for site in SITES], dimension)

    def expression(self, dimension, depth):
        """Its text, and its value in tonnes, days, megajoules and devices."""
        if not depth or max(map(abs, dimension)) > 1:
            return self.leaf(dimension)
        other, pick = self.dimension(), self.chance.randrange(7)

        def part(wanted=dimension):
            return self.expression(wanted, self.chance.randrange(depth))

        rest = tuple(whole - some for whole, some in zip(dimension, other, strict=True))
        if pick == 0:
            (a, x), (b, y) = part(other), part(rest)
            return f"({a} * {b})", x * y
        if pick == 1:
            (a, x), (b, y) = part(other), self.leaf(tuple(-power for power in rest))
            return f"({a} / {b})", x / y
        if pick == 2:
            (a, x), (w, weights), (b, y) = part(other), self.for_each_site(rest), part()
            terms = [x * weight + y for weight in weights]
            name, value = self.chance.choice([("sum", sum(terms)), ("mean", sum(terms) / 3), ("max", max(terms))])
            return f"{name}({a} * {w} + {b} over site)", value
        if pick == 3:
            (a, x), (step, size) = part(), self.leaf(dimension)
            return f"round_down(abs({a}), {step})", abs(x) // size * size
        (a, x), (b, y) = part(), part()
        if pick == 4:
            (c, u), (d, v), name = self.leaf(other), self.leaf(other), self.name()
            head = f"{name}: {self.unit(dimension)[0]}  @ convention"
            branches = f"equation {head}\n  when {c} < {d}: {a}\n  otherwise: {b}", x if u < v else y
            declaration, value = self.chance.choice([branches, (f"cap {head}\n  = {a}\n  at most {b}", min(x, y))])
            self.declarations.append(declaration)
            return name, value
        forms = [(f"({a} + {b})", x + y), (f"({a} - {b})", x - y), (f"gap({a}, {b})", abs(x - y))]
        forms += [(f"min({a}, {b})", min(x, y)), (f"(sqrt({a} ^ 2) + ({b} ^ 2) ^ 0.5)", abs(x) + abs(y))]
        return self.chance.choice(forms)
