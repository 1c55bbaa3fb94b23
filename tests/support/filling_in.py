"""Filling in what `alinea init` wrote, as a user would, with values from the methodology's own examples."""

import re
from collections import Counter

from alinea.grammar import expressions as x
from alinea.grammar.printer import show
from alinea.methodologies import catalogue
from alinea.reports.starter.lines import Part, starter_for

FILLABLE = [name for name in catalogue() if not name.startswith(("AMS-III.R@", "TOOL04@", "TOOL05@", "TOOL07@"))]
"""The others, or their tools, need files or numbered years that agree. They are tried on their example projects."""


def usual_values(graph):
    """For each input, the value that most examples give, as text."""
    counts = {}
    for given in (given for example in graph.examples if not example.errors for given in example.givens):
        text = given.value.name if isinstance(given.value, x.Member) else show(given.value)
        counts.setdefault(given.name.removesuffix(".estimate"), Counter())[text] += 1
    shares = {name: "20%" for name, node in graph.inputs.items() if node.type.is_fraction}
    members = {name: "wood" for name, index in graph.indexes.items() if index.family == "fuel"}
    return (
        shares
        | {name: each.most_common(1)[0][0] for name, each in counts.items()}
        | members
        | {"cooking_share": "100%"}
    )


def filled_in(text, values):
    """Every line that is not a comment."""

    def member(heading):
        return f'[inputs.{heading[1]}."{values.get(heading[1], "first")}"]'

    def value(line):
        name = line[1]
        if line[2].startswith("{"):
            return f'{name} = {{ mean = "{values[name]}", sd = "{values[name]}", n = 400 }}'
        return f'{name} = "{values[name]}"'

    text = re.sub(r"(?m)^\[inputs\.(\w+)\.___\]", member, text)
    return re.sub(r"(?m)^(\w+) = (.*___.*)$", value, text)


def options_of(node, graph):
    return ["true", "false"] if node.type.kind == "boolean" else list(graph.lists.get(node.type.family, ()))


def pathways(graph, settings=(), seen=None):
    """Settings that leave no choice unmade, and that between them take each option of each choice that arises."""
    seen = set() if seen is None else seen
    starter = starter_for(graph, settings)
    choices = [line for line in starter.lines if 0 < len(options_of(line.node, graph)) < 20]
    unmade = [line.node for line in choices if line.part is Part.REQUIRED]
    if not unmade:
        yield settings, starter
    for node in unmade[:1] or [line.node for line in choices if line.part is Part.OPTIONAL]:
        every = [f"{node.name}={option}" for option in options_of(node, graph)]
        new = [each for each in every if each not in seen]
        seen.update(new)
        usual = f"{node.name}={usual_values(graph).get(node.name)}"
        for setting in new or [usual if usual in every else every[0]] * bool(unmade):
            yield from pathways(graph, (*settings, setting), seen)
