"""Past a limit the answer is a refusal in words. Without its limit, most of these would never finish."""

import os
import signal
import subprocess
import sys

import pytest
from alinea.cli import main
from alinea.diagnostics import AlineaError
from alinea.runtime.projects.workload import refuse_too_much

X = "input x: number  @ convention\n"
SITES = "index site  @ convention\ninput w[site]: number  @ convention\n"
THREE = '[inputs]\nx = 3\nw = 2\nsite = ["a", "b", "c"]'
COMMAND = [sys.executable, "-c", "from alinea.cli.main import main; main()"]

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and pipes")


def result(expression):
    return f"result R: number  @ convention\n  = {expression}\n"


def nested(form, times, inside="x"):
    for _ in range(times):
        inside = form.format(inside)
    return inside


def chain(length, step):
    steps = [f"equation e{n + 1}: number = {step.format(f'e{n}')}  @ convention\n" for n in range(length)]
    return f"equation e0: number = x  @ convention\n{''.join(steps)}{result(f'e{length}')}"


def functions(levels, first, further):
    calls = [f"function f{n + 1}(a) = {further.format(f'f{n}')}\n" for n in range(levels)]
    return f"function f0(a) = {first}\n{''.join(calls)}{result(f'f{levels}(x)')}"


@pytest.fixture
def project(write):
    def project(declarations, inputs=THREE):
        write("test.alinea", f'methodology "Test" version "1"\n{X}{SITES}{declarations}')
        return write("project.toml", f'methodology = "test.alinea"\n{inputs}\n')

    return project


def assert_refused(ended, code):
    assert (ended.code, ended.out) == (2, "")
    assert ended.err.startswith(f"error[{code}]")
    assert len(ended.err) < 5000


METHODOLOGIES = {
    "brackets": result("(" * 50_000 + "x" + ")" * 50_000),
    "minus signs": result("-" * 1_000_000 + "x"),
    "powers": result("x^" * 500_000 + "x"),
    "mixed nesting": result(nested("(1 + -{})", 60)),
    "tower": result("9^9^9^9"),
    "tower of inputs": result("x^x^x^x"),
    "exponent": result("1e999999999"),
    "digits": result("1" * 101),
    "squarings": chain(60, "{0} * {0}"),
    "squarings near one": chain(60, "({} * 1.00000000001 / 3) ^ 2 + 2"),
    "powers of a unit": result("x" + " * 1 g/Mt" * 13),
    "past a float": result("sqrt(1e-100 J^12*g^12 / 1 PJ^12*Mt^12)"),
    "doubling functions": functions(18, "a + " * 500 + "a", "{0}(a + 1) + {0}(a + 2)"),
    "functions in functions": functions(21, "a", "{}(a)"),
    "deep functions": functions(18, "a", nested("abs({})", 90, "{}(a)")),
    "nested reductions": result(nested("min({} * w over site)", 45, "w")),
    "size": "#" * 2_000_000,
}
PROJECTS = {
    "brackets": "x = " + "[" * 50_000 + "]" * 50_000,
    "braces": "x = " + "{a=" * 50_000 + "1" + "}" * 50_000,
    "brackets in a unit": f'x = "1 {"(" * 50_000}t{")" * 50_000}"',
    "dotted key": '"a b".' * 100_000 + "x = 1",
    "dotted key in braces": "x = {" + "a." * 100_000 + "a = 1}",
    "exponent": "x = 1e999999999",
    "digits": "x = " + "1" * 50_000,
    "hexadecimal digits": "x = 0x" + "f" * 50_000,
    "members": f"site = {[str(n) for n in range(20_001)]}",
    "periods": "x = 1\n" + "".join(f"[periods.p{n}]\n" for n in range(1001)),
    "size": "#" * 10_000_000,
}


@pytest.mark.slow
@pytest.mark.parametrize("name", METHODOLOGIES)
def test_methodologies_past_a_limit(name, project, cli):
    assert_refused(cli("run", project(METHODOLOGIES[name])), "limit")


@pytest.mark.parametrize("name", PROJECTS)
def test_projects_past_a_limit(name, project, cli):
    assert_refused(cli("run", project(result("x"), f"[inputs]\n{PROJECTS[name]}")), "limit")


@pytest.mark.parametrize("count", [8, 12])
def test_many_indexes_multiplied(count, project, cli):
    names = [f"i{n}" for n in range(count)]
    indexes = "".join(f"index {name}  @ convention\n" for name in names)
    declarations = f"{indexes}input y[{', '.join(names)}]: number  @ convention\n{result('x')}"
    members = "".join(f'\n{name} = ["a", "b", "c", "d", "e"]' for name in names)
    assert_refused(cli("run", project(declarations, f"{THREE}\ny = 1{members}")), "limit")


def test_imports_have_a_depth_and_are_read_once(project, write, cli):
    def diamonds(levels):
        for level in range(levels + 1):
            uses = f'use "a{level + 1}.alinea"\nuse "b{level + 1}.alinea"' if level < levels else ""
            write(f"a{level}.alinea", uses)
            write(f"b{level}.alinea", uses)
        return cli("run", project(f'use "a0.alinea"\n{result("x")}'))

    assert diamonds(30).code == 0
    assert_refused(diamonds(40), "limit")


@pytest.mark.parametrize("named", ["../other.alinea", "/other.alinea", "C:/other.alinea", "link.alinea"])
def test_a_methodology_reads_only_its_own_folder(named, write, cli):
    other = write("other.alinea", X)
    path = write("own/test.alinea", f'methodology "Test" version "1"\nuse "{named}"')
    if named == "link.alinea":
        if os.name != "posix":
            pytest.skip("needs symbolic links")
        path.with_name(named).symlink_to(other)
    assert_refused(cli("check", path), "outside-folder")


@pytest.mark.slow
def test_a_chain_of_5000_equations(project, cli):
    ended = cli("explain", project(chain(5000, "{} + 1")), "--depth", 9999)
    assert (ended.code, ended.out.split()[:3]) == (0, ["R", "=", "5,003"])


def test_nesting_up_to_the_limit(project, cli, tmp_path):
    days = nested("({} + 1 day)", 90, "2024-01-01")
    path = project(result(f"{nested('(1 + {})', 97)} + ({days} - 2024-01-01) / 1 day"))
    assert cli("explain", path).out.split()[:3] == ["R", "=", "190"]
    assert cli("report", path, "--html", tmp_path / "r.html", "--xlsx", tmp_path / "r.xlsx").code == 0


@pytest.mark.parametrize(
    ("written", "code"),
    [
        *((each, "bad-number") for each in ("nan", "-inf", '"NaN"', '"∞"', '""', f'"{"y" * 100_000}"')),
        *((each, "bad-value") for each in ("true", "[1]", "2024-01-01", "10:30:00")),
        ("{}", "missing-key"),
        ('="' * 100_000, "bad-toml"),
    ],
    ids=lambda each: each[:12],
)
def test_what_is_not_a_number(written, code, project, cli):
    assert_refused(cli("run", project(result("x"), f"{' ' * 100_000}\n[inputs]\nx = {written}")), code)


def test_empty_and_absent_files(write, cli, tmp_path):
    assert_refused(cli("run", write("empty.toml", "")), "missing-key")
    assert_refused(cli("check", write("empty.alinea", "")), "header")
    assert_refused(cli("run", tmp_path / "absent.toml"), "no-such-file")
    assert_refused(cli("run", tmp_path), "unreadable-file")
    assert_refused(cli("run", write("binary.toml", "a = 1 # \0")), "not-text")


@pytest.mark.parametrize("name", ["project.toml", "test.alinea"])
@pytest.mark.parametrize("flag", ["--html", "--xlsx", "--record"])
def test_output_never_goes_over_an_input(flag, name, project, cli):
    path = project(result("x"))
    before = path.with_name(name).read_bytes()
    assert cli("report", path, flag, path.with_name(name)).code == 2
    assert path.with_name(name).read_bytes() == before


@pytest.mark.parametrize("error", [MemoryError, RecursionError])
def test_a_limit_of_the_machine(error, cli, monkeypatch):
    def exhausted(_):
        raise error

    monkeypatch.setattr(main, "prepare", exhausted)
    assert_refused(cli("list"), "limit")


@pytest.mark.slow
@posix_only
def test_ctrl_c(project):
    path = project(chain(2000, "{} + 1"))
    with subprocess.Popen(
        [*COMMAND, "run", path, "--json"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits it as ignored
    ) as process:
        process.stdout.read(1)  # the rest is more than a pipe holds, so it cannot have finished
        process.send_signal(signal.SIGINT)
        _, err = process.communicate()
    assert (process.returncode, err.strip()) == (130, b"")


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize("arguments", [["run"], ["run", "--json"], ["explain"]], ids=" ".join)
def test_a_closed_pipe(arguments, project):
    reading, writing = os.pipe()
    os.close(reading)
    path = project(chain(100, "{} + 1"))
    ended = subprocess.run([*COMMAND, *arguments, path], stdout=writing, stderr=subprocess.PIPE, check=False)
    os.close(writing)
    assert (ended.returncode, ended.stderr) == (141, b"")


def test_a_console_without_utf_8(project):
    ended = subprocess.run(
        [*COMMAND, "explain", project(result("x * 2"))],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        check=True,
    )
    assert b"| = 3 * 2" in ended.stdout


@pytest.mark.slow
@pytest.mark.parametrize(("methodology", "most"), [("AMS-II.G@03", 15_900), ("AMS-II.G@05", 14_480)])
def test_the_largest_programme_of_the_first_release_is_still_within_the_limit(bundled, methodology, most):
    graph, groups = bundled(methodology), [f"g{each}" for each in range(most)]
    refuse_too_much(graph, [{"group": groups}])
    with pytest.raises(AlineaError, match="terms"):
        refuse_too_much(graph, [{"group": groups}] * 2)
