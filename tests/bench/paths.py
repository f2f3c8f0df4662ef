"""Where the accuracy of the paper's method comes from: its pilot, and its floating circles."""

import json
import math
import os
import subprocess
import tomllib
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from measure import DATA, ROOT, Bench, Case, table, timed

Curve = list[tuple[float, float]]

# Paths and timesteps that keep the noise and the bias in proportion.
SAMPLES = ((320, 0.24), (640, 0.12), (1250, 0.06), (2500, 0.03), (5000, 0.015), (10000, 0.0075))
# A curve ends with its first run that takes longer than this.
LONGEST = 12.0
QUICK = ("solver={}", "report.page=false")
PILOTS = {"Least squares": "true", "Monte Carlo": '"monte-carlo"', "None": "false"}


def error(case: Case) -> float:
    return float(case.report()["knot_error"]["rms"])


def pilot_table(bench: Bench, problems: Sequence[str]) -> None:
    def once(problem: str, pilot: str) -> float:
        case = bench.case(problem, f"perimeter.pilot={pilot}", *QUICK)
        timed(case.command("roundel run"))
        return error(case)

    rows = ([problem, *(once(problem, pilot) for pilot in PILOTS.values())] for problem in problems)
    table("The RMS error at the knots, by pilot:", ["Problem", *PILOTS], rows)


def pilots(bench: Bench) -> None:
    """Table 1's errors with each kind of pilot, and with none. This takes minutes."""
    large = [f"paper/large/table1-{half_width}" for half_width in (200, 400, 750)]
    pilot_table(bench, ["paper/table1-50", "paper/table1-100", *large])


def curve(cases: Iterator[Case]) -> Curve:
    points: Curve = []
    for case in cases:
        points.append((case.run().seconds, error(case)))
        if points[-1][0] > LONGEST:
            break
    return points


def at_time(points: Curve, seconds: float) -> float | None:
    """By a straight line on logarithmic axes, between two measured runs."""
    for (early, first), (late, second) in pairwise(points):
        if early <= seconds <= late:
            return float(first * (second / first) ** (math.log(seconds / early) / math.log(late / early)))
    return None


def baseline(bench: Bench) -> None:
    """Error against time for paths everywhere, the paper's method and the default. REMAKE=1 draws the plot."""

    def sampled(pilot: str, *settings: str) -> Curve:
        keys = ([f"perimeter.paths={paths}", f"perimeter.timestep={timestep}"] for paths, timestep in SAMPLES)
        return curve(bench.case("paper/table1-50", f"perimeter.pilot={pilot}", *own, *settings, *QUICK) for own in keys)

    everywhere, own_pilot = 'floating={method="monte-carlo"}', PILOTS["Monte Carlo"]
    solution = tomllib.loads((DATA / "paper/table1-50.toml").read_text())["define"]["w"]
    text = f"equation = 'lap(u) = lap(w)'\ndefine.w = '{solution}'\ndomain.rectangle = [-50, -50, 50, 50]\n"
    default = bench.write("default", text + "boundary.default = 'u = w'\nreport = { exact = 'w', page = false }")
    curves = {
        "Paths everywhere, no pilot": sampled("false", everywhere),
        "Paths everywhere": sampled(own_pilot, everywhere),
        "The paper's method": sampled(own_pilot),
        "Roundel's default": curve(bench.case(default, f"tolerance=1e-{digits}") for digits in (3, 5, 7, 9, 11)),
    }
    rows = ([name, *point] for name, points in curves.items() for point in points)
    table("Whole runs:", ["Method", "Seconds", "RMS error"], rows)

    def ratios(seconds: float, own: float) -> list[float | None]:
        rivals = (at_time(points, seconds) for name, points in curves.items() if name.startswith("Paths"))
        return [seconds, *(rival and rival / own for rival in rivals)]

    columns = ["Seconds", "Without a pilot", "With one"]
    title = "The error of paths everywhere over that of the paper's method, at equal time:"
    table(title, columns, (ratios(*point) for point in curves["The paper's method"]))
    if os.environ.get("REMAKE"):
        script, picture = Path(__file__).with_name("plot.py"), ROOT / "docs/pictures/monte-carlo.svg"
        python = bench.bin.parent / "python/bin/python"
        subprocess.run([python, script, picture], input=json.dumps(curves), text=True, check=True)
