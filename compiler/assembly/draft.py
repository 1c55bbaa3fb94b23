"""A methodology on its way through the passes."""

from dataclasses import dataclass, field

from ...grammar.syntax import Declaration
from ..graph import Example, Index, Node, Option, Provision
from .loading import Files


@dataclass
class Draft:
    files: Files
    header: Declaration
    declarations: list[Declaration]
    broken_names: set[str]
    """Names whose declarations have been reported as faulty. Their users are not reported again."""
    earlier_inputs: set[str] = field(default_factory=set)
    dimensions: frozenset[str] = frozenset()
    indexes: dict[str, Index] = field(default_factory=dict)
    lists: dict[str, dict[str, Option]] = field(default_factory=dict)
    nodes: dict[str, Node] = field(default_factory=dict)
    order: list[str] = field(default_factory=list)
    provisions: list[Provision] = field(default_factory=list)
    examples: list[Example] = field(default_factory=list)

    def declared(self, *keywords: str) -> list[Declaration]:
        return [declaration for declaration in self.declarations if declaration.keyword in keywords]
