"""Each small bad program gives exactly the errors that it should."""

import pytest
from alinea import AlineaError
from alinea.compiler.pipeline import load
from alinea.diagnostics import did_you_mean

BASE = """
index group  @ para 1
choice method  @ para 1
  option wbt
  option kpt
input wood: t  @ para 1
input each[group]: t  @ para 1
input fact: boolean  @ para 1
"""


def equation(body, head="x: t"):
    return f"equation {head}  @ para 2\n  {body}\n"


BAD = {
    "add": (equation("= wood + 1 TJ"), "unit-mismatch", "cannot add t and TJ"),
    "declared": (equation("= wood", "x: t/year"), "unit-mismatch", "must be in t/year"),
    "bare zero": (equation("= max(wood, 0)"), "unit-mismatch", "a number needs its unit: 0 t"),
    "branch not taken": (equation("when fact: wood\n  otherwise: wood / 1 day"), "unit-mismatch", "t/day"),
    "gases": (equation("= 1 tCH4", "x: tCO2e"), "unit-mismatch", "tCH4"),
    "step": (equation("= round_down(wood, 1)"), "unit-mismatch", "needs its unit"),
    "exponent": (equation("= wood ^ (wood / 1 t)"), "unit-mismatch", "cannot raise"),
    "root": (equation("= sqrt(wood)"), "unit-mismatch", "no square root"),
    "logarithm": (equation("= ln(wood)", "x: number"), "unit-mismatch", "plain number"),
    "default": ("input y: t  @ para 2\n  default 5%", "unit-mismatch", "default of y"),
    "range": ("input y: t  @ para 2\n  range above 0", "unit-mismatch", "range"),
    "open unit": ("input y: g/kg or g/hour  @ para 2\n" + equation("= y", "x: number"), "unit-mismatch", "unit of y"),
    "ton": ("input y: ton  @ para 2", "ambiguous-unit", "907 kg"),
    "unit or value": ("input days: day  @ para 2\n" + equation("= 2 t/days", "x: t/day"), "ambiguous-unit", "both"),
    "unit": ("input y: tone  @ para 2", "unknown-unit", "did you mean tonne?"),
    "truth as number": (equation("= wood * fact"), "type-mismatch", "not a number"),
    "number as rule": ("require r  @ para 2\n  = wood", "type-mismatch", "true or false"),
    "option with =": ("require r  @ para 2\n  = method = wbt", "type-mismatch", "write `is`"),
    "name": (equation("= wod"), "unknown-name", "did you mean wood?"),
    "name in unused function": ("function f(a)\n  = a * wod", "unknown-name", "wod"),
    "option": ("require r  @ para 2\n  = method is kbt", "unknown-option", "wbt and kpt"),
    "index": (equation("= wood", "x[grup]: t"), "unknown-index", "did you mean group?"),
    "function": (equation("= sqr(wood)"), "unknown-function", "sqrt(x) for the root"),
    "sampling": (
        "input y: t  @ para 2\n  sampled confidence 90%, precision 10%, conservative lower",
        "unknown-function",
        "sampling.alinea",
    ),
    "arguments": (equation("= abs(wood, wood)"), "wrong-arguments", "abs(x)"),
    "unreduced": (equation("= each"), "index-mismatch", "sum(… over group)"),
    "nothing to reduce": (equation("= sum(wood over group)"), "index-mismatch", "nothing here varies"),
    "uncovered": (equation("when method is wbt: wood"), "uncovered-case", "method is kpt"),
    "uncovered pair": (
        equation("when method is wbt: wood\n  when fact: wood"),
        "uncovered-case",
        "method is kpt and not fact",
    ),
    "uncovered edge": (equation("when wood < 1 t: wood\n  when wood > 1 t: wood"), "uncovered-case", "wood = 1 t"),
    "cycle": (equation("= y") + equation("= x", "y: t"), "cycle", "x → y → x"),
    "recursion": ("function f(a)\n  = f(a)\n" + equation("= f(wood)"), "cycle", "f → f"),
    "uncited input": ("input y: t", "missing-citation", "input y"),
    "uncited constant": ("constant y = 1 t", "missing-citation", "constant y"),
    "uncited branch": (
        "equation x: t\n  when fact: wood  @ para 2\n  otherwise: wood",
        "missing-citation",
        "this branch",
    ),
    "unlisted": ('provision "One."  @ para 1\n' + equation("= wood"), "unknown-provision", "para 2"),
    "twice": ("input wood: t  @ para 2", "duplicate", "wood is declared twice"),
    "no body": ("equation x: t  @ para 2", "incomplete", "`when`"),
    "clause": (equation("= wood\n  range above 0 t"), "misplaced-clause", "`range`"),
    "clause under use": ('use "sampling.alinea"\n  headline x', "misplaced-clause", "`headline`"),
    "after otherwise": (equation("otherwise: wood\n  when fact: wood"), "misplaced-clause", "after the last"),
    "constant": ("constant y = wood  @ para 2", "not-a-number", "written number"),
    "tower": (equation("= 9^9^9^9", "x: number"), "limit", "exponent"),
    "huge": ("constant y = 1e999999999  @ para 2", "limit", "limit"),
    "misprint": ("reading r  @ para 2\n  does not check: t = wood", "misprint-checks", "do check"),
    "replace": ("replace input y: t  @ para 2", "not-inherited", "no y is inherited"),
    "outside": ('use "../other.alinea"', "outside-folder", "outside"),
    "network": ('use "//server/share/other.alinea"', "outside-folder", "outside"),
    "absent": ('use "other.alinea"', "no-such-file", "does not exist"),
    "itself": ('use "test.alinea"', "import-cycle", "test.alinea → test.alinea"),
    "example unit": ('example "e"\n  given wood = 1 TJ\n  expect wood = 1 t', "unit-mismatch", "TJ"),
    "example status": ('example "e"\n  expect verdict is good', "unknown-option", "pass, open or fail"),
}


def errors(compiled, text):
    with pytest.raises(AlineaError) as error:
        compiled(BASE + text)
    return error.value.diagnostics


@pytest.mark.parametrize("name", BAD)
def test_one_mistake_gives_one_error(compiled, name):
    text, code, words = BAD[name]
    (problem,) = errors(compiled, text)
    assert problem.code == code
    assert words in str(problem)
    assert problem.hint
    assert problem.span


def test_every_error_of_a_file_comes_in_one_run(compiled):
    text = "input a t\n" + equation("= a + wod") + equation("= wood + 1 day", "y: t") + "input z: t\n"
    assert [each.code for each in errors(compiled, text)] == [
        "syntax",
        "unknown-name",
        "unit-mismatch",
        "missing-citation",
    ]


def test_a_unit_error_labels_both_sides_and_names_the_factor(compiled):
    declarations = "".join(
        f"input {name}: {unit}  @ eq 6\n" for name, unit in [("A", "ha"), ("MAI", "m^3/ha/year"), ("D", "t/m^3")]
    )
    (problem,) = errors(compiled, declarations + "equation G: t/year\n  = A * MAI * D + A * MAI  @ eq 6")
    assert str(problem).splitlines() == [
        "error[unit-mismatch]: cannot add t/year and m^3/year",
        "  ┌─ test.alinea:14:5 (eq 6)",
        "14│   = A * MAI * D + A * MAI  @ eq 6",
        "  │     ─────┬─────   ───┬───",
        "  │       t/year     m^3/year",
        "  = the right side may lack a factor in t/m^3, such as D",
    ]


@pytest.mark.parametrize(
    "body",
    [
        "when method is wbt: wood\n  when method is kpt: wood",
        "when method is not wbt: wood\n  when fact: wood\n  when not fact and method is wbt: wood",
        "when wood < 1 t: wood\n  when 1 t <= wood: wood",
    ],
)
def test_covered_branches_need_no_otherwise(compiled, body):
    assert not compiled(BASE + equation(body)).warnings


def test_a_branch_that_never_applies_is_a_warning(compiled):
    graph = compiled(BASE + equation("when fact: wood\n  when fact and method is wbt: wood\n  otherwise: wood"))
    assert [each.code for each in graph.warnings] == ["unreachable-branch"]


def test_a_link_cannot_lead_out_of_the_folder(write, tmp_path):
    main = write("own/main.alinea", 'methodology "M" version "1"\nuse "link.alinea"')
    (tmp_path / "own/link.alinea").symlink_to(write("other.alinea", "constant c = 1  @ para 1"))
    with pytest.raises(AlineaError, match="outside-folder"):
        load(main)


@pytest.mark.parametrize(
    "text",
    [
        "".join(f"input v{n}[absent{n}]: t  @ para 1\n" for n in range(300)),
        equation("= " + " + ".join(f"absent{n}" for n in range(300))),
        equation("".join(f"when method is absent{n}: wood\n" for n in range(300))),
        "".join(f"remove absent{n}\n" for n in range(300)),
    ],
    ids=["declarations", "names", "options", "removals"],
)
def test_compiling_stops_at_200_errors(compiled, text):
    assert len(errors(compiled, text)) == 200


@pytest.mark.parametrize(("typed", "meant"), [("aood", "awood"), ("m0500x", "m0500"), ("zwod", "zwood")])
def test_a_suggestion_from_a_long_list(typed, meant):
    assert did_you_mean(typed, ["zwood", *(f"m{n:04}" for n in range(1000)), "awood"]) == f"did you mean {meant}?"


def test_the_case_of_a_file_name_does_not_matter(compiled, write):
    write("parts/factors.alinea", "constant c = 1  @ para 1")
    graph = compiled('use "Parts/Factors.alinea"\nuse "parts/factors.alinea"\nuse "Sampling.alinea"')
    assert [path.name for path in graph.files] == ["test.alinea", "factors.alinea", "sampling.alinea"]


@pytest.mark.parametrize("named", ["project.toml", "./project.toml"])
def test_a_project_given_as_a_methodology(write, tmp_path, named):
    write("project.toml", '# Stoves\nmethodology = "AMS-II.G@05"\n\n[inputs]\nx = 1')
    with pytest.raises(AlineaError) as refusal:
        load(named, tmp_path)
    (problem,) = refusal.value.diagnostics
    assert "`alinea run`" in problem.hint
