#!/usr/bin/env python3
"""Time `jam-fmt --check` on folders, and on single files that double in size.

    formatter.py target/release/jam-fmt [FOLDER...]

Exits 1 if a folder takes over half a second, or if the time for a byte doubles as a file grows.
"""

from __future__ import annotations

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

sys.dont_write_bytecode = True
import workloads

FOLDER_GOAL_SECONDS = 0.5
MAX_SLOWDOWN = 2
MEGABYTES = (0.5, 1, 2, 4)

# Each shape is a start, a part that is repeated, and an end.
SHAPES = {
    "rules": ("", workloads.SCRIPT % "a b", ""),
    "one long line": ("Main app :", " src/file.cpp word", " ;"),
    "one long list": ("Main app :\n", "file.cpp # note\n", ";"),
    "one condition": ("if a", " || $(b) = c", " { }"),
    "comments": ("A ;\n", "  # note\n", "B ;"),
}


def median_seconds(action: Callable[[], object], runs: int) -> float:
    def once() -> float:
        start = time.perf_counter()
        action()
        return time.perf_counter() - start

    once()
    return statistics.median(once() for _ in range(runs))


def time_check(program: Path, path: Path, runs: int) -> float:
    def check() -> None:
        if subprocess.run([program, "--check", path], stdout=subprocess.DEVNULL, check=False).returncode > 1:
            sys.exit(f"jam-fmt failed on {path}")

    return median_seconds(check, runs)


def scales_linearly(program: Path, shape: str, runs: int) -> bool:
    start, part, end = SHAPES[shape]
    times = []
    with tempfile.TemporaryDirectory() as folder:
        for megabytes in MEGABYTES:
            path = Path(folder, "Jamfile")
            path.write_text(start + part * int(megabytes * 1e6 / len(part)) + end)
            times.append(time_check(program, path, runs))
    print(f"{shape}: " + ", ".join(f"{size} MB {seconds:.2f} s" for size, seconds in zip(MEGABYTES, times)))
    return times[-1] / MEGABYTES[-1] < MAX_SLOWDOWN * times[0] / MEGABYTES[0]


def is_quick(program: Path, folder: Path, runs: int) -> bool:
    seconds = time_check(program, folder, runs)
    print(f"{folder}: {seconds:.2f} s (goal {FOLDER_GOAL_SECONDS} s)")
    return seconds < FOLDER_GOAL_SECONDS


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("program", type=Path)
    parser.add_argument("folders", nargs="*", type=Path, metavar="FOLDER")
    parser.add_argument("--runs", type=int, default=5)
    args = parser.parse_args()
    if not args.program.is_file():
        sys.exit(f"{args.program}: no such program")
    results = [is_quick(args.program.resolve(), folder, args.runs) for folder in args.folders]
    results += [scales_linearly(args.program.resolve(), shape, args.runs) for shape in SHAPES]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
