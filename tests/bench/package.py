"""Roundel from Python."""

import json
from collections.abc import Iterator
from pathlib import Path

from jobs import JOBS, results_only, with_islands
from measure import DATA, Bench, Failed, table, timed

# The most that a solve of the five-line problem may take on average.
BUDGET_MS = 30.0
REPEATED = """
import json, sys, time, roundel
def seconds(path, keys):
    start = time.perf_counter()
    roundel.solve(path, **keys)
    return time.perf_counter() - start
path, keys, count = json.loads(sys.argv[1])
print([seconds(path, keys) for _ in range(count)])
"""
FIVE_LINES = {"equation": "lap(u) + 1 = 0", "domain": {"rectangle": [-1, -1, 1, 1]}, "boundary": "u = 0"}


def solves(bench: Bench, path: Path | None, keys: object, count: int) -> list[float]:
    """The seconds of each, in a fresh interpreter of the environment that `make wheel` leaves."""
    interpreter = bench.bin.parent / "python" / "bin" / "python"
    task = json.dumps([path and str(path), keys, count])
    output = timed(["env", f"RAYON_NUM_THREADS={bench.threads}", interpreter, "-c", REPEATED, task]).output
    return list(json.loads(output.splitlines()[-1]))


def python(bench: Bench) -> None:
    """The Python package: many small solves, and the jobs beside the command."""
    times = [1e3 * seconds for seconds in solves(bench, None, FIVE_LINES, 100)]
    mean = sum(times) / len(times)
    table("100 solves of the five-line problem:", ["Mean, ms", "First, ms"], [[mean, times[0]]])

    def rows() -> Iterator[list[object]]:
        for name in JOBS:
            problem = with_islands(bench) if name == "lake" else DATA / "jobs" / f"{name}.toml"
            command = results_only(bench, problem)[0].seconds
            first = min(solves(bench, problem, {}, 1)[0] for _ in range(5))
            yield [problem.stem, command, first, first / command]

    title = "All of `roundel run --keep results` without the page, and the first `solve` of a process:"
    table(title, ["Job", "Command, s", "Python, s", "Ratio"], rows())
    if mean > BUDGET_MS:
        raise Failed(f"a solve takes {mean:.1f} ms, above {BUDGET_MS:g}")
