"""The entries of a diff: each change, with its two forms and its details."""

from typing import Literal

from ...grammar import expressions as x
from ...grammar.citations import Citation
from ...immutable import immutable
from ..equivalence.counterexamples import Counterexample

Kind = Literal["changed", "undecided", "added", "removed", "renamed", "equivalent", "moved"]
KINDS: tuple[Kind, ...] = ("changed", "undecided", "added", "removed", "renamed", "equivalent", "moved")
"""The most serious first."""
STATED = ("given", "deviation", "selection", "period")
"""The categories of what a project states."""


@immutable(slots=True)
class Line:
    """One clause of a declaration, as its author wrote it."""

    text: str
    citation: Citation | None = None
    keyword: str = ""
    expressions: tuple[x.Printable, ...] = ()
    """Those of `text`, where they are worth typesetting."""
    is_different: bool = False


@immutable(slots=True)
class Form:
    """A declaration on one side of a change."""

    name: str
    category: str
    """The word that declares it, such as `input`. Or one of `STATED`."""
    head: str
    lines: tuple[Line, ...] = ()
    citation: str = ""
    description: str = ""


@immutable(slots=True)
class Detail:
    """One way in which a declaration differs, such as its range or its formula."""

    aspect: str
    kind: Kind
    text: str
    example: Counterexample | None = None
    same_where: tuple[str, ...] = ()
    """Conditions under which the two sides are proved to agree."""
    moved_by: tuple[str, ...] = ()
    """The changes upstream that can still move a value which is proved the same."""
    wordings: tuple[str, str] | None = None
    """The old and the new, where words are all that differs."""


@immutable(slots=True)
class Change:
    name: str
    kind: Kind
    old: Form | None
    new: Form | None
    details: tuple[Detail, ...] = ()
    reaches: tuple[str, ...] = ()
    """The results that can depend on it, and `verdict` if a requirement can."""

    @property
    def form(self) -> Form:
        """The new form, or the old one of what was removed."""
        form = self.new or self.old
        assert form
        return form

    @property
    def category(self) -> str:
        return self.form.category

    @property
    def moved_by(self) -> tuple[str, ...]:
        return tuple(name for detail in self.details for name in detail.moved_by)

    @property
    def example(self) -> Counterexample | None:
        return next((detail.example for detail in self.details if detail.example), None)


def kind_of(details: tuple[Detail, ...]) -> Kind:
    """A declaration that gains or loses a part is changed."""
    most_serious = KINDS[min(KINDS.index(detail.kind) for detail in details)]
    return "changed" if any(detail.kind in ("added", "removed") for detail in details) else most_serious
