"""Running Roundel's executables, and printing what they cost."""

import json
import os
import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "data"
STAGES = (
    "cover-gen",
    "knot-placer",
    "float-assembler",
    "mc-assembler",
    "lsq-assembler",
    "matrix-merge",
    "ras-gmres-solve",
    "field-eval",
    "error-report",
)
MPIRUN = ("mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "-n")
# A command is repeated, and its best time kept, until this many seconds are spent or it has run this often.
REPEAT_SECONDS = 6.0
REPEATS = 5


class Failed(Exception):
    """A command ended with an unexpected status, or a tool is missing."""


@dataclass(frozen=True)
class Cost:
    """Wall time from start to exit, and the largest resident set."""

    seconds: float
    megabytes: float
    status: int
    output: str


def timed(command: Sequence[str | Path], statuses: Sequence[int] = (0,)) -> Cost:
    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        log.seek(0)
        output = log.read()
    if process.returncode not in statuses:
        raise Failed(f"`{' '.join(map(str, command))}` exited {process.returncode}: {output.strip()[-400:]}")
    return Cost(seconds, usage.ru_maxrss * 1024 / 1e6, process.returncode, output)


def wants_another(seconds: Sequence[float]) -> bool:
    return len(seconds) < REPEATS and sum(seconds) < REPEAT_SECONDS


@dataclass(frozen=True)
class Case:
    """A problem with overrides, and the directory of its results."""

    bench: "Bench"
    problem: Path
    settings: tuple[str, ...]
    out: Path

    def command(self, words: str, *extra: str) -> list[str | Path]:
        name, *rest = words.split()
        threads = [] if "--threads" in extra else ["--threads", str(self.bench.threads)]
        overrides = [f"--set={setting}" for setting in self.settings]
        return [self.bench.bin / name, *rest, self.problem, "--out", self.out, *overrides, *threads, *extra]

    def run(self, *extra: str) -> Cost:
        """The whole of `roundel run` from an empty directory. A missed tolerance shows in the status."""
        costs: list[Cost] = []
        while wants_another([cost.seconds for cost in costs]):
            shutil.rmtree(self.out, ignore_errors=True)
            costs.append(timed(self.command("roundel run", *extra), statuses=(0, 3)))
        return min(costs, key=lambda cost: cost.seconds)

    def prepare(self, stage: str) -> None:
        """Runs the stages before `stage`."""
        for earlier in STAGES[: STAGES.index(stage)]:
            timed(self.command(earlier))

    def stage(self, stage: str, *extra: str) -> Cost:
        """One stage as a process of its own, made to compute again."""
        costs: list[Cost] = []
        while wants_another([cost.seconds for cost in costs]):
            costs.append(timed(self.command(stage, "--force", *extra)))
        return min(costs, key=lambda cost: cost.seconds)

    def report(self, *settings: str) -> Any:
        """report.json, after writing it again if there are further settings for it."""
        if settings:
            timed(self.command("error-report", *(f"--set={setting}" for setting in settings)), statuses=(0, 3))
        return json.loads((self.out / "report.json").read_text())

    def attribute(self, pattern: str, name: str) -> float:
        """A numeric attribute, summed over the artifacts that match `pattern`."""
        dumps = [timed(["h5dump", "-m", "%.17g", "-a", name, path]).output for path in self.out.glob(pattern)]
        values = [float(value) for dump in dumps for value in re.findall(r"\(0\): (\S+)", dump)]
        if not values:
            raise Failed(f"no attribute {name} in {self.out / pattern}")
        return sum(values)


@dataclass(frozen=True)
class Bench:
    """What all sections share."""

    bin: Path
    scratch: Path
    threads: int

    def case(self, problem: str | Path, *settings: str) -> Case:
        """`problem` is a path, or a name in data/. Only one case's results are on the disk at a time."""
        out = self.scratch / "out"
        shutil.rmtree(out, ignore_errors=True)
        return Case(self, DATA / f"{problem}.toml" if isinstance(problem, str) else problem, settings, out)

    def write(self, name: str, text: str) -> Path:
        path = self.scratch / f"{name}.toml"
        path.write_text(text)
        return path


def cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else "-" if value is None else str(value)


def table(title: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints Markdown, each row as soon as it is known."""
    print(f"\n{title}\n\n| {' | '.join(columns)} |\n|{' --- |' * len(columns)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(cell, row))} |", flush=True)


def stage_table(seconds: dict[str, dict[str, float]]) -> None:
    def rows() -> Iterable[Sequence[object]]:
        for stage in STAGES:
            shares = [(run.get(stage, 0.0), sum(run.values())) for run in seconds.values()]
            yield [stage, *(f"{part:.3f} ({part / whole:.0%})" for part, whole in shares)]

    table("Seconds in each stage over all passes, from report.json:", ["Stage", *seconds], rows())
