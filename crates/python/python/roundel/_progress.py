"""Telling of progress."""

import sys
from typing import NamedTuple

_BAR = 20


class Progress(NamedTuple):
    """How far a solve is.

    Attributes:
        pass_number: The pass, from 0. Each refines the cover or takes a step of Newton's method.
        done: The share of this pass that is done, from 0 to 1.
        error: The estimated error over max |u| after the pass before, if that is known.
    """

    pass_number: int
    done: float
    error: float | None


class Line:
    """One line on standard error, which is written over."""

    def __init__(self) -> None:
        self._shown = ""

    def __call__(self, progress: Progress) -> None:
        text = f"pass {progress.pass_number} [{'#' * round(_BAR * progress.done):{_BAR}}] {progress.done:4.0%}"
        if progress.error is not None:
            text += f", error {progress.error:.1e} of max |u|"
        if text != self._shown:
            print(f"\r{text:{len(self._shown)}}", end="", file=sys.stderr, flush=True)
            self._shown = text

    def close(self) -> None:
        if self._shown:
            print(file=sys.stderr)
