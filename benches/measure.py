"""Runs commands in turn, and prints their times and memory as rows of a table."""

import os
import statistics
import subprocess
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from stores import WORK

Command = Sequence[str | Path]

RUNS = int(os.environ.get("SHAPETRACE_RUNS", "5"))
# A Java store is slow until it has compiled the code that a question needs.
WARM_UPS = 2


class Measured(NamedTuple):
    seconds: float
    megabytes: float
    # What the last run wrote. It is there until the next call of `in_turn`.
    output: Path


def once(command: Command, output: Path, verdicts: int = 1) -> Measured:
    """A status up to `verdicts` is a verdict, and any higher one a failure."""
    memory = WORK / "memory"
    output.unlink(missing_ok=True)
    with output.open("wb") as stdout:
        start = time.perf_counter()
        # A child of this process would inherit its peak, so GNU time starts the command.
        run = subprocess.run(["time", "-qf%M", "-o", memory, *command], stdout=stdout, stderr=subprocess.PIPE)
        seconds = time.perf_counter() - start
    if run.returncode > verdicts or b"Traceback" in run.stderr:
        raise SystemExit(f"{command} failed: {run.stderr.decode()}")
    return Measured(seconds, int(memory.read_text()) / 1024, output)


def in_turn(*commands: Command, runs: int = RUNS, warm_ups: int = WARM_UPS) -> list[Measured]:
    """The median time and the highest peak of each command. Taking turns spreads the machine's noise."""
    rounds = [
        [once(command, WORK / f"output{number}") for number, command in enumerate(commands)]
        for _ in range(warm_ups + runs)
    ]
    return [
        Measured(statistics.median(run.seconds for run in its), max(run.megabytes for run in its), its[0].output)
        for its in zip(*rounds[warm_ups:], strict=True)
    ]


def heading(title: str) -> None:
    print(f"\n### {title}\n\n| Case | Time | Memory | Compared with | Its time | Ratio |\n|---|--:|--:|---|--:|--:|")


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.0f} ms" if seconds < 0.1 else f"{seconds:.2f} s"


def row(case: str, ours: Measured, peer: str = "", theirs: Measured | None = None) -> None:
    """The ratio is their time over ours: above 1, ours is the faster."""
    against = f"{peer} | {duration(theirs.seconds)} | {theirs.seconds / ours.seconds:.2f}" if theirs else f"{peer} | |"
    print(f"| {case} | {duration(ours.seconds)} | {ours.megabytes:.0f} MB | {against} |", flush=True)
