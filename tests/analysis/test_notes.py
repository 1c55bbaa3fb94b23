import pytest
from alinea.analysis.notes import notes_on
from alinea.diagnostics import AlineaError

METHODOLOGY = """
input mass: t  @ para 1
result ER: t = 2 * mass  @ para 2
flag heavy = mass > 5 t  @ para 3
"""
NOTES = """
[notes.1]
on = "value"
name = "ER"
status = "accepted"
reason = "Agrees with <b>the ledger</b>."
seen = "12 t"

[notes.2]
on = "claim"
name = "ER"
status = "needs correction"
reason = "Too high."
seen = "claimed 15 t, recomputed 12 t"
"""


def project(mass):
    return f'[inputs]\nmass = "{mass} t"\n[claims]\nER = "15 t"\n'


def test_the_gravest_note_comes_first_and_one_whose_value_changed_is_marked(ran, write):
    write("project.notes.toml", NOTES)
    assert [(each.number, each.has_changed) for each in notes_on(ran(METHODOLOGY, project(6)))] == [
        ("2", False),
        ("1", False),
    ]
    assert [(each.now, each.has_changed) for each in notes_on(ran(METHODOLOGY, project(7)))] == [
        ("claimed 15 t, recomputed 14 t", True),
        ("14 t", True),
    ]


def test_the_command_puts_notes_in_the_report_as_text(ran, write, cli, tmp_path):
    ran(METHODOLOGY, project(7))
    write("project.notes.toml", NOTES)
    assert cli("report", tmp_path / "project.toml", "--html", tmp_path / "report.html").code == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Agrees with &lt;b&gt;the ledger&lt;/b&gt;." in page
    assert page.count("Changed since the note.") == 2


@pytest.mark.parametrize("text", [NOTES.replace("accepted", "fine"), "[notes", "colour = 1"])
def test_notes_that_cannot_be_read_are_refused_and_not_left_out(ran, write, text):
    write("project.notes.toml", text)
    with pytest.raises(AlineaError, match=r"project\.notes\.toml"):
        notes_on(ran(METHODOLOGY, project(6)))
