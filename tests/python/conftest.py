"""These tests take the installed package, as `make test-python` leaves it, and the executables in ROUNDEL_BIN."""

import json
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import matplotlib
import pytest

matplotlib.use("agg")

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "data"
BIN = ROOT / os.environ.get("ROUNDEL_BIN", "target/release")
SQUARE = {"equation": "lap(u) + 1 = 0", "domain": {"rectangle": [-1, -1, 1, 1]}, "boundary": "u = 0"}
# From the Fourier series.
SQUARE_CENTRE = 0.29468541312605


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(*arguments):
    return subprocess.run([BIN / "roundel", *map(str, arguments)], capture_output=True, text=True)


def report_of_command(problem):
    finished = command("run", problem, "--out", "out")
    assert finished.returncode == 0, finished.stderr
    return json.loads(Path("out/report.json").read_text())


def in_another_interpreter(script):
    """What a script prints. The limit only keeps a broken test from hanging."""
    text = f"import roundel\nSQUARE = {SQUARE}\n{textwrap.dedent(script)}"
    finished = subprocess.run([sys.executable, "-c", text], capture_output=True, text=True, timeout=300)
    assert finished.returncode == 0, finished.stderr
    return finished.stdout.strip()
