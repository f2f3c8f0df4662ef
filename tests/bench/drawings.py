"""Reading large drawings."""

import json
import math
import struct
from collections.abc import Callable
from pathlib import Path

from measure import Bench, table, timed

Ring = list[tuple[float, float]]
SIZES = (1_000, 10_000, 100_000)


def coast(count: int) -> Ring:
    """A closed ring that is rough on many scales."""
    angles = [2 * math.pi * k / count for k in range(count)]
    radii = [1 + sum(0.1 * math.sin(3**j * angle) / 2**j for j in range(1, 9)) for angle in angles]
    ring = [(radius * math.cos(angle), radius * math.sin(angle)) for radius, angle in zip(radii, angles, strict=True)]
    return [*ring, ring[0]]


def dxf(ring: Ring) -> bytes:
    """Loose lines in a scrambled order."""
    order = sorted(range(len(ring) - 1), key=lambda k: k * 0.618034 % 1)
    lines = "".join("0\nLINE\n10\n{}\n20\n{}\n11\n{}\n21\n{}\n".format(*ring[k], *ring[k + 1]) for k in order)
    return f"0\nSECTION\n2\nENTITIES\n{lines}0\nENDSEC\n0\nEOF\n".encode()


def svg(ring: Ring) -> bytes:
    return f'<svg><path d="M{" ".join(f"{x},{y}" for x, y in ring)}z"/></svg>'.encode()


def geojson(ring: Ring) -> bytes:
    return json.dumps({"type": "Polygon", "coordinates": [ring]}).encode()


def wkt(ring: Ring) -> bytes:
    return f"POLYGON (({', '.join(f'{x} {y}' for x, y in ring)}))".encode()


def shp(ring: Ring) -> bytes:
    polygon = struct.pack(f"<i32x3i{2 * len(ring)}d", 5, 1, len(ring), 0, *(x for point in ring for x in point))
    header = struct.pack(">i20xi", 9994, 54 + len(polygon) // 2) + struct.pack("<2i64x", 1000, 5)
    return header + struct.pack(">2i", 1, len(polygon) // 2) + polygon


def csv(ring: Ring) -> bytes:
    return "".join(f"{x},{y}\n" for x, y in ring).encode()


CASES: dict[str, tuple[Callable[[Ring], bytes], str]] = {
    "DXF, loose lines": (dxf, ""),
    "SVG": (svg, ""),
    "GeoJSON": (geojson, ""),
    "WKT": (wkt, ""),
    "Shapefile": (shp, ""),
    "CSV": (csv, ""),
    "CSV, smoothed": (csv, "smooth = true"),
    "CSV, cut by a hole": (csv, "holes = [{ rectangle = [-2, -0.1, 2, 0.1] }]"),
}


def drawings(bench: Bench) -> None:
    """`roundel check` of a coast in each format."""
    cells: dict[str, list[str]] = {title: [title] for title in CASES}
    # The smallest first, since a child's peak memory starts at that of this process.
    for size in SIZES:
        ring = coast(size)
        for title, (writer, extra) in CASES.items():
            name = f"coast.{writer.__name__}"
            (bench.scratch / name).write_bytes(writer(ring))
            text = f'equation = "lap(u) = 1"\nboundary.default = "u = 0"\n[domain]\nfile = "{name}"\n{extra}'
            command: list[str | Path] = [
                bench.bin / "roundel",
                "check",
                bench.write("coast", text),
                "--out",
                bench.scratch,
            ]
            cost = min((timed(command) for _ in range(3)), key=lambda cost: cost.seconds)
            cells[title].append(f"{cost.seconds:.2f} s, {cost.megabytes:.0f} MB")
    table("By the number of vertices:", ["File", *(f"{size:,}" for size in SIZES)], cells.values())
