"""Problems of the kinds that people bring, from `tolerance` alone."""

import json
import math
import os
import random
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import geometric_mean

from adaptive import field
from measure import DATA, Bench, Cost, Failed, table, timed
from peer import peer_python

Ring = list[tuple[float, float]]

JOBS = ("plate", "perforated", "lake", "heated-patch", "composite", "thermal-bridge", "drum")
LAKE = """# form: poisson
# peer reference: 10 7 30
# peer: 8 3 60
equation = "lap(u) + 1 = 0"
tolerance = 1e-6
domain.file = "lake.geojson"
boundary.default = "u = 0"
report.probes = [[0, 0]]
"""
ISLANDS = 9


def shore(count: int, center: tuple[float, float] = (0, 0), radius: float = 1) -> Ring:
    """An octagon whose longer edges are broken at random, again and again, until it has `count` vertices."""
    dice = random.Random(f"{count} {center}")
    ring = [complex(math.cos(k * math.pi / 4), math.sin(k * math.pi / 4)) for k in range(8)]
    while len(ring) < count:
        edges = [ring[(k + 1) % len(ring)] - start for k, start in enumerate(ring)]
        longest = sorted(range(len(ring)), key=lambda k: -abs(edges[k]) * dice.uniform(0.4, 1))
        broken = set(longest[: min(len(ring) // 2, count - len(ring))])
        finer = []
        for k, start in enumerate(ring):
            finer.append(start)
            if k in broken:
                finer.append(start + edges[k] * complex(dice.uniform(0.35, 0.65), dice.uniform(-0.2, 0.2)))
        ring = finer
    return [(center[0] + radius * z.real, center[1] + radius * z.imag) for z in [*ring, ring[0]]]


def lake(bench: Bench, rings: Sequence[Ring]) -> Path:
    (bench.scratch / "lake.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": rings}))
    return bench.write("lake", LAKE)


def with_islands(bench: Bench) -> Path:
    """A lake of 550 vertices, unless LAKE names a job with a real one."""
    if name := os.environ.get("LAKE"):
        return Path(name)
    centers = [
        (0.55 * math.cos(k * math.tau / ISLANDS), 0.55 * math.sin(k * math.tau / ISLANDS)) for k in range(ISLANDS)
    ]
    return lake(bench, [shore(433), *(shore(13, center, 0.02 + 0.006 * k) for k, center in enumerate(centers))])


def results_only(bench: Bench, problem: Path) -> tuple[Cost, object]:
    case = bench.case(problem, "report.page=false")
    cost = case.run("--keep", "results")
    if cost.status:
        raise Failed(f"{problem.name} missed its tolerance")
    return cost, case.report()


def disagreement(problem: Path, report: object, values: Sequence[float]) -> float:
    """The largest difference from the peer's probes or eigenvalues, over the tolerance."""
    text = problem.read_text()
    if "[modes]" in text:
        shares = [field(report, f"modes.{k}.value") / value - 1 for k, value in enumerate(values)]
    else:
        shares = [(field(report, f"probes.{k}.u") - u) / field(report, "max_abs") for k, u in enumerate(values)]
    return float(max(map(abs, shares)) / float(re.findall(r"^tolerance = (\S+)", text, re.M)[0]))


def jobs(bench: Bench) -> None:
    """The seven jobs beside NGSolve, at the same tolerance."""
    python, ratios = peer_python(), []

    def rows() -> Iterator[list[object]]:
        for name in JOBS:
            problem = with_islands(bench) if name == "lake" else DATA / "jobs" / f"{name}.toml"
            cost, report = results_only(bench, problem)
            row = [problem.stem, field(report, "circles"), len(field(report, "passes")), cost.seconds]
            if not python:
                yield [*row, None, None, None]
                continue
            output = timed([python, Path(__file__).with_name("ngsolve_jobs.py"), problem]).output
            theirs = json.loads(output[output.rindex('{"seconds"') :].splitlines()[0])
            ratios.append(theirs["seconds"] / cost.seconds)
            yield [*row, theirs["seconds"], ratios[-1], disagreement(problem, report, theirs["values"])]
        if ratios:
            yield ["Geometric mean", None, None, None, None, geometric_mean(ratios), None]

    title = "Roundel: all of `roundel run --keep results`, without the page. NGSolve: geometry to solution, best of 3."
    columns = ["Job", "Circles", "Passes", "Roundel, s", "NGSolve, s", "Times as fast", "Difference over tolerance"]
    table(title, columns, rows())


def coasts(bench: Bench) -> None:
    """Lakes of 500, 5,000 and 50,000 vertices, to 1e-6."""

    def rows() -> Iterator[list[object]]:
        for count in (500, 5_000, 50_000):
            cost, report = results_only(bench, lake(bench, [shore(count)]))
            work = [field(report, "circles"), field(report, "knots"), len(field(report, "passes"))]
            yield [count, *work, cost.seconds, cost.megabytes]

    columns = ["Vertices", "Circles", "Knots", "Passes", "Seconds", "Peak MB"]
    table("All of `roundel run --keep results`, without the page:", columns, rows())
