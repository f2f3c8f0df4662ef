"""The memory of each stage on each count of ranks."""

import math
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from measure import MPIRUN, STAGES, Bench, Case, Cost, Failed, table, timed
from solver import lattice

COUNTS = (1, 2, 4, 8)
STEADY = [stage for stage in STAGES if stage != "mc-assembler"]
# A stage that needs more than so many MB on one rank may need only this share of that on a rank of four.
LARGE, SHARE = 200, 0.45
# What field-eval, the largest stage, needs for a circle of 44 knots, with some to spare.
BYTES_FOR_A_CIRCLE = 22_000

SQUARE = """
domain.rectangle = [0, 0, 1, 1.3]
boundary.default = "u = 0"
"""
OTHERS = {
    "time-stepper": """
equation = "u_t = lap(u)"
initial = "sin(pi*x)*sin(pi*y/1.3)"
time.at = [0.01, 0.02]
cover.circles = [100, 100]
""",
    "mode-solver": """
equation = "lap(u) + e*u = 0"
modes = { eigenvalue = "e", count = 6 }
cover.circles = [50, 50]
""",
}


def on_ranks(case: Case, stage: str, count: int) -> Cost:
    """Its memory is that of the largest rank."""
    command = case.command(stage, "--force", "--threads", "1")
    return timed(command if count == 1 else [*MPIRUN, str(count), *command])


def memory(bench: Bench) -> None:
    """Peak memory of every stage on 1 to 8 ranks, at 160,000 circles."""
    undivided = []

    def rows(case: Case, stages: Sequence[str]) -> Iterator[list[object]]:
        peaks = [[on_ranks(case, stage, count).megabytes for stage in stages] for count in COUNTS]
        for stage, row in zip(stages, zip(*peaks, strict=True), strict=True):
            share = row[COUNTS.index(4)] / row[0]
            if row[0] > LARGE and share > SHARE:
                undivided.append(stage)
            yield [stage, *(round(peak) for peak in row), f"{share:.0%}"]

    def all_rows() -> Iterator[list[object]]:
        yield from rows(lattice(bench, 400), STEADY)
        for stage, text in OTHERS.items():
            yield from rows(bench.case(bench.write(stage, text + SQUARE)), [stage])

    table("MB on the largest rank:", ["Stage", *(str(count) for count in COUNTS), "4 over 1"], all_rows())
    if undivided:
        raise Failed(f"a rank of four needs more than {SHARE:.0%} of one in {', '.join(undivided)}")


def largest(bench: Bench) -> None:
    """The paper's problem on the largest lattice that half the free memory holds, or GIGABYTES=, on 2 ranks."""
    free = 1024 * int(re.findall(r"MemAvailable:\s*(\d+)", Path("/proc/meminfo").read_text())[0])
    allowed = int(1e9 * float(os.environ.get("GIGABYTES") or 0)) or free // 2
    side = math.isqrt(allowed // BYTES_FOR_A_CIRCLE) // 10 * 10
    case = lattice(bench, side)
    costs = ((stage, on_ranks(case, stage, 2)) for stage in STEADY)
    rows = ([stage, cost.seconds, cost.megabytes] for stage, cost in costs)
    table(f"{side**2:,} circles:", ["Stage", "Seconds", "MB on a rank"], rows)
    report = case.report()
    row = [report["knots"], report["iterations"], report["field_error"]["max"], report["error_estimate"]]
    table("Its result:", ["Knots", "Iterations", "Largest error", "Estimate"], [row])
