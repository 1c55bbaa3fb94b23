"""A methodology on its way through the passes."""

from dataclasses import dataclass, field
from pathlib import Path

from ...diagnostics import Source, Span
from ...grammar.citations import Provision, Tool
from ...grammar.syntax import Declaration
from ..graph import Example, Index, Node, Option
from .loading import Files


@dataclass
class Draft:
    files: Files
    header: Declaration
    declarations: list[Declaration]
    broken_names: set[str]
    """Names whose declarations have been reported as faulty. Their users are not reported again."""
    earlier_inputs: set[str] = field(default_factory=set)
    statements: list[Declaration] = field(default_factory=list)
    """What each version in the chain says for itself, before it is laid over the one before."""
    bases: list[Declaration] = field(default_factory=list)
    """The headers of what it revises or extends, the nearest last."""
    inherited_files: frozenset[Path] = frozenset()
    dimensions: frozenset[str] = frozenset()
    """The symbols of its own dimensions, substances and units."""
    indexes: dict[str, Index] = field(default_factory=dict)
    lists: dict[str, dict[str, Option]] = field(default_factory=dict)
    nodes: dict[str, Node] = field(default_factory=dict)
    tools: dict[str, Tool] = field(default_factory=dict)
    tool_sources: set[Source] = field(default_factory=set)
    """The files of those tools. Their warnings are their own authors' business."""
    curve_axes: dict[str, Span] = field(default_factory=dict)
    """The columns of lookups that `interpolate` and the bands read along, each with a call that does."""
    order: list[str] = field(default_factory=list)
    provisions: list[Provision] = field(default_factory=list)
    examples: list[Example] = field(default_factory=list)

    def is_broken(self, name: str) -> bool:
        """Whether the name, or the tool or table that it belongs to, has been reported as faulty."""
        return name in self.broken_names or name.partition(".")[0] in self.broken_names

    def declared(self, *keywords: str) -> list[Declaration]:
        return [declaration for declaration in self.declarations if declaration.keyword in keywords]
