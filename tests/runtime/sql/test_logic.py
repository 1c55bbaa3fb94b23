import pytest
from alinea.runtime.sql.logic import is_impossible
from sqlglot import parse_one

DEFINITIONS = {"empty": parse_one("x IS NULL"), "settled": parse_one("empty OR x > 0")}


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("NOT settled AND (x IS NULL)", True),
        ("(a OR b) AND NOT a AND NOT b", True),
        ("a AND FALSE", True),
        ("NOT settled AND NOT empty", False),
        ("(a OR b) AND NOT a", False),
        ("x > 0 AND NOT y > 0", False),
        (" AND ".join(f"{'NOT ' * (at % 2)}c{at}" for at in range(10)), False),
        (" AND ".join(f"{'NOT ' * (at % 2)}c{at}" for at in range(30)), False),
    ],
)
def test_only_a_contradiction_is_impossible(condition, expected):
    assert is_impossible(parse_one(condition), DEFINITIONS) is expected
