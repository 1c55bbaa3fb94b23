"""Fuzz Alinea's own parsers with atheris: `python tests/fuzz/run.py [--seconds 600] [TARGET ...]`.

Any exception but one of Alinea's own refusals is a crash. The fuzzer goes on after one, and keeps the first input
that raised each kind at each line. Exits 1 if there were any.
"""

import argparse
import subprocess
import sys
import tempfile
import traceback
from pathlib import Path
from random import Random

NAMES = ("syntax", "language", "units", "quantities", "dates", "cells", "documents", "tables", "sheets", "signatures")


def fuzz(name, seconds, folder):
    """Never returns: libFuzzer ends the process."""
    import atheris

    with atheris.instrument_imports(include=["alinea"]):
        import targets

    corpus = folder / f"{name}-corpus"
    corpus.mkdir(exist_ok=True)
    seeds = targets.seeds(name)
    for number, seed in enumerate(seeds):
        (corpus / f"seed-{number}").write_text(seed, encoding="utf-8")

    def attempt(data):
        try:
            targets.attempt(name, data.decode(errors="ignore"))
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            kept = folder / f"crash-{name}-{type(error).__name__}-{Path(frame.filename).stem}-{frame.lineno}"
            if not kept.exists():
                kept.write_bytes(data)
                traceback.print_exc()

    def mutate(data, most, seed):
        chance = Random(seed)
        if chance.random() < (0.1 if name == "language" else 0.4):
            return atheris.Mutate(data, most)
        return targets.reworded(data.decode(errors="ignore"), chance.choice(seeds), chance).encode()[:most]

    limits = [f"-max_total_time={seconds}", "-timeout=30", "-rss_limit_mb=2048", "-max_len=1024"]
    reports = ["-verbosity=0", "-print_final_stats=1", f"-artifact_prefix={folder}/crash-{name}-"]
    atheris.Setup([sys.argv[0], str(corpus), *limits, *reports], attempt, custom_mutator=mutate)
    atheris.Fuzz()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"of {', '.join(NAMES)}; all by default")
    parser.add_argument("--seconds", type=int, default=600, help="for each target")
    parser.add_argument("--out", type=Path, help="where to keep the corpus and crashes; a new folder by default")
    parser.add_argument("--in-process", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if unknown := set(options.targets) - set(NAMES):
        parser.error(f"there is no target {', '.join(sorted(unknown))}")
    folder = options.out or Path(tempfile.mkdtemp(prefix="alinea-fuzz-"))
    folder.mkdir(parents=True, exist_ok=True)
    if options.in_process:
        fuzz(options.targets[0], options.seconds, folder)
    failed = False
    for name in options.targets or NAMES:
        print(f"Fuzzing {name} for {options.seconds} s, in {folder}", flush=True)
        arguments = ["--in-process", f"--seconds={options.seconds}", f"--out={folder}", name]
        ended = subprocess.run([sys.executable, __file__, *arguments], check=False)
        crashes = sorted(folder.glob(f"crash-{name}-*"))
        print(f"{name}: {len(crashes)} crashes", *crashes, sep="\n  ", flush=True)
        failed |= bool(crashes or ended.returncode)
    sys.exit(failed)


if __name__ == "__main__":
    main()
