"""The paper's Table 1, and the cost of the assemblers."""

from collections.abc import Iterator, Sequence

from measure import Bench, stage_table, table, timed, wants_another

# For each half-width: RMS error, GMRES iterations, and total seconds on 1152 cores.
TABLE_1 = {
    50: (3.72e-5, 19, 76),
    100: (3.01e-5, 33, 203),
    200: (1.86e-5, 51, 655),
    400: (1.56e-5, 73, 2171),
    750: (1.19e-5, 101, 7356),
}


def table_1(bench: Bench, problems: Sequence[tuple[str, int]]) -> None:
    seconds = {}
    matrices: list[list[object]] = []

    def rows() -> Iterator[list[object]]:
        for problem, half_width in problems:
            name, case = problem.split("/")[-1], bench.case(problem)
            cost, report = case.run(), case.report()
            seconds[name] = report["seconds"]
            steps = case.attribute("rows/mc-*.h5", "path_steps")
            nanoseconds = 1e9 * report["seconds"]["mc-assembler"] * bench.threads / steps
            error, iterations, total = TABLE_1[half_width]
            yield [
                *(name, report["knots"], report["knot_error"]["rms"], error, report["iterations"], iterations),
                *(cost.seconds, total, cost.megabytes, f"{steps:.3g}", nanoseconds),
            ]
            matrix = case.report("report.matrix=true", "report.page=false")["matrix"]
            filled = f"{report['nonzeros'] / report['knots'] ** 2:.3%}"
            radius, largest = f"{matrix['spectral_radius']:.4f}", f"{matrix['max_off_diagonal']:.4f}"
            matrices.append([name, report["circles"], filled, radius, largest, matrix["condition"]])

    columns = ["Problem", "Knots", "RMS error", "Paper", "Iterations", "Paper", "Seconds", "Paper", "Peak MB"]
    title = "The paper's method. A step's cost is all of mc-assembler's time, on each core, over its path steps."
    table(title, [*columns, "Path steps", "ns a step"], rows())
    columns = ["Problem", "Circles", "Nonzeros", "Spectral radius of C - I", "Largest off-diagonal", "Condition"]
    table("The matrix C:", columns, matrices)
    stage_table(seconds)


def paper(bench: Bench) -> None:
    """Table 1's two smallest problems by the paper's method."""
    table_1(bench, [("paper/table1-50", 50), ("paper/table1-50-average", 50), ("paper/table1-100", 100)])


def paper_large(bench: Bench) -> None:
    """Table 1's other problems, up to 978,036 knots. This takes minutes."""
    table_1(bench, [(f"paper/large/table1-{half_width}", half_width) for half_width in (200, 400, 750)])


def perimeter(bench: Bench) -> None:
    """One perimeter circle at 44 knots, by least squares and by Monte Carlo."""
    variable = 'equation="div((2 + sin(x/9)*cos(y/11))*grad(u)) = lap(w)"'
    # The 10 x 10 lattice has this many circles on the walls.
    circles = 36

    def milliseconds(method: str, stage: str, pattern: str, settings: Sequence[str]) -> float:
        case = bench.case("paper/table1-50", f"perimeter.method={method}", *settings)
        case.prepare("matrix-merge")
        seconds: list[float] = []
        while wants_another(seconds):
            timed(case.command(stage, "--force", "--threads", "1"))
            seconds.append(case.attribute(pattern, "seconds"))
        return 1e3 * min(seconds) / circles

    def rows() -> Iterator[list[object]]:
        for name, settings in (("constant: alike circles share a block", []), ("variable: none is shared", [variable])):
            fit = milliseconds("least-squares", "lsq-assembler", "rows/lsq-*.h5", settings)
            paths = milliseconds("monte-carlo", "mc-assembler", "rows/mc-*.h5", settings)
            yield [name, fit, paths, paths / fit]

    title = "Milliseconds on one core for a perimeter circle of table1-50, at 5000 paths:"
    table(title, ["Coefficients", "Least squares", "Monte Carlo", "Ratio"], rows())


def threads(bench: Bench) -> None:
    """The assemblers on one thread and on two."""
    lattice = ("cover.circles=[100, 100]", "knots.per_circle=32")
    walls = ("knots.per_circle=44", "cover.circles=[200, 2]", "domain.rectangle=[0, 0, 995, 5]")

    def rows() -> Iterator[list[object]]:
        for stage, problem, settings in (
            ("float-assembler", "bench/poisson-750", ()),
            ("float-assembler", "bench/variable-200", lattice),
            ("lsq-assembler", "bench/variable-200", walls),
            ("mc-assembler", "paper/table1-50", ()),
        ):
            case = bench.case(problem, *settings)
            case.prepare("matrix-merge")
            one, two = (case.stage(stage, "--threads", count).seconds for count in ("1", "2"))
            yield [stage, " ".join([problem, *settings]), one, two, one / two]

    table("Seconds for the whole process:", ["Stage", "Problem", "One thread", "Two threads", "Speed-up"], rows())
