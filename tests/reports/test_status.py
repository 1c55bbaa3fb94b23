from zipfile import ZipFile

import pytest
from manual import ROOT

PROJECT = (ROOT / "examples/published/china-gs1094-mp1.toml").read_text(encoding="utf-8")
REMARK = "from own.alinea, not the bundled one"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("version", "named", "is_remarked"),
    [("03", "own.alinea", True), ("03b", "own.alinea", False), ("03", "AMS-II.G@03", False)],
)
def test_a_file_that_takes_a_bundled_id_does_not_pass_for_it(cli, write, tmp_path, version, named, is_remarked):
    header = f'methodology "AMS-II.G" version "{version}"\n  revises "AMS-II.G@03"\n'
    write("own.alinea", header + "amend EF_fossil\n  = 160 tCO2/TJ\n")
    project = write("project.toml", PROJECT.replace('"AMS-II.G@03"', f'"{named}"'))
    page, workbook = tmp_path / "a.html", tmp_path / "a.xlsx"
    cli("report", project, "--xlsx", workbook)
    cli("doc", tmp_path / named if named.endswith(".alinea") else named, "--html", page)
    with ZipFile(workbook) as archive:
        cells = b"".join(map(archive.read, archive.namelist())).decode(errors="replace")
    shown = [cli("verify", project).out, page.read_text(encoding="utf-8"), cells]
    assert [REMARK in each for each in shown] == [is_remarked] * 3
