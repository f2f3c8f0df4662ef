"""Print an exported file as JSON columns, using readers that share no code with Roundel."""

import base64
import csv
import json
import math
import sys
from pathlib import Path
from xml.etree import ElementTree

import h5py
import meshio
import numpy as np

Columns = dict[str, list[float]]


def read_csv(path: Path) -> Columns:
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    return {name: [float(row[name]) for row in rows] for name in rows[0]}


def read_hdf5(path: Path) -> Columns:
    with h5py.File(path) as file:
        columns = {name: file[name][...].tolist() for name in ("x", "y", "u", "u_x", "u_y", "error_estimate")}
        return columns | {"shape": [float(file.attrs[name]) for name in ("nx", "ny") if name in file.attrs]}


def read_image(path: Path) -> meshio.Mesh:
    """A .vti file, which meshio does not know."""
    (image,) = ElementTree.parse(path).getroot()
    extent, origin, spacing = (np.array(image.attrib[k].split(), float) for k in ("WholeExtent", "Origin", "Spacing"))
    points = origin + spacing * np.indices(extent[:0:-2].astype(int) + 1).reshape(3, -1)[::-1].T
    data = {}
    for array in image.iter("DataArray"):
        content = base64.b64decode(array.text or "")
        assert int.from_bytes(content[:8], "little") == len(content) - 8
        values = np.frombuffer(content[8:], array.attrib["type"].lower())
        data[array.attrib["Name"]] = values.reshape(len(points), int(array.attrib["NumberOfComponents"]))
    return meshio.Mesh(points, [], data)


def read_vtk(path: Path) -> Columns:
    mesh = read_image(path) if path.suffix == ".vti" else meshio.read(path)
    columns = {name: mesh.point_data[name].ravel() for name in ("u", "error_estimate", "inside")}
    columns["x"], columns["y"], _ = mesh.points.T
    columns["u_x"], columns["u_y"], _ = mesh.point_data["gradient"].T
    return {name: column.tolist() for name, column in columns.items()}


def read(path: Path) -> object:
    """Its columns, or for a collection the time and the columns of each frame."""
    if path.suffix == ".pvd":
        frames = (entry.attrib for entry in ElementTree.parse(path).iter("DataSet"))
        return [[float(frame["timestep"]), read(path.parent / frame["file"])] for frame in frames]
    columns = {".csv": read_csv, ".h5": read_hdf5}.get(path.suffix, read_vtk)(path)
    return {name: [None if math.isnan(v) else v for v in column] for name, column in columns.items()}


if __name__ == "__main__":
    json.dump(read(Path(sys.argv[1])), sys.stdout)
