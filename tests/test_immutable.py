import pickle
from dataclasses import field, replace

from alinea.immutable import immutable


@immutable(slots=True)
class Stove:
    name: str
    watts: int = 0
    note: str = field(default="", compare=False, repr=False)


@immutable(slots=True)
class Kiln(Stove):
    pass


@immutable
class Nothing:
    note: str = field(default="", compare=False)


@immutable(eq=False)
class Visit:
    day: int


def test_values_are_equal_by_their_class_and_compared_fields():
    assert Stove("a", 1, "x") == Stove("a", 1, "y")
    assert len({Stove("a", 1, "x"), Stove("a", 1, "y"), Stove("a", 2), Kiln("a", 1), Nothing("x"), Nothing("y")}) == 4
    assert Stove("a", 1) not in (Kiln("a", 1), ("a", 1))
    assert Visit(1) != Visit(1)


def test_it_is_a_dataclass():
    assert repr(replace(Kiln("a", 1, "x"), watts=2)) == "Kiln(name='a', watts=2)"
    assert pickle.loads(pickle.dumps(Stove("a", 1, "x"))).note == "x"
