"""The sheet that drop-downs take their options from. Options written into a drop-down would be limited in length."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from .pages import Box, Page


@dataclass
class Lists:
    page: Page = field(default_factory=lambda: Page("Lists", (40,)))
    _addresses: dict[tuple[str | bool, ...], str] = field(default_factory=dict)

    def drop_down(self, title: str, options: Sequence[str | bool]) -> dict[str, Any]:
        if (key := tuple(options)) not in self._addresses:
            self.page.part(title)
            rows = [self.page.add(Box(option, "left")) for option in options]
            self._addresses[key] = self.page.address(0, rows[0], rows[-1])
        return {"validate": "list", "source": f"={self._addresses[key]}"}
