"""Problems that give only a tolerance, against their reference values."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from measure import DATA, Bench, Failed, table, timed

FIVE_LINES = """equation = "lap(u) + 1 = 0"
[domain]
rectangle = [-1, -1, 1, 1]
[boundary]
default = "u = 0"
"""


def field(report: Any, path: str) -> Any:
    for key in path.split("."):
        report = report[int(key)] if isinstance(report, list) else report[key]
    return report


def comparison(problem: Path, report: Any) -> list[object]:
    """The first value that the file expects, ours, and the error."""
    if expected := re.search(r"^# expect: (\S+) = (\S+) \+-", problem.read_text(), re.MULTILINE):
        value = field(report, expected[1])
        return [expected[1], expected[2], f"{value:.13g}", abs(value - float(expected[2]))]
    if report.get("field_error"):
        return ["u everywhere", "exact", None, report["field_error"]["max"]]
    return [None] * 4


def solvable(folder: str) -> list[Path]:
    return sorted(path for path in DATA.glob(f"{folder}/*.toml") if "# expect: exit 2" not in path.read_text())


def solve_all(bench: Bench, problems: Sequence[Path], counts: Sequence[str] = ()) -> None:
    """`counts` are further fields of the report, each with a column."""

    def rows() -> Iterator[list[object]]:
        for problem in problems:
            case = bench.case(problem)
            cost = case.run()
            results: list[object] = [None] * (7 + len(counts))
            if cost.status == 0:
                report = case.report()
                work = [len(report["passes"]), *(report[name] for name in ("knots", *counts))]
                results = [*comparison(problem, report), report["error_estimate"], *work]
            yield [problem.stem, *results, cost.seconds, cost.status]

    columns = ["Problem", "Quantity", "Reference", "Ours", "Error", "Estimate for u", "Passes", "Knots"]
    columns += [*map(str.capitalize, counts), "Seconds", "Exit status"]
    table("The whole of `roundel run`, page included:", columns, rows())


def benchmarks(bench: Bench) -> None:
    """Published values. EXTRA names further problem files, such as a shoreline."""
    extra = [Path(name) for name in os.environ.get("EXTRA", "").split()]
    solve_all(bench, [bench.write("five-lines", FIVE_LINES), *sorted(DATA.glob("benchmarks/*.toml")), *extra])


def nonlinear(bench: Bench) -> None:
    """Newton's method. Bratu's problem past its fold has no solution, and exits 3."""
    solve_all(bench, sorted(DATA.glob("nonlinear/*.toml")))


def materials(bench: Bench) -> None:
    """Regions, switches and tables."""
    solve_all(bench, [*sorted(DATA.glob("materials/*.toml")), *sorted(DATA.glob("jobs/*.toml"))])


def conditions(bench: Bench) -> None:
    """Unknown constants, periodic pieces, open space, slits and point sources."""
    solve_all(bench, solvable("conditions"))


def time(bench: Bench) -> None:
    """Problems in time. The estimate and the knots are those of the last time."""
    solve_all(bench, solvable("time"), ("steps", "solves"))


def modes(bench: Bench) -> None:
    """Eigenvalues. The estimate is that of the first mode's shape."""
    solve_all(bench, solvable("modes"), ("solves",))


def gallery(bench: Bench) -> None:
    """The examples."""
    solve_all(bench, sorted(DATA.glob("gallery/*.toml")))


def sweep(bench: Bench) -> None:
    """The error estimate over the true error, on 600 random problems that it was not tuned on."""
    program = bench.bin / "examples" / "sweep"
    cost = timed(["env", f"RAYON_NUM_THREADS={bench.threads}", program, "500000", "600"], (0, 1))
    print(f"\n{cost.output}")
    if cost.status:
        raise Failed("the sweep missed one of its bounds")
