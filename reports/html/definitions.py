"""Equations, rules and functions as their author wrote them, before functions and caps were expanded."""

from collections.abc import Iterator

from ...compiler.graph import Branch, Equation, Graph, Input, Rule
from ...compiler.passes.declaring.samples import SAMPLING_FUNCTION
from ...grammar import expressions as x
from ...grammar.citations import Citation
from ...grammar.syntax import Declaration
from ...immutable import immutable

_LIMITS = {"at most": "min", "at least": "max"}
_OF_THE_CALLER = Citation(())


@immutable
class TypesetDefinition:
    declaration: Declaration
    branches: tuple[Branch[x.Syntax], ...]
    named: tuple[str, ...]
    """The values, indexes and functions in its expressions, in reading order."""

    @property
    def name(self) -> str:
        return self.declaration.name.text

    @property
    def steps(self) -> list[tuple[str, Branch[x.Syntax]]]:
        return [
            (each.names[0].text, Branch(None, each.values[0], each.citation or _OF_THE_CALLER, each.description))
            for each in self.declaration.all("let")
        ]


def definitions(graph: Graph) -> dict[str, TypesetDefinition]:
    """Of everything that has a name. Those of inputs have no branches, but name what their clauses use."""
    functions = {each.name.text for each in graph.declarations if each.keyword == "function"}
    # What stands for a tool's value where the tool is not called is no part of any document.
    absent = {each.name.text for each in graph.declarations if each.keyword == "no value"}
    known = {*graph.nodes, *graph.indexes, *functions} - absent
    return {
        each.name.text: TypesetDefinition(
            each, _branches(each, absent), tuple(dict.fromkeys(_named(each, graph, known)))
        )
        for each in graph.declarations
        if each.name.text in known
        and each.keyword not in ("example", "methodology", "provision", "dimension", "substance", "unit", "lookup")
    }


def _branches(declaration: Declaration, absent: set[str]) -> tuple[Branch[x.Syntax], ...]:
    cited = declaration.citation or _OF_THE_CALLER
    branches = tuple(
        Branch(each.values[0] if each.keyword == "when" else None, each.values[-1], each.citation or cited)
        for each in declaration.all("=", "when", "otherwise")
        if not (isinstance(value := each.values[-1], x.Ref) and value.name in absent)
    )
    if not (limit := declaration.first(*_LIMITS)):
        return branches
    applies = declaration.first("only when")
    capped = x.Call(_LIMITS[limit.keyword], (branches[0].value, limit.values[0]))
    return (
        Branch(applies.values[0] if applies else None, capped, limit.citation or cited),
        *(branches if applies else ()),
    )


def _named(declaration: Declaration, graph: Graph, known: set[str]) -> Iterator[str]:
    own = {each.names[0].text for each in declaration.all("let")}
    own |= {word.text for word in declaration.indexes if declaration.keyword == "function"}
    clauses = [each for each in declaration.clauses if each.keyword != "does not check"]
    # What a value is computed from comes before what chooses its branch.
    values = [each.values[-1] for each in clauses if each.keyword in ("=", "when", "otherwise", "let", *_LIMITS)]
    for part in (part for expr in (*values, *(v for each in clauses for v in each.values)) for part in x.walk(expr)):
        names = [part.function] if isinstance(part, x.Call) else [part.name] if isinstance(part, x.Ref) else []
        for name in (*names, *(part.indexes if isinstance(part, x.Reduce) else ())):
            if name in known and name.partition(".")[0] not in own:
                yield name
    node = graph.nodes.get(declaration.name.text)
    if isinstance(node, Input) and node.sampling and node.sampling.side:
        yield SAMPLING_FUNCTION


def in_reading_order(graph: Graph, defined: dict[str, TypesetDefinition]) -> dict[str, list[TypesetDefinition]]:
    """The equations behind the results, then the others, then the functions: each before those that it uses."""
    seen: dict[str, None] = {}

    def reached(roots: list[str]) -> list[TypesetDefinition]:
        before, pending = len(seen), roots[::-1]
        while pending:
            name = pending.pop()
            name = (node.owner or name) if (node := graph.nodes.get(name)) else name
            if name not in seen and name in defined:
                seen[name] = None
                pending += reversed(defined[name].named)
        return [defined[name] for name in list(seen)[before:]]

    def equations(found: list[TypesetDefinition]) -> list[TypesetDefinition]:
        return [each for each in found if isinstance(graph.nodes.get(each.name), Equation)]

    behind_results = reached([node.name for node in graph.results])
    others = reached([name for name, node in graph.nodes.items() if isinstance(node, Rule)] + list(graph.nodes))
    return {
        "results": equations(behind_results),
        "others": equations(others),
        "functions": [each for each in (*behind_results, *others) if each.declaration.keyword == "function"],
    }
