"""The benchmarks run, and stop when their programs do not agree. No time is asserted."""

import importlib
import subprocess
import sys
from pathlib import Path

import pytest

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform == "win32", reason="needs Linux or macOS")]


@pytest.fixture
def measuring(monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    return importlib.import_module("measuring")


def python(measuring, code):
    return measuring.Command("The peer", [sys.executable, "-c", code], float)


def test_a_quick_run_reports_each_program_and_keeps_its_data(tmp_path):
    command = [sys.executable, BENCHMARKS / "run.py", "--quick", "periods", "compiling", "--keep", tmp_path]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stderr
    for name in ("Alinea", "One query", "100 equations", "1,000 equations"):
        assert f"| {name} |" in done.stdout
    (kept,) = tmp_path.iterdir()
    assert len(kept.read_text().splitlines()) == 50_001


def test_a_measure_has_the_total_and_the_peak_memory(measuring):
    (measure,) = measuring.side_by_side([python(measuring, "print(len(b'x' * 300_000_000))")], 2)
    assert (len(measure.runs), measure.total) == (2, 300_000_000)
    assert measure.megabytes > 300


@pytest.mark.parametrize(("found", "expected"), [(100.001, 100), (0, 0), (float("nan"), 100)])
def test_totals_that_differ_or_are_empty_stop_it(measuring, found, expected):
    with pytest.raises(measuring.BenchmarkError, match="The peer gives"):
        measuring.confirm_equal("The peer", found, expected)


def test_a_peer_that_fails_or_skips_a_check_stops_it(measuring):
    with pytest.raises(measuring.BenchmarkError, match="exited with 3"):
        measuring.side_by_side([python(measuring, "raise SystemExit(3)")], 1)
    with pytest.raises(measuring.BenchmarkError, match="accepts a repeated key"):
        measuring.confirm_refusal([python(measuring, "print(1)")], "a repeated key")
