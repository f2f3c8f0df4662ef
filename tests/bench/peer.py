"""Roundel beside NGSolve's high-order finite elements, at equal accuracy."""

import json
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from measure import DATA, ROOT, Bench, Failed, stage_table, table, timed, wants_another

TARGET = 1e-8
# The peer's fastest known cell size and order for that error.
PROBLEMS = {"poisson-200": (8.0, 10), "variable-200": (8.0, 10), "poisson-750": (8.0, 10)}
PEER_SWEEP = ((16.0, 8), (12.0, 10), (8.0, 8), (4.0, 7), (6.0, 9), (8.0, 10), (10.0, 12), (13.0, 14), (8.0, 12))
TOLERANCES = (1e-5, 3e-6, 1e-6, 3e-7, 1e-7, 3e-8, 1e-8, 3e-9, 1e-9)
TUNING = re.compile(r"^\[(cover|knots|floating|perimeter|solver)\].*?(?=^\[|\Z)|^tolerance[^\n]*", re.M | re.S)


@dataclass(frozen=True)
class Result:
    seconds: float
    megabytes: float
    error: float
    stages: dict[str, float]


@cache
def peer_python() -> Path | None:
    """An interpreter that has NGSolve, in an environment of its own."""
    folder = ROOT / "target" / "ngsolve"
    python = folder / "bin" / "python"
    try:
        if not python.exists():
            timed([sys.executable, "-m", "venv", folder])
        timed([python, "-m", "pip", "install", "--quiet", "ngsolve==6.2.2608", "sympy", "numpy", "scipy", "shapely"])
        timed([python, "-c", "import ngsolve"])
    except Failed as failure:
        print(f"\nNGSolve is skipped: {failure}")
        return None
    return python


def ngsolve(bench: Bench, name: str, cell: float, order: int) -> Result | None:
    if not (python := peer_python()):
        return None
    arguments = [*name.split("-"), str(cell), str(order), str(bench.threads)]
    results: list[Result] = []
    while wants_another([result.seconds for result in results]):
        output = timed([python, Path(__file__).with_name("ngsolve_peer.py"), *arguments]).output
        found = json.loads(output[output.rindex('{"dofs"') :].splitlines()[0])
        results.append(Result(found["seconds"], found["peak_mb"] * 1.048576, found["rms"], {}))
    return min(results, key=lambda result: result.seconds)


def roundel(bench: Bench, name: str, tolerance: float | None = None) -> Result:
    """The tuned file, or with a `tolerance` the same without its tuning. The error is measured afterwards."""
    text = (DATA / "bench" / f"{name}.toml").read_text()
    exact = re.findall(r"^exact = (.*)", text, re.M)[0]
    text = re.sub(r"^exact = .*", "", text, flags=re.M)
    if tolerance:
        text = f"tolerance = {tolerance}\n{TUNING.sub('', text)}"
    case = bench.case(bench.write(name, text), "report.page=false")
    cost, stages = case.run("--keep", "results"), case.report()["seconds"]
    return Result(cost.seconds, cost.megabytes, case.report(f"report.exact={exact}")["field_error"]["rms"], stages)


def side_by_side(bench: Bench, names: list[str]) -> None:
    tuned: dict[str, Result] = {}
    peer_python()

    def rows() -> Iterator[list[object]]:
        for name in names:
            ours = tuned[name] = roundel(bench, name)
            row: list[object] = [name, ours.seconds, ours.megabytes, ours.error]
            if theirs := ngsolve(bench, name, *PROBLEMS[name]):
                row += [theirs.seconds, theirs.megabytes, theirs.error]
                row += [theirs.seconds / ours.seconds, theirs.megabytes / ours.megabytes]
            yield row + [None] * (9 - len(row))

    def untuned_rows() -> Iterator[list[object]]:
        for name in names:
            for tolerance in TOLERANCES[2:]:
                if (result := roundel(bench, name, tolerance)).error <= TARGET:
                    break
            yield [name, tolerance, result.error, result.seconds, result.seconds / tuned[name].seconds]

    title = "Roundel: all of `roundel run --keep results`, without the page. NGSolve: mesh to solution."
    columns = ["Problem", "Seconds", "Peak MB", "RMS error", "NGSolve seconds", "Peak MB", "RMS error"]
    table(title, [*columns, "Times faster", "Times less memory"], rows())
    stage_table({name: result.stages for name, result in tuned.items()})
    title = f"With no tuning, at the loosest tolerance that gives an RMS error of {TARGET}:"
    table(title, ["Problem", "Tolerance", "RMS error", "Seconds", "Times the tuned time"], untuned_rows())


def peer(bench: Bench) -> None:
    """poisson-200 and variable-200 beside NGSolve."""
    side_by_side(bench, ["poisson-200", "variable-200"])


def peer_large(bench: Bench) -> None:
    """poisson-750 beside NGSolve, which needs 7 GB and a minute."""
    side_by_side(bench, ["poisson-750"])


def curves(bench: Bench) -> None:
    """Error against time for both programs on poisson-200."""
    peer_python()

    def rows() -> Iterator[list[object]]:
        for tolerance in TOLERANCES[::2]:
            ours = roundel(bench, "poisson-200", tolerance)
            yield ["Roundel", f"tolerance {tolerance}", ours.error, ours.seconds]
        for cell, order in PEER_SWEEP:
            if theirs := ngsolve(bench, "poisson-200", cell, order):
                yield ["NGSolve", f"order {order}, cells of {cell:g}", theirs.error, theirs.seconds]

    table("poisson-200:", ["Program", "Setting", "RMS error", "Seconds"], rows())
