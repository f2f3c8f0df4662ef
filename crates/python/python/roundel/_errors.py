"""The exceptions, which are the command's exit statuses 2 and 3."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._solution import Solution


class InputError(ValueError):
    """The problem is wrong, or cannot be solved as it is stated. The message names the cause and a remedy."""


class NotConverged(RuntimeError):
    """The tolerance was missed, or an iteration diverged.

    Attributes:
        solution: The best result, or None if the solve did not come to one.
    """

    def __init__(self, message: str, solution: Solution | None = None) -> None:
        super().__init__(message)
        self.solution = solution
