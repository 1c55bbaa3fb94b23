"""Values as trees that open from a result down to its inputs. Each is worked out once, where it is nearest a root."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field

from .values import Value

MAX_NESTING = 24


@dataclass(eq=False)
class Row:
    value: Value
    is_first: bool
    parts: list["Row"] = field(default_factory=list)

    @property
    def left_out(self) -> int:
        return len(self.value.uses) - len(self.parts)


class Forest:
    def __init__(self) -> None:
        self._placed: set[Value] = set()

    def trees(self, roots: Iterable[Value]) -> list[Row]:
        """A row for each root; and after it, rows that carry on where its tree is too deep to nest."""
        rows = []
        for root in (each for each in roots if each.is_shown):
            pending = deque([root])
            while pending:
                if (value := pending.popleft()) is root or value not in self._placed:
                    rows.append(self._tree(value, pending))
        return rows

    def _tree(self, root: Value, too_deep: deque[Value]) -> Row:
        top = self._row(root)
        pending = deque([(top, 1)])
        while pending:
            row, depth = pending.popleft()
            uses = [used for used in row.value.uses if used.is_shown and row.is_first]
            if depth < MAX_NESTING:
                row.parts = [self._row(used) for used in uses]
                pending += ((part, depth + 1) for part in row.parts)
            else:
                row.parts = [Row(used, is_first=False) for used in uses]
                too_deep += uses
        return top

    def _row(self, value: Value) -> Row:
        row = Row(value, is_first=value not in self._placed)
        self._placed.add(value)
        return row

    def remaining(self, values: Iterable[Value]) -> list[Row]:
        """Trees for those of these values that no tree holds yet."""
        return self.trees(value for value in values if value not in self._placed)
