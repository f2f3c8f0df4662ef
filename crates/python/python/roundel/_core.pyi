import os
from collections.abc import Callable
from typing import final

import numpy as np
from numpy.typing import NDArray

__all__ = ["Field", "Problem", "Solved", "solve", "axes", "VERSION"]

_Array = NDArray[np.float64]
_Rows = list[tuple[str, str]]
_Lines = list[list[list[float]]]

VERSION: str

@final
class Problem:
    def __new__(cls, state: bytes) -> Problem: ...

@final
class Field:
    def __new__(cls, state: bytes) -> Field: ...
    @property
    def error_estimate(self) -> float: ...
    def values(self, problem: Problem, x: _Array, y: _Array) -> _Array: ...
    def slopes(self, problem: Problem, x: _Array, y: _Array) -> _Array:
        """u_x and u_y of each point in turn."""
    def integral(self, problem: Problem, name: str, keys: str) -> tuple[list[float], list[str]]:
        """The value and the error of the integral that `keys` add under `name`, and any warnings."""
    def card(self, problem: Problem, title: str, rows: _Rows) -> str: ...
    def sampled(self, problem: Problem, resolution: int) -> tuple[_Array, int, list[float], list[_Lines]]:
        """Values by rows from the top, the length of a row, their extent, and the walls and the interfaces."""

@final
class Solved:
    @property
    def problem(self) -> Problem: ...
    @property
    def fields(self) -> list[Field]:
        """One, or one for each time or mode."""
    @property
    def report(self) -> str:
        """The text of report.json."""
    @property
    def summary(self) -> _Rows: ...
    @property
    def summaries(self) -> list[_Rows]:
        """That of each time or mode."""

def axes(names: list[str]) -> list[int] | None:
    """Which of the columns with these names are x and y, if the names tell."""

def solve(
    path: str | os.PathLike[str] | None,
    keys: str,
    files: list[tuple[str, bytes]],
    show: Callable[[int, float, float | None], object] | None,
) -> Solved: ...
