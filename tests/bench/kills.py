"""Runs that are killed at random moments, and resumed on other counts of ranks, must end as if nothing had happened."""

import contextlib
import math
import os
import random
import re
import select
import shutil
import signal
import subprocess
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from measure import Bench, Case, Failed, table, timed

SEED = 2024
RANKS = (1, 2, 3)
TOLERANCE = 1e-6
# Counts of ranks differ within the solver's own tolerance, which is far below that of the problem.
AGREEMENT = TOLERANCE / 1000
# A resumed march may choose other steps.
AGREEMENT_IN_TIME = TOLERANCE / 10
# The seconds after which a job counts as hung.
PATIENCE = 120.0
PROBLEMS = {
    "Steady, adaptive": """
        equation = "lap(u) = lap(w)"
        define.w = "atan(40*(x + y/2 - 0.6))"
        domain.disc = { center = [0, 0], radius = 1 }
        boundary.default = "u = w"
    """,
    # On so many circles that an assembler has time for a checkpoint.
    "Nonlinear": """
        equation = "lap(u) + 6*exp(u) = 0"
        domain.rectangle = [0, 0, 1, 1]
        cover.circles = [24, 24]
        boundary.default = "u = 0"
    """,
    "In time": """
        equation = "u_t = lap(u)"
        initial = "wave"
        define.wave = "exp(-2*x)*cos(8*t - 2*x) + y"
        time.at = { end = 0.2, count = 4 }
        domain.rectangle = [0, 0, 1, 1]
        boundary.default = "u = wave"
    """,
}


def family(process: int) -> list[int]:
    """A process and all its descendants."""
    children: list[str] = []
    with contextlib.suppress(OSError):
        for listing in Path(f"/proc/{process}/task").glob("*/children"):
            children += listing.read_text().split()
    return [process, *(member for child in children for member in family(int(child)))]


class Job:
    """`roundel run`, from the moment when it has entered its directory: a kill before that would prove nothing."""

    def __init__(self, case: Case, ranks: int) -> None:
        self.case, self.log = case, case.bench.scratch / "log"
        lock = case.out / ".lock"
        lock.unlink(missing_ok=True)
        command = case.command("roundel run", "--threads", "1", f"--ranks={ranks}", "--checkpoint-every=0.002")
        # A killed mpirun cannot tidy up.
        litter = dict.fromkeys(("TMPDIR", "OMPI_MCA_btl_vader_backing_directory"), str(case.bench.scratch))
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=os.environ | litter
            )
        deadline = time.monotonic() + PATIENCE
        while not lock.exists() and self.process.poll() is None and time.monotonic() < deadline:
            time.sleep(0.001)
        self.began = time.time()
        # Unlike a number, a descriptor never comes to mean another process.
        self.members: list[int] = []
        self.ranks: list[int] = []
        for member in family(self.process.pid) if self.process.returncode is None else []:
            with contextlib.suppress(OSError):
                self.members.append(os.pidfd_open(member))
                if Path(f"/proc/{member}/comm").read_text() == "roundel\n":
                    self.ranks.append(self.members[-1])

    def send(self, sign: signal.Signals, victims: list[int]) -> bool:
        """Whether any victim was still alive."""
        living = [victim for victim in victims if not select.select([victim], [], [], 0)[0]]
        for victim in living:
            with contextlib.suppress(ProcessLookupError):
                signal.pidfd_send_signal(victim, sign)
        return bool(living)

    def end(self, was_signalled: bool) -> bool:
        """Waits for all its processes, and returns whether the run is complete."""
        hangs = not all(select.select([member], [], [], PATIENCE)[0] for member in self.members)
        self.send(signal.SIGKILL, self.members)
        status, output = self.process.wait(), self.log.read_text()
        for member in self.members:
            os.close(member)
        complete = (self.case.out / ".report.h5").exists()
        fault = re.search(r"damaged|panicked|Segmentation|^error: (?!stopped by a signal)", output, re.M)
        crashed = -status in (signal.SIGSEGV, signal.SIGABRT) and self.members == self.ranks
        if hangs or fault or crashed or (status == 0 and not complete) or (status != 0 and not was_signalled):
            raise Failed(f"the job {'hung' if hangs else f'exited {status}'}: {output.strip()[-600:]}")
        return complete


def uninterrupted(case: Case, ranks: int) -> float:
    """Runs from the start, and returns the seconds of work."""
    shutil.rmtree(case.out, ignore_errors=True)
    job = Job(case, ranks)
    job.end(was_signalled=False)
    return (case.out / ".report.h5").stat().st_mtime - job.began


def answer(case: Case) -> list[float]:
    """u on a grid at each reported time, relative to its size; and the circles of each steady pass."""
    report, samples = case.report(), case.bench.scratch / "samples.csv"
    values = [float(one["circles"]) for one in report["passes"] if "times" not in report]
    for choice in [[f"--time={one['t']}"] for one in report.get("times", [])] or [[]]:
        timed(case.command("field-eval", "--grid=40,40", f"--export={samples}", *choice))
        values += [float(row.split(",")[2]) / report["max_abs"] for row in samples.read_text().splitlines()[1:]]
    return values


def distance(found: list[float], expected: list[float]) -> float:
    """Points outside the domain are NaN in both."""
    if [math.isnan(value) for value in found] != [math.isnan(value) for value in expected]:
        return math.inf
    return max(abs(a - b) for a, b in zip(found, expected, strict=True) if not math.isnan(a))


@dataclass
class Tally:
    """The kills that stopped a run before its end, and what came of them."""

    signals: list[signal.Signals] = field(default_factory=list)
    of_one_rank: int = 0
    with_checkpoint: int = 0
    differences: list[float] = field(default_factory=list)


def harass(case: Case, seconds: dict[int, float], most: int, draw: random.Random, tally: Tally) -> Iterator[str]:
    """Takes one run to its end through up to `most` kills, and tells each step before taking it."""
    shutil.rmtree(case.out, ignore_errors=True)
    ranks, left = draw.choice(RANKS), 1.0
    for _ in range(most):
        sign, share = draw.choice((signal.SIGKILL, signal.SIGTERM)), left * draw.random()
        victim = draw.choice([None, draw.randrange(ranks)]) if ranks > 1 else None
        yield f"{sign.name} to {'all' if victim is None else f'number {victim}'} of {ranks} after {share:.0%}"
        job = Job(case, ranks)
        time.sleep(share * seconds[ranks])
        sent = job.send(sign, job.members if victim is None else job.ranks[victim : victim + 1])
        if job.end(sent):
            return
        tally.signals.append(sign)
        tally.of_one_rank += victim is not None
        tally.with_checkpoint += any(case.out.glob("checkpoints/*.h5"))
        ranks, left = draw.choice([other for other in RANKS if other != ranks]), left - share
    yield f"to the end on {ranks}"
    Job(case, ranks).end(was_signalled=False)


def trial(bench: Bench, name: str, wanted: int) -> list[object]:
    case = bench.case(bench.write("killed", PROBLEMS[name]), f"tolerance={TOLERANCE}", "report.page=false")
    seconds, answers, tally = {}, [], Tally()
    for ranks in RANKS:
        seconds[ranks] = uninterrupted(case, ranks)
        answers.append(answer(case))
    limit = AGREEMENT_IN_TIME if "times" in case.report() else AGREEMENT
    for number in range(10 * wanted):
        before, story = len(tally.signals), []
        if before == wanted:
            break
        # Each run has its own stream, so that a kill that comes too late does not change the later runs.
        draw = random.Random(f"{SEED} {name} {number}")
        try:
            for step in harass(case, seconds, min(draw.randint(1, 3), wanted - before), draw, tally):
                story.append(step)
            if not (difference := distance(answer(case), answers[0])) <= limit:
                raise Failed(f"u, or a count of circles, differs by {difference:.1e}")
        except Failed as failure:
            raise Failed(f"{name}, run {number} ({'; '.join(story)}): {failure}") from None
        if len(tally.signals) > before:
            tally.differences.append(difference)
    if len(tally.signals) < wanted:
        raise Failed(f"{name}: only {len(tally.signals)} of {wanted} kills came in time")
    counts = [wanted, tally.signals.count(signal.SIGKILL), tally.of_one_rank, tally.with_checkpoint]
    spread = max(distance(other, answers[0]) for other in answers[1:])
    return [name, len(case.report()["passes"]), len(tally.differences), *counts, max(tally.differences), limit, spread]


def kills(bench: Bench) -> None:
    """200 kills at random moments, or as many as KILLS says, each resumed on another count of ranks."""
    total = os.environ.get("KILLS") or "200"
    if not total.isdecimal() or int(total) < len(PROBLEMS):
        raise Failed(f"KILLS must be a number, and at least {len(PROBLEMS)}")
    rows = (trial(bench, name, len(range(place, int(total), len(PROBLEMS)))) for place, name in enumerate(PROBLEMS))
    columns = ["Problem", "Passes", "Runs", "Kills", "By SIGKILL", "Of one rank", "Left a checkpoint"]
    title = "Differences are from an uninterrupted run on one rank, relative to the size of u."
    table(title, [*columns, "Largest difference", "Allowed", "Without kills, on 2 or 3 ranks"], rows)
