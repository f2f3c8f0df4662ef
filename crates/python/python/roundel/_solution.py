"""A solution, and what can be read off it."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._errors import InputError
from ._foreign import floats
from ._keys import Writer, key_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Array = NDArray[np.float64]
Names = str | Sequence[str] | None

# Points are handed over in batches of this many, which bounds the memory and the wait for Ctrl-C.
_BATCH = 1 << 20


class Solution:
    """u everywhere in the domain, as `solve` returns it. It can be called, pickled, and shown in a notebook.

    Attributes:
        report: The fields of `report.json`. One of `times` or `modes` has its own entry of that list.
        times: With `time`, u at each reported time. Otherwise, and for each of those, it is empty.
        modes: With `modes`, each mode, by rising eigenvalue. Otherwise, and for each of those, it is empty.
        time: Its time, if the problem has one.
        eigenvalue: Its eigenvalue, if it is a mode. It is a float unless it has an imaginary part.
    """

    report: dict[str, Any]
    times: tuple[Solution, ...] = ()
    modes: tuple[Solution, ...] = ()
    time: float | None = None
    eigenvalue: float | complex | None = None
    _problem: _core.Problem
    _field: _core.Field
    _summary: list[tuple[str, str]]

    def __init__(self) -> None:
        raise TypeError("a Solution comes from roundel.solve")

    @property
    def error_estimate(self) -> float:
        """The estimated largest absolute error in u, apart from 1e-4 diameters around corners and point sources."""
        return self._field.error_estimate

    @overload
    def __call__(self, x: float, y: float) -> float: ...
    @overload
    def __call__(self, x: ArrayLike, y: ArrayLike) -> Array: ...
    def __call__(self, x: ArrayLike, y: ArrayLike) -> float | Array:
        """u at points, which broadcast. It is NaN outside the domain and on a point source. A wall is inside."""
        return self._sample(self._field.values, 1, x, y)[0]

    @overload
    def gradient(self, x: float, y: float) -> tuple[float, float]: ...
    @overload
    def gradient(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]: ...
    def gradient(self, x: ArrayLike, y: ArrayLike) -> tuple[float | Array, float | Array]:
        """(u_x, u_y) at points, which broadcast. Both are NaN where u is."""
        u_x, u_y = self._sample(self._field.slopes, 2, x, y)
        return u_x, u_y

    @overload
    def integral(
        self,
        of: str,
        *,
        over: Names = None,
        along: Names = None,
        at: ArrayLike | None = None,
        with_error: Literal[False] = False,
    ) -> float: ...
    @overload
    def integral(
        self,
        of: str,
        *,
        over: Names = None,
        along: Names = None,
        at: ArrayLike | None = None,
        with_error: Literal[True],
    ) -> tuple[float, float]: ...
    def integral(
        self,
        of: str = "u",
        *,
        over: Names = None,
        along: Names = None,
        at: ArrayLike | None = None,
        with_error: bool = False,
    ) -> float | tuple[float, float]:
        """The integral of a formula over the domain. It is NaN, with a warning, if it diverges.

        Args:
            of: The formula, which may use u, its derivatives and the problem's definitions.
            over: Names of regions, to take only those.
            along: Names of pieces of the boundary or of regions, or "all", to integrate along them.
            at: A point (x, y), to take the formula's value there.
            with_error: Whether to return the value and its estimated absolute error.
        """
        name = " ".join(str(of).encode("ascii", "replace").decode().split())
        quantity = Writer().text(("integral",), {"of": of, "over": over, "along": along, "at": at})
        keys = f"report.integrals.{key_text(name)} = {quantity}"
        (value, error), doubts = self._field.integral(self._problem, name, keys)
        for doubt in doubts:
            warnings.warn(doubt, stacklevel=2)
        return (value, error) if with_error else value

    def plot(self, ax: Axes | None = None, *, colorbar: bool = True, resolution: int = 400, **options: Any) -> Axes:
        """Draw u in colours, with the walls and interfaces, and return the axes. It needs matplotlib.

        Args:
            ax: Where to draw; by default in a new figure.
            colorbar: Whether to add one.
            resolution: The samples along the longer side, from 8 to 4096.
            **options: Those of `imshow`, such as `cmap`, `vmin` and `vmax`, but not `origin` or `extent`.
        """
        try:
            from ._plot import draw
        except ModuleNotFoundError as missing:
            raise ImportError("plot() needs matplotlib. Install it with: pip install matplotlib") from missing
        if not 8 <= resolution <= 4096:
            raise InputError(f"`resolution` must be from 8 to 4096, not {resolution}.")
        if self.eigenvalue is not None and "norm" not in options:
            options = {"cmap": "RdBu", "vmin": -1, "vmax": 1, **options}
        return draw(self._field.sampled(self._problem, int(resolution)), ax, self._title(), colorbar, options)

    def __repr__(self) -> str:
        width = max(len(label) for label, _ in self._summary)
        return "<roundel.Solution" + "".join(f"\n  {label:{width}}  {value}" for label, value in self._summary) + ">"

    def _repr_html_(self) -> str:
        return self._field.card(self._problem, self._title() or "Solution", self._summary)

    def _title(self) -> str:
        if self.eigenvalue is not None:
            return f"eigenvalue {self.eigenvalue:.6g}"
        return "" if self.time is None else f"t = {self.time:.6g}"

    def _sample(
        self, read: Callable[[_core.Problem, Array, Array], Array], width: int, x: ArrayLike, y: ArrayLike
    ) -> list[float | Array]:
        try:
            if np.iscomplexobj(x) or np.iscomplexobj(y) or x is None or y is None:
                raise TypeError("they are not real")
            xs, ys = np.broadcast_arrays(floats(x), floats(y))
        except (TypeError, ValueError, OverflowError) as cause:
            raise InputError(f"x and y must be real numbers, or arrays of them that broadcast: {cause}") from None
        values = np.empty((width, xs.size))
        for start in range(0, xs.size, _BATCH):
            batch = slice(start, start + _BATCH)
            values[:, batch] = read(self._problem, xs.flat[batch], ys.flat[batch]).reshape(-1, width).T
        return [row.reshape(xs.shape) if xs.ndim else float(row[0]) for row in values]


def assemble(solved: _core.Solved, report: dict[str, Any]) -> Solution:
    """The solution, with its times or modes."""
    problem, fields = solved.problem, solved.fields

    def make(field: _core.Field, label: dict[str, Any]) -> Solution:
        own = object.__new__(Solution)
        own._problem, own._field, own.report, own.time = problem, field, label, label.get("t")
        if "imaginary" in label:
            value = math.nan if label["value"] is None else label["value"]
            own.eigenvalue = complex(value, label["imaginary"]) if label["imaginary"] else value
        return own

    kind = "times" if "times" in report else "modes"
    labels = report.get(kind, [])
    members = tuple(map(make, fields, labels))
    for member, summary in zip(members, solved.summaries, strict=True):
        member._summary = summary
    headline = -1 if kind == "times" else 0
    solution = make(fields[headline], labels[headline] if labels else {})
    solution.report, solution._summary = report, solved.summary
    setattr(solution, kind, members)
    return solution
