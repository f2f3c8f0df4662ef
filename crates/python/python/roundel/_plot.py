"""Drawing with matplotlib, which is imported only here."""

from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from ._solution import Array

Lines = list[list[list[float]]]


def draw(
    sampled: tuple[Array, int, list[float], list[Lines]],
    ax: Axes | None,
    title: str,
    colorbar: bool,
    options: dict[str, Any],
) -> Axes:
    values, columns, (left, right, bottom, top), (walls, interfaces) = sampled
    if ax is None:
        ax = plt.subplots(layout="constrained")[1]
    options = {"interpolation": "bilinear", **options}
    image = ax.imshow(values.reshape(-1, columns), origin="upper", extent=(left, right, bottom, top), **options)
    loops = Path.make_compound_path(*(Path([*loop, loop[0]], closed=True) for loop in walls))
    outline = PathPatch(loops, facecolor="none", edgecolor="black", linewidth=0.8)
    ax.add_artist(outline)
    image.set_clip_path(outline)
    ax.add_collection(LineCollection(interfaces, colors="black", linewidths=0.5), autolim=False)
    margin = 0.02 * max(right - left, top - bottom)
    ax.set(xlabel="x", ylabel="y", xlim=(left - margin, right + margin), ylim=(bottom - margin, top + margin))
    if title:
        ax.set_title(title)
    if colorbar:
        ax.figure.colorbar(image, ax=ax, label="u", shrink=min(1.0, max(0.4, 1.1 * (top - bottom) / (right - left))))
    return ax
