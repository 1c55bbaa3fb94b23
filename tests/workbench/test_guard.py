"""The workbench answers one person, about one folder."""

import pytest
from alinea.workbench import server

PROJECT = 'methodology = "m.alinea"\n[inputs]\nshare = {}\n'
METHODOLOGY = """
methodology "M" version "1"
input share: fraction  @ para 1
result ER: t = share * 10 t  @ para 2
"""


@pytest.fixture
def outside(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outside")
    (folder / "private.csv").write_text("share,0.314159\n")
    (folder / "m.alinea").write_text(METHODOLOGY)
    (folder / "other.toml").write_text(PROJECT.format("0.314159"))
    return folder


@pytest.fixture(autouse=True)
def project(write):
    write("m.alinea", METHODOLOGY)
    return write("project.toml", PROJECT.format("0.5"))


@pytest.mark.parametrize("path", ["", "home", "static/style.css", "progress", "stamp", "inputs?file=project.toml"])
def test_every_request_needs_the_secret(bench, path):
    assert bench.client.get(path).status_code == 200
    for start in ("", "wrong/", "the-secre/", "the-secretx/", "é/"):
        assert bench.client.get(f"http://127.0.0.1:8123/{start}{path}").status_code == 403


@pytest.mark.parametrize(
    "header",
    [
        {"Host": "example.org:8123"},
        {"Host": "127.0.0.1:9"},
        {"Origin": "http://example.org"},
        {"Origin": "http://127.0.0.1:9"},
        {"Origin": "null"},
    ],
)
def test_another_host_or_origin_is_refused(bench, project, header):
    version, before = bench.get("inputs").version, project.read_bytes()
    change = {"at": '["inputs", "share"]', "value": "0.9"}
    assert bench.client.get("home", headers=header).status_code == 403
    assert bench.client.post(f"set?file=project.toml&version={version}", data=change, headers=header).status_code == 403
    assert project.read_bytes() == before
    assert bench.client.get("home", headers={"Origin": "http://127.0.0.1:8123"}).status_code == 200


def test_every_answer_has_a_strict_policy_and_a_get_changes_nothing(bench):
    for path, status in (("home", 200), ("nothing", 404), ("set", 405), ("quit", 405), ("http://127.0.0.1:8123/", 403)):
        answer = bench.client.get(path)
        policy = answer.headers["content-security-policy"]
        assert answer.status_code == status
        assert "default-src 'none'" in policy and "unsafe" not in policy and "*" not in policy


def test_no_page_opens_a_file_outside_the_folder(bench, outside):
    (bench.folder / "link.toml").symlink_to(outside / "other.toml")
    (bench.folder / "linked").symlink_to(outside)
    for name in (f"../{outside.name}/other.toml", str(outside / "other.toml"), "link.toml", "linked/other.toml", "C:x"):
        assert bench.get("inputs", name).status == 403
    assert bench.get("sheets", data="linked/private.csv").status == 403
    assert "link" not in bench.get("home", "").text.replace(str(bench.folder), "")


@pytest.mark.parametrize("name", ["../{}/private.csv", "linked/private.csv", "link*/*.csv", "../{}/privat.csv"])
def test_a_project_reads_no_data_outside_the_folder(bench, write, outside, name):
    (bench.folder / "linked").symlink_to(outside)
    write("project.toml", PROJECT.format(f'{{ file = "{name.format(outside.name)}", cell = "B1" }}'))
    page = bench.get("inputs")
    assert "outside the folder" in page.fields["share"]
    assert page.outcome == "No result yet" and "did you mean" not in page.text.lower()


def test_nothing_else_that_a_project_names_leads_outside(bench, write, project, outside):
    (bench.folder / "linked").symlink_to(outside)
    write("project.toml", PROJECT.format('0.5\n[claims]\nER = { value = "5 t", evidence = "link*/private.csv" }'))
    assert bench.post("record").status == 403
    (bench.folder / "project.notes.toml").symlink_to(outside / "new.toml")
    assert bench.get("findings").status == 403
    (bench.folder / "project.notes.toml").unlink()
    write("project.toml", 'methodology = "linked/m.alinea"')
    assert bench.get("inputs").status == 403


def test_an_upload_is_kept_whole_and_never_over_another_file(bench):
    def upload(contents):
        return bench.client.post("upload?name=log.csv", content=contents).text

    assert [upload(b"a"), upload(b"b"), upload(b"a")] == ["log.csv", "log (2).csv", "log.csv"]
    assert (bench.folder / "log.csv").read_bytes() == b"a"


@pytest.mark.parametrize(
    "name", ["../x.csv", "a/x.csv", "a\\x.csv", ".x.csv", "x.exe", "con.csv", "", "x" * 300 + ".csv"]
)
def test_an_upload_needs_a_plain_name(bench, name):
    assert bench.client.post("upload", params={"name": name}, content=b"a").status_code == 400
    assert {each.name for each in bench.folder.iterdir()} == {"m.alinea", "project.toml"}


@pytest.mark.parametrize("contents", [b"x" * 11, iter([b"x" * 6] * 2)], ids=["with a length", "without"])
def test_an_upload_past_the_limit_leaves_nothing(bench, monkeypatch, contents):
    monkeypatch.setattr(server, "MAX_UPLOAD_BYTES", 10)
    assert bench.client.post("upload?name=x.csv", content=contents).status_code == 413
    assert {each.name for each in bench.folder.iterdir()} == {"m.alinea", "project.toml"}


def test_a_form_has_a_limit_and_leads_back_only_to_the_workbench(bench):
    assert bench.post("set", ("name",), value="x" * 1_100_000).status == 413
    answer = bench.post("set", ("name",), value="A", back="//example.org/")
    assert str(answer.response.url).endswith("/the-secret/inputs?file=project.toml")


def test_users_text_stays_text(bench, write):
    text = '<img src=x onerror="go()">'
    write("m.alinea", METHODOLOGY.replace("fraction", 'fraction "<img src=x>"'))
    write("data.csv", "<img src=x>,0.5\n")
    write("project.toml", PROJECT.format(f"{{ file = 'data.csv', cell = 'B1', source = '{text}' }}"))
    bench.post("set", ("name",), value=text)
    bench.post("add", ("periods",), name=text)
    bench.post("note", on="value", name="share", status="accepted", reason=text)
    pages = [bench.get(page) for page in ("inputs", "sheets", "findings", "report")]
    for page in (*pages, bench.get("trace", value="share"), bench.get("trace", value=text), bench.get("inputs", text)):
        assert "<img" not in page.html and "&lt;img" in page.html
