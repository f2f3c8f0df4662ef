"""Print an exported file as JSON columns, using readers that share no code with Roundel."""

import csv
import json
import math
import sys
from pathlib import Path

import h5py
import meshio

Columns = dict[str, list[float]]


def read_csv(path: Path) -> Columns:
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    return {name: [float(row[name]) for row in rows] for name in rows[0]}


def read_hdf5(path: Path) -> Columns:
    with h5py.File(path) as file:
        columns = {name: file[name][...].tolist() for name in ("x", "y", "u", "u_x", "u_y", "error_estimate")}
        return columns | {"shape": [float(file.attrs[name]) for name in ("nx", "ny") if name in file.attrs]}


def read_vtk(path: Path) -> Columns:
    mesh = meshio.read(path)
    columns = {name: mesh.point_data[name].ravel() for name in ("u", "error_estimate", "inside")}
    columns["x"], columns["y"], _ = mesh.points.T
    columns["u_x"], columns["u_y"], _ = mesh.point_data["gradient"].T
    return {name: column.tolist() for name, column in columns.items()}


def main() -> None:
    path = Path(sys.argv[1])
    columns = {".csv": read_csv, ".h5": read_hdf5, ".vtk": read_vtk}[path.suffix](path)
    json.dump({name: [None if math.isnan(v) else v for v in column] for name, column in columns.items()}, sys.stdout)


if __name__ == "__main__":
    main()
