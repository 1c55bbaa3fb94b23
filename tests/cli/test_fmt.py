import pytest

UNTIDY = 'constant  c=1@para 1\n"Déjà vu."\n'
TIDY = 'constant c = 1  @ para 1\n  "Déjà vu."\n'


def test_a_folder_is_searched_and_only_untidy_files_are_written(cli, write, tmp_path):
    untidy, tidy = write("parts/a.alinea", UNTIDY), write("b.alinea", TIDY)
    left_alone = [write("notes.txt", UNTIDY), write(".venv/c.alinea", UNTIDY)]
    tidy.write_bytes(TIDY.encode())
    before = tidy.stat()
    done = cli("fmt", tmp_path, untidy)
    assert (done.code, done.out) == (0, f"formatted {untidy}\n1 file is formatted already\n")
    assert untidy.read_bytes() == TIDY.encode()
    assert (tidy.stat().st_ino, tidy.stat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)
    assert [each.read_text("utf-8") for each in left_alone] == [UNTIDY, UNTIDY]


def test_check_names_the_file_and_changes_nothing(cli, write):
    path = write("a.alinea", UNTIDY)
    done = cli("fmt", "--check", path)
    assert (done.code, done.out, path.read_text("utf-8")) == (1, f"would format {path}\n", UNTIDY)
    cli("fmt", path)
    assert cli("fmt", "--check", path).code == 0


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_any_encoding_and_line_end_is_read(cli, tmp_path, encoding, line_end):
    path = tmp_path / "a.alinea"
    path.write_bytes(UNTIDY.replace("\n", line_end).encode(encoding))
    assert cli("fmt", path).code == 0
    assert path.read_bytes() == TIDY.encode()


def test_a_file_whose_code_page_cannot_be_told_is_left_alone(cli, tmp_path):
    path = tmp_path / "a.alinea"
    path.write_bytes(before := UNTIDY.replace("Déjà vu", "Дрова для печи").encode("cp1251"))
    shown = cli("fmt", path)
    assert (shown.code, path.read_bytes()) == (2, before)
    assert "ambiguous-encoding" in shown.err


RUSSIAN = "Количество дров, которое одна старая печь сжигает за год, по данным обследования хозяйств"


@pytest.mark.parametrize(("encoding", "words"), [("cp1252", "Déjà vu"), ("gbk", "木炭"), ("cp1251", RUSSIAN)])
def test_a_code_page_is_kept_whether_or_not_it_is_guessed_rightly(cli, tmp_path, encoding, words):
    path = tmp_path / "a.alinea"
    path.write_bytes(UNTIDY.replace("Déjà vu", words).replace("\n", "\r\n").encode(encoding))
    assert cli("fmt", path).code == 0
    assert path.read_bytes() == TIDY.replace("Déjà vu", words).encode(encoding)
    assert cli("fmt", "--check", path).code == 0


def test_a_file_with_a_syntax_error_is_left_untouched_and_the_others_are_formatted(cli, write):
    text = UNTIDY + "equation e: t = 1 +\n"
    broken, other = write("a.alinea", text), write("b.alinea", UNTIDY)
    done = cli("fmt", broken, other)
    assert done.code == 2
    assert "error[syntax]" in done.err and "a.alinea:3:" in done.err
    assert (broken.read_text("utf-8"), other.read_text("utf-8")) == (text, TIDY)


@pytest.mark.parametrize(
    ("name", "said"), [("absent.alinea", "does not exist"), ("p.toml", "not a methodology"), ("", "no .alinea files")]
)
def test_what_is_no_methodology_file_is_refused(cli, write, tmp_path, name, said):
    write("p.toml", "  # only a comment")
    done = cli("fmt", tmp_path / name)
    assert done.code == 2 and said in done.err
