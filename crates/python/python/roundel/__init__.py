"""Solve two-dimensional boundary value problems to a tolerance, with no mesh.

>>> import roundel
>>> u = roundel.solve(equation="lap(u) + 1 = 0", domain={"rectangle": [-1, -1, 1, 1]}, boundary="u = 0")
>>> round(u(0, 0), 5)
0.29469
"""

from ._core import VERSION as _VERSION
from ._errors import InputError, NotConverged
from ._progress import Progress
from ._solution import Solution
from ._solve import solve

__all__ = ["InputError", "NotConverged", "Progress", "Solution", "solve"]
__version__: str = _VERSION

# Tracebacks and pickles then name them as users do.
for _public in (InputError, NotConverged, Progress, Solution):
    _public.__module__ = __name__
