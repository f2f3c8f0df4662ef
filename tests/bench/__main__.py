"""Roundel's benchmarks, as Markdown tables. Run them with `make bench` on an idle machine."""

import argparse
import os
import re
import sys
import tempfile
from pathlib import Path

from adaptive import benchmarks, conditions, gallery, materials, modes, nonlinear, sweep, time
from drawings import drawings
from jobs import coasts, jobs
from kills import kills
from measure import REPEAT_SECONDS, REPEATS, ROOT, Bench, Failed
from memory import largest, memory
from method import paper, paper_large, perimeter, threads
from package import python
from paths import baseline, pilots
from peer import curves, peer, peer_large
from solver import operators, ranks, solver, solver_large

METHOD = (paper, perimeter, threads, solver, operators, ranks)
QUICK = (*METHOD, benchmarks, nonlinear, materials, conditions, time, modes, drawings, gallery, jobs, python, peer)
SLOW = (baseline, pilots, memory, largest, kills, sweep, coasts, curves, solver_large, peer_large, paper_large)
SECTIONS = {section.__name__.replace("_", "-"): section for section in (*QUICK, *SLOW)}


def main() -> int:
    listing = "\n".join(f"  {name:14}{section.__doc__}" for name, section in SECTIONS.items())
    parser = argparse.ArgumentParser(
        description=__doc__, epilog=f"sections:\n{listing}", formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--bin", type=Path, default=ROOT / "target" / "release", help="the folder of the executables")
    parser.add_argument("--threads", type=int, default=2, help="threads for each program (default 2)")
    parser.add_argument("sections", nargs="*", metavar="SECTION", help="all by default")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.sections if name not in SECTIONS]:
        parser.error(f"there is no section {unknown[0]}. These are the sections:\n{listing}")

    processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()) or [os.uname().machine]
    print(f"# Benchmarks\n\n{arguments.threads} threads of {processor[0]}; load average {os.getloadavg()[0]:.2f}.")
    print(f"Each time is the best of up to {REPEATS} runs; repeating stops after {REPEAT_SECONDS:g} s.")
    failures = 0
    (ROOT / "target").mkdir(exist_ok=True)
    # Not in /tmp, which may be memory: writing the artifacts is part of the cost.
    with tempfile.TemporaryDirectory(prefix="bench-", dir=ROOT / "target") as scratch:
        for name in arguments.sections or SECTIONS:
            print(f"\n## {name}\n\n{SECTIONS[name].__doc__}", flush=True)
            try:
                SECTIONS[name](Bench(arguments.bin.resolve(), Path(scratch), arguments.threads))
            except Failed as failure:
                print(f"\nFAILED: {failure}")
                failures += 1
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
