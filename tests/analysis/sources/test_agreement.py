"""`check --source`."""

import hashlib
import re

import pytest
from documents import HEAD, Typesetter, lamps, para, typeset


@pytest.fixture
def checked(cli, encoding, pdf):
    def checked(*changes, more="", source=pdf):
        done = cli("check", encoding(*changes, more=more), "--source", source)
        done.faults = re.findall(r"^(?:error|warning)\[(?!unused)[\w-]+\]: (.*)", done.err, re.MULTILINE)
        return done

    return checked


def test_a_faithful_encoding_agrees(checked):
    done = checked()
    assert (done.code, done.err) == (0, "")
    assert "values that stand in the passage that they cite: 6 of 6" in done.out


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("2.4 kgCO2/L", "2.42 kgCO2/L", "EF is 2.42 kgCO2/L, which is not in eq 1"),
        ("2.4 kgCO2/L", "2.4 tCO2/L", "EF is 2.4 tCO2/L, which is not in eq 1"),
        ("= 5%", "= 0.5%", "leakage is 0.5%, which is not in para 4"),
        ("5%  @ para 4", "5%  @ para 5", "leakage is 5%, which is not in para 5"),
        ("default 0.03", "default 0.3", "the default of FC is 0.3 L/hour/device, which is not in para 3"),
        ("shop: 6", "shop: 8", "hours[shop] is 8 hour/day, which is not in table 1"),
        ("@ para 2(b)(i)", "@ para 2(c)", "lamps.pdf has no para 2(c)"),
        ('provision narrative "Logs."  @ para 5\n', "", "para 5 has no provision"),
    ],
)
def test_each_slip_is_caught(checked, old, new, fault):
    done = checked(old, new)
    assert (done.code, done.faults) == (1, [fault])


def test_a_number_in_a_rule_only_warns(checked):
    done = checked("24 month", "12 month")
    assert (done.code, done.faults) == (0, ["covered uses 12 month, which is not in para 2(b)(i)"])


def test_a_value_may_say_that_it_is_derived(checked):
    done = checked(
        "= 5%  @ para 4", '= 1 - 0.95  @ para 4\nconstant kept = 0.95  @ para 4\n  derived "What leakage leaves."'
    )
    assert (done.code, done.faults) == (0, [])
    assert "kept = 0.95: What leakage leaves." in done.out


def test_a_value_that_is_printed_needs_no_excuse(checked):
    done = checked("= 5%  @ para 4", '= 5%  @ para 4\n  derived "Spelt out."')
    assert (done.code, done.faults) == (0, ["leakage says that it is derived, but 5% stands in para 4"])


def test_a_revision_that_amends_a_value_does_not_inherit_its_excuse(cli, encoding, write, pdf):
    encoding("= 5%  @ para 4", '= 4%  @ para 4\n  derived "Net of something."')
    revision = 'methodology "XM0042" version "1.0"\n  revises "lamps.alinea"\n'
    assert cli("check", write("same.alinea", revision), "--source", pdf).code == 0
    assert cli("check", write("other.alinea", revision + "amend leakage = 3%\n"), "--source", pdf).code == 1


def test_a_reading_excuses_only_the_number_that_it_adopts(checked):
    reading = 'reading typo  @ para 4\n  adopted "15%, as in the annex."\n  bears on leakage\n'
    assert checked("= 5%", "= 15%", more=reading).code == 0
    assert checked("= 5%", "= 51%", more=reading).code == 1


def test_a_value_must_stand_in_its_own_row(cli, write):
    rows = {"Oak": 610, "Pine": 420, "Teak": 550, "Elm": 480, "Ash": 570}
    table = "1. Use these.\n\nTable 1. Density (kg/m3)\n" + "".join(f"{a}     {b}\n" for a, b in rows.items())

    def check(rows, derived=""):
        text = 'methodology "T" version "1"\nprovision "Use."  @ para 1\nprovision "Rows."  @ table 1\n'
        text += f"index tree from woods  @ table 1\nlookup woods[tree]  @ table 1\n  column D: t/m^3\n{derived}"
        text += "".join(f"  row {name}: {value / 1000} t/m^3\n" for name, value in rows.items())
        return cli("check", write("t.alinea", text), "--source", write("t.txt", table))

    assert check(rows).code == 0
    assert "D[Elm] is 0.42 t/m^3, which is not in its row of table 1" in check(rows | {"Elm": 420}).err
    assert check(rows | {"Elm": 420}, '  derived "Elm is misprinted."\n').code == 0
    assert check(rows | {"Elm": 420, "Oak": 600}, '  derived "Elm is misprinted."\n').code == 1


def test_a_fraction_that_is_printed_with_a_bar(cli, write, tmp_path):
    typesetter = Typesetter(tmp_path / "carbon.pdf")
    typesetter.add(para("1.", "Carbon burns to this much of its dioxide:"))
    typesetter.write(150, 680, "44")
    typesetter.canvas.line(149, 677, 164, 677)
    typesetter.write(150, 666, "12")
    typesetter.canvas.save()
    text = 'methodology "C" version "1"\nprovision "Carbon."  @ para 1\nconstant r = {}  @ para 1\n'
    codes = [
        cli("check", write("c.alinea", text.format(value)), "--source", tmp_path / "carbon.pdf").code
        for value in ("3.667 tCO2/tC", "44 tCO2 / 12 tC", "3.767 tCO2/tC", "44 tCO2 / 21 tC")
    ]
    assert codes == [0, 0, 1, 1]


def test_a_provision_can_point_to_its_passage(checked):
    more = 'provision "Broken lamps."  @ step lost\n  page {}\n  starts "Lamps that cannot be found"\n'
    assert checked(more=more.format(5)).faults == []
    assert "page 4 of lamps.pdf does not have" in checked(more=more.format(4)).faults[0]


def test_a_provision_can_say_that_its_passage_is_lost(checked):
    done = checked(more='provision "The same, for candles."  @ eq 2\n  derived "Lost from this copy."\n')
    assert done.code == 0
    assert "eq 2 is not in the document: Lost from this copy." in done.out


def test_a_different_document_is_noticed(checked, pdf, tmp_path):
    other = typeset(tmp_path / "other.pdf", lamps(version="02.0"), head=HEAD)
    assert checked(source=other).faults == [
        "other.pdf says that it is XM0042 version 02.0, but is taken as the source of XM0042@01"
    ]
    digest = hashlib.sha256(pdf.read_bytes()).hexdigest().upper()
    header = 'version "01"', f'version "01"\n  address "https://example.org/lamps"\n  sha256 "{digest}"'
    assert "whose hash is the header's" in checked(*header).out
    done = checked(*header, source=other)
    assert (done.code, done.faults) == (1, ["other.pdf is not the file that XM0042@01 was encoded from"])
    assert "https://example.org/lamps" in done.err


def test_a_text_keeps_its_hash_however_it_is_saved(cli, write):
    source = write("café.txt", "1. Café stoves are covered.\n2. So are ovens.\n")
    methodology = write("m.alinea", cli("outline", source).out)
    source.write_bytes(source.read_text(encoding="utf-8").replace("\n", "\r\n").encode("utf-16"))
    assert cli("check", methodology, "--source", source).code == 0


@pytest.mark.parametrize("order", [1, -1])
def test_each_document_is_held_against_its_own_citations(cli, encoding, write, pdf, order):
    encoding("2.4 kgCO2/L", "2.5 kgCO2/L")
    host = write(
        "host.alinea",
        """\
        methodology "Village" version "1"
        provision "Lamps."  @ para 1
        provision "A share."  @ para 2
        use "lamps.alinea" as lamps  @ para 1
        constant share = 80%  @ para 2
        result ER: tCO2e = lamps.BE * share  @ para 2
        """,
    )
    own = write("a.txt", "1. Lamps are counted as their own methodology says.\n2. Only 80 per cent is credited.\n")
    first, second = [own, pdf][::order]
    done = cli("check", host, "--source", first, "--source", second)
    assert "Village@1 agrees with a.txt" in done.out
    assert "XM0042@01 disagrees with lamps.pdf" in done.out
    assert re.findall(r"error\[.*", done.err) == [
        "error[value-not-in-source]: lamps.EF is 2.5 kgCO2/L, which is not in eq 1"
    ]


def test_a_file_too_many(cli, encoding, pdf, write):
    done = cli("check", encoding(), "--source", write("other.txt", "1. Other words.\n"), "--source", pdf)
    assert done.code == 2
    assert "error[unknown-document]: other.txt" in done.err


def test_a_hash_must_be_one(cli, encoding):
    assert "64 hexadecimal" in cli("check", encoding('version "01"', 'version "01"\n  sha256 "abc"')).err


def test_the_new_words_stay_free_as_names(compiled):
    names = ("page", "starts", "ends", "derived", "address", "sha256")
    inputs = "".join(f"input {name}: t  @ para 1\n" for name in names)
    total = " +\n ".join(names)
    assert set(names) <= set(compiled(f"{inputs}result R: t  @ para 1\n  = {total}\n").nodes)
