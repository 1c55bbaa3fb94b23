"""The trace, the notes, the downloads, and the author's pages."""

import io
import re

import pytest
from documents import HEAD, lamps, typeset
from openpyxl import load_workbook
from PIL import Image
from records import rewrite, save_key

LAMPS = """
methodology "XM0042" version "01"
provision "The baseline."  @ para 3
provision "Its equation."  @ eq 1
provision "Leakage."  @ para 4
provision "Monitoring."  @ para 5
input FC: L  "Fuel burnt."  @ para 3
constant EF = 2.4 kgCO2/L  @ eq 1
constant leakage = 5%  @ para 4
result BE: tCO2e = FC * EF * (1 - leakage)  @ para 3, eq 1
flag much = FC > 500 L  @ para 3
require little = FC < 5000 L  @ para 3
reading unclear  "The text is unclear."  @ para 3
  adopted "Litres."
  bears on BE
example "a thousand litres"
  given FC = 1000 L
  expect BE = 2.28 tCO2e
"""


@pytest.fixture(autouse=True)
def project(write):
    write("lamps.alinea", LAMPS)
    return write("project.toml", 'methodology = "lamps.alinea"\n[inputs]\nFC = "1000 L"\n')


def test_every_link_of_the_trace_leads_to_a_value(bench):
    seen, pending = set(), bench.get("trace").links("trace") + bench.get("findings").links("trace")
    while pending:
        if (address := pending.pop()) not in seen:
            seen.add(address)
            page = bench.get(address, "")
            assert page.status == 200
            pending += page.links("trace")
    names = {each.partition("value=")[2].partition("&")[0] for each in seen}
    assert names >= {"BE", "FC", "EF", "leakage", "much", "unclear"}


def test_the_numbers_in_an_equation_lead_to_their_values(bench):
    assert re.findall(r'data-href="[^"]*value=(\w+)', bench.get("trace", value="BE").html) == ["FC", "EF", "leakage"]


def test_a_value_is_tried_and_not_saved(bench, project):
    before = project.read_bytes()
    text = bench.get("trace", value="FC", **{"try": "10000"}).text
    assert "BE would be 22.8 " in text and "The verdict would be fail" in text
    assert "BE would be 2.4 " in bench.get("trace", value="leakage", **{"try": "0%"}).text
    assert "does not convert" in bench.get("trace", value="FC", **{"try": "3 kg"}).text
    assert project.read_bytes() == before and bench.get("inputs").outcome.startswith("BE 2.28 ")


def test_the_cited_passage_comes_from_the_users_own_pdf(bench):
    typeset(bench.folder / "lamps.pdf", lamps(), head=HEAD)
    assert "Use lamps.pdf" in bench.get("trace", value="FC").text
    bench.post("source", source="lamps.pdf")
    page = bench.get("trace", value="FC")
    assert "para 3, on page 3 of lamps.pdf" in page.text
    assert Image.open(io.BytesIO(bench.client.get(page.links("passage")[0]).content)).width > 500
    assert "on page 3 of lamps.pdf" in bench.get("report", passages="on").text


def test_a_note_is_marked_once_its_subject_changes_until_it_is_saved_again(bench):
    note = {"on": "value", "name": "BE", "status": "accepted", "reason": "Agrees."}
    bench.post("note", **note)
    bench.post("note", on="flag", name="much", status="needs clarification", reason="Why so much?")
    assert "Changed since" not in bench.get("findings").text
    bench.post("set", ("inputs", "FC"), value="100")
    report = bench.get("report").text
    assert "Changed since the note. Now: 0.228 t" in report and "it no longer arises" in report
    bench.post("note", **note)
    bench.post("note", on="flag", name="much", remove="yes")
    text = bench.get("findings").text
    assert "Agrees." in text and "Changed since" not in text and "Why so much?" not in text
    bench.post("undo")
    assert "Why so much?" in bench.get("findings").text
    assert bench.post("note", **note | {"reason": " "}).status == 400


def test_the_workbook_and_a_signed_record_are_downloaded_and_the_record_opens(bench, cli, tmp_path_factory):
    assert "Summary" in load_workbook(io.BytesIO(bench.get("workbook").response.content)).sheetnames
    key = tmp_path_factory.mktemp("keys") / "key"
    save_key(key)
    (record := bench.folder / "record.zip").write_bytes(bench.post("record", key=key.read_text()).response.content)
    (bench.folder / "key.pub").write_bytes(key.with_suffix(".pub").read_bytes())
    assert cli("verify", record, "--signer", bench.folder / "key.pub").code == 0
    assert "The record holds" in bench.get("open", "record.zip").text
    assert "with the key that you gave" in bench.get("replay", "record.zip", signer="key.pub").text
    rewrite(record, {"project/project.toml": b'methodology = "lamps.alinea"\n[inputs]\nFC = "2000 L"\n'})
    assert "The record does not hold" in bench.get("open", "record.zip").text


def test_an_authors_page_follows_each_save(bench, write):
    typeset(bench.folder / "lamps.pdf", lamps(), head=HEAD)
    page = bench.get("open", "lamps.alinea")
    assert "1 of 1 examples pass" in page.text and "3 of 4 provisions" in page.text
    assert "para 3, on page 3 of lamps.pdf" in page.text
    stamp = re.search(r'data-stamp="(\w+)"', page.html)[1]
    assert bench.get("stamp", stamp=stamp).html == stamp
    write("lamps.alinea", LAMPS.replace("5%", "15%"))
    assert bench.get("stamp", stamp=stamp).html != stamp
    assert "0 of 1 examples pass" in bench.get("open", "lamps.alinea").text
    write("lamps.alinea", LAMPS.replace("FC * EF", "FC + EF"))
    assert "error[unit-mismatch]" in bench.get("open", "lamps.alinea").text


def test_two_versions_are_compared_on_a_project(bench, write):
    write("new.alinea", LAMPS.replace("5%", "10%").replace('"01"', '"02"'))
    page = bench.get("compare", "", old="lamps.alinea", new="new.alinea", project="project.toml")
    assert '<table class="chart">' in page.html and "−0.12" in page.text and "2.16" in page.text
    assert "<style" not in page.html
