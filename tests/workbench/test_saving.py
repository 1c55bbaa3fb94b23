import tomllib
from datetime import date

import pytest
from alinea.diagnostics import AlineaError
from alinea.workbench.saving import History, Section, edited

TEXT = """\
# From the monitoring report.
methodology = "X"

[inputs]   # checked in May
b = "4 t"  # table 3
a = { value = 0.50, source = "letter" }
group.Home.eta = "30%"

# The first year.
[periods.one]
start = 2023-01-01
inputs = { c = 1 }

[inputs.f]
value = 1  # theirs
source = "memo"
"""


def changed(*edits, text=TEXT):
    return edited(text.encode(), edits, "p.toml").decode()


def test_a_new_value_changes_nothing_else():
    assert changed((("inputs", "b"), "5 t")) == TEXT.replace("4 t", "5 t")
    assert changed((("inputs", "f"), {"value": 2, "source": "memo"})) == TEXT.replace("value = 1", "value = 2")


def test_a_value_that_is_cleared_leaves_its_comment():
    assert changed((("inputs", "b"), None)) == TEXT.replace('b = "4 t"  #', "#")


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("name",), 'Thiès "nord"\n'),
        (("inputs", "d"), {"file": "a\\b.csv", "where": {"the year": ["2023", "2024"]}}),
        (("inputs", "grid.EF"), "0.7 tCO2/MWh"),
        (("inputs", "group", "Home", "n"), 12),
        (("inputs", "group", "New one"), Section()),
        (("inputs", "group", "New", "eta"), True),
        (("periods", "one", "inputs", "group", "Home", "eta"), "1%"),
        (("periods", "two"), Section(start=date(2024, 1, 1))),
        (("tables", "t"), Section(file="t.csv", columns={"a": "A"})),
    ],
)
def test_a_new_key_lands_where_it_is_meant_in_any_layout(path, value):
    wanted = table = tomllib.loads(TEXT)
    for key in path[:-1]:
        table = table.setdefault(key, {})
    table[path[-1]] = value
    text = changed((path, value))
    assert tomllib.loads(text) == wanted
    comments = ["From the monitoring", "checked in May", "table 3", "The first year", "theirs"]
    assert sorted(comments, key=text.index) == comments


def test_members_listed_by_name_can_be_given_values():
    text = changed((("inputs", "group", "b", "n"), 1), text='[inputs]\ngroup = ["a", "b"]\nx = 1\n')
    assert tomllib.loads(text) == {"inputs": {"group": {"a": {}, "b": {"n": 1}}, "x": 1}}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_notepad_keeps_its_encoding_and_line_ends(encoding):
    def saved(text):
        return f"# Thiès\n{text}".replace("\n", "\r\n").encode(encoding)

    assert edited(saved(TEXT), [(("inputs", "b"), "5 t")], "p.toml") == saved(TEXT.replace("4 t", "5 t"))


def test_changes_are_undone_and_redone_to_the_byte(tmp_path):
    path, history = tmp_path / "p.toml", History()
    history.save(path, None, [(("a",), 1)], "a")
    first = path.read_bytes()
    history.save(path, first, [(("a",), 2)], "a")
    history.undo()
    assert path.read_bytes() == first
    history.undo()
    assert not path.exists()
    history.redo()
    history.redo()
    assert tomllib.loads(path.read_text()) == {"a": 2}


def test_neither_a_save_nor_an_undo_goes_over_a_change_made_elsewhere(tmp_path):
    path, history = tmp_path / "p.toml", History()
    history.save(path, None, [(("a",), 1)], "a")
    seen = path.read_bytes()
    path.write_text("a = 7\n")
    for attempt in (history.undo, lambda: history.save(path, seen, [(("b",), 1)], "b")):
        with pytest.raises(AlineaError, match="changed elsewhere"):
            attempt()
    assert path.read_text() == "a = 7\n"


def test_a_save_that_fails_leaves_the_file_as_it_was(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "p.toml").write_text(TEXT)
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(AlineaError, match="No space"):
        History().save(path, path.read_bytes(), [(("inputs", "b"), "5 t")], "b")
    assert [each.read_text() for each in tmp_path.iterdir()] == [TEXT]
