"""How the solve of C u = r grows with the problem and with the ranks."""

from collections.abc import Iterator, Sequence

from measure import MPIRUN, Bench, Case, table, timed


def lattice(bench: Bench, circles: int) -> Case:
    """The paper's problem and resolution on a lattice of `circles` x `circles`, with least-squares walls."""
    half = 5 * circles
    shape = (f"domain.rectangle=[{-half}, {-half}, {half}, {half}]", f"cover.circles=[{circles}, {circles}]")
    return bench.case("shapes/table1-100", *shape, "solver.tolerance=1e-12")


def assembled(bench: Bench, circles: int) -> Case:
    case = lattice(bench, circles)
    case.prepare("ras-gmres-solve")
    return case


def count(case: Case, name: str) -> int:
    return int(case.attribute("solution.h5", name))


def growth(bench: Bench, sizes: Sequence[int]) -> None:
    def rows() -> Iterator[list[object]]:
        last = None
        for circles in sizes:
            case = assembled(bench, circles)
            cost = case.stage("ras-gmres-solve")
            now = (count(case, "knots"), cost.seconds, cost.megabytes)
            ratios = [new / old for new, old in zip(now, last, strict=True)] if last else [None] * 3
            yield [circles**2, now[0], count(case, "iterations"), cost.seconds, cost.megabytes, *ratios]
            last = now

    columns = ["Circles", "Knots", "Iterations", "Seconds", "Peak MB", "Growth in knots", "in time", "in memory"]
    table("The two-level method to 1e-12: the whole process of ras-gmres-solve, files included.", columns, rows())


def solver(bench: Bench) -> None:
    """Iterations from 100 to 22,500 circles, and the three methods side by side."""
    growth(bench, (10, 20, 40, 80, 150))

    def rows() -> Iterator[list[object]]:
        case = assembled(bench, 40)
        for method in ("two-level", "ras", "schur"):
            parts = [] if method == "two-level" else ["--set=solver.parts=96"]
            cost = case.stage("ras-gmres-solve", f"--set=solver.method={method}", *parts)
            unknowns = count(case, "condensed_knots" if method == "schur" else "knots")
            yield [method, unknowns, count(case, "iterations"), cost.seconds, cost.megabytes]

    table("1,600 circles, in 96 parts:", ["Method", "Unknowns", "Iterations", "Seconds", "Peak MB"], rows())


def operators(bench: Bench) -> None:
    """Iterations with flux walls, anisotropy and convection, on the unit square at 32 knots a circle."""
    fixed, outflow = "{ default = 'u = x*y' }", "{ left = 'u = y', bottom = 'u = 0', default = 'u_n = 0' }"
    swirl = "4*((1 - 2*y)*x*(1 - x)*u_x - (1 - 2*x)*y*(1 - y)*u_y)"
    problems = {
        "Neumann walls only": ("lap(u) - u = x", "{ default = 'u_n = 0' }"),
        "Anisotropy 10:1": ("u_xx/10 + u_yy = 1", outflow),
        "Anisotropy 100:1": ("u_xx + u_yy/100 = 1", fixed),
        "Wind, cell Peclet number 10": ("lap(u)/(10*{n}) = 0.8*u_x + 0.6*u_y - 1", outflow),
        "Wind, cell Peclet number 50": ("lap(u)/(50*{n}) = 0.8*u_x + 0.6*u_y - 1", outflow),
        "Closed eddy, cell Peclet number 50": ("lap(u)/(50*{n}) = " + swirl, fixed),
    }
    sizes = (20, 50, 150)

    def iterations(equation: str, conditions: str, n: int) -> int:
        text = f"equation = '{equation.format(n=n)}'\ndomain.rectangle = [0, 0, 1, 1]\nboundary = {conditions}"
        settings = (f"cover.circles=[{n}, {n}]", "knots.per_circle=32", "solver.tolerance=1e-12")
        case = bench.case(bench.write("operator", text), *settings)
        case.prepare("field-eval")
        return count(case, "iterations")

    rows = ([name, *(iterations(*problem, n) for n in sizes)] for name, problem in problems.items())
    table("The two-level method to 1e-12:", ["Problem", *(f"{n * n:,} circles" for n in sizes)], rows)


def solver_large(bench: Bench) -> None:
    """The solve at one million knots and at ten million."""
    growth(bench, (150, 474))


def ranks(bench: Bench) -> None:
    """Memory and traffic for each of 1 to 8 MPI ranks, at a million knots."""
    case = assembled(bench, 150)

    def rows() -> Iterator[list[object]]:
        for size in (1, 2, 4, 8):
            timed([*MPIRUN, str(size), *case.command("ras-gmres-solve", "--force", "--threads", "1")])
            memory, sent = (count(case, name) / 1e6 for name in ("peak_memory", "bytes_sent"))
            yield [size, count(case, "iterations"), memory, sent]

    table("The largest over the ranks:", ["Ranks", "Iterations", "Peak MB", "MB sent"], rows())
