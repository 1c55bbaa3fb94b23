"""`@immutable` makes a dataclass that is never changed, as `@dataclass(frozen=True)` does.

That one compiles six methods for each class, and sets each field through a call. A command makes about a hundred
classes and many thousands of instances, so this one compiles only `__init__`, and leaves it to the type checker to
refuse an assignment.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from operator import attrgetter
from reprlib import recursive_repr
from typing import Any, TypeVar, dataclass_transform, overload

T = TypeVar("T")


@overload
def immutable(kind: type[T], /) -> type[T]: ...
@overload
def immutable(*, slots: bool = False, eq: bool = True, kw_only: bool = False) -> Callable[[type[T]], type[T]]: ...
@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def immutable(kind: Any = None, /, *, slots: bool = False, eq: bool = True, kw_only: bool = False) -> Any:
    def make(kind: Any) -> Any:
        kind.__doc__ = kind.__doc__ or kind.__name__  # or else dataclass works out a signature to put there
        kind = dataclass(kind, eq=False, repr=False, slots=slots, kw_only=kw_only)
        for name, method in {"__repr__": _repr, **(_comparing(kind) if eq else {})}.items():
            if name not in vars(kind):
                setattr(kind, name, method)
        return kind

    return make(kind) if kind else make


def _comparing(kind: Any) -> dict[str, Callable[..., Any]]:
    compared = attrgetter(*[each.name for each in fields(kind) if each.compare] or ["__class__"])

    def is_equal(self: Any, other: Any) -> bool:
        return compared(self) == compared(other) if other.__class__ is self.__class__ else NotImplemented

    return {"__eq__": is_equal, "__hash__": lambda self: hash(compared(self))}


@recursive_repr()
def _repr(self: Any) -> str:
    shown = (f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.repr)
    return f"{type(self).__qualname__}({', '.join(shown)})"
