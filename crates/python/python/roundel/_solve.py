"""The one function."""

import json
import os
import warnings
from collections.abc import Callable
from typing import Any

from . import _core
from ._errors import InputError, NotConverged
from ._keys import Writer
from ._progress import Line, Progress
from ._solution import Solution, assemble


def solve(
    path: str | os.PathLike[str] | None = None,
    *,
    progress: bool | Callable[[Progress], object] = False,
    **keys: Any,
) -> Solution:
    """Solve a problem to its tolerance, on all cores. It releases the GIL, and Ctrl-C stops it.

    >>> u = solve(equation="lap(u) = 0", domain=[(0, 0), (2, 0), (0, 1)], boundary="u = x*y", tolerance=1e-8)
    >>> round(u(0.5, 0.25), 8)
    0.125

    Args:
        path: A problem file. Without one, the keywords are the whole problem.
        progress: True shows a line on standard error. A function is called with a `Progress` many times a second,
            and stops the solve if it raises.
        **keys: The keys of a problem file: `equation`, `domain`, `boundary`, `tolerance`, `define`, `regions`,
            `tables`, `initial`, `time`, `modes`, `report` and the rest. A dict is merged into the file's table, None
            counts as not given, and any other value replaces the file's. A shape may also be an array of vertices, the
            path of a drawing, or anything with `__geo_interface__`. A table may be an array, and `boundary` one
            condition for all walls.

    Returns:
        u everywhere. With `time` that is u at the last time, and with `modes` the first mode.

    Raises:
        InputError: The problem is wrong.
        NotConverged: The tolerance was missed. Its `solution` is the best result.
        MemoryError: The problem is too large for this machine.

    Warns:
        UserWarning: For each of the report's `warnings`, such as a key that has no effect.
    """
    if not isinstance(path, str | os.PathLike | None):
        raise InputError(f"expected the path of a problem file, not {type(path).__name__}. Give keys as solve(**keys).")
    writer, line = Writer(), Line()
    text = writer.lines(keys)
    show = progress if callable(progress) else line if progress else None
    try:
        solved = _core.solve(path, text, writer.files, (lambda *now: show(Progress(*now))) if show else None)
        report = json.loads(solved.report)
        if show:
            error = (
                report["error_estimate"] / report["max_abs"] if report["error_estimate"] and report["max_abs"] else None
            )
            show(Progress(len(report["passes"]) - 1, 1.0, error))
    finally:
        line.close()
    solution = assemble(solved, report)
    for warning in report["warnings"]:
        warnings.warn(warning, stacklevel=2)
    if not report["converged"]:
        raise NotConverged(report["message"], solution)
    return solution
