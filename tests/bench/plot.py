"""Draws error against time into an SVG file, from curves as JSON on standard input."""

import json
import sys

from matplotlib import rc_context
from matplotlib.figure import Figure

# Text stays text, and the file does not change from one drawing to the next.
with rc_context({"svg.fonttype": "none", "svg.hashsalt": "roundel"}):
    figure = Figure(figsize=(6.4, 4.0), layout="constrained")
    axes = figure.subplots()
    for (name, points), marker in zip(json.load(sys.stdin).items(), "vs^o", strict=True):
        axes.loglog(*zip(*points, strict=True), marker=marker, label=name)
    axes.set(xlabel="seconds for the whole run", ylabel="RMS error at the knots")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(sys.argv[1], metadata={"Date": None, "Creator": None})
