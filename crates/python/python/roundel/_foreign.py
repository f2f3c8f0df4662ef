"""The objects of other packages, as plain values. They are known by what they offer, so none of those is imported."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _core


def is_geometry(value: object) -> bool:
    return hasattr(value, "__geo_interface__")


def is_matrix(value: object) -> bool:
    return hasattr(value, "__array__") and (array := np.asarray(value)).ndim == 2 and array.dtype.kind in "biuf"


def floats(value: Any) -> Any:
    """An array, with NaN for what is masked."""
    return np.ma.filled(value.astype(float), np.nan) if np.ma.isMA(value) else np.asarray(value, dtype=float)


def unlabelled(value: Any) -> Any:
    """A pandas series as the geometry of its row, as a dict if names label it, or else as it is."""
    if is_geometry(value) or getattr(value, "ndim", None) != 1 or not hasattr(value, "to_dict"):
        return value
    entries = value.to_dict()
    if is_geometry(entries.get("geometry")):
        return entries["geometry"]
    return entries if all(isinstance(label, str) for label in entries) else value


def table(value: Any) -> Any:
    """A series is a function of its labels."""
    is_series = getattr(value, "ndim", None) == 1 and hasattr(value, "index")
    return np.column_stack([value.index, value]) if is_series else value


def points(value: Any) -> Any:
    """The columns of a data frame are taken by name, as those of a CSV file are."""
    names = list(getattr(value, "columns", ()))
    axes = _core.axes(list(map(str, names)))
    return value[[names[column] for column in axes]] if axes else value


def geojson(value: Any) -> bytes:
    def plain(inner: object) -> object:
        return np.asarray(inner).tolist() if isinstance(inner, np.ndarray | np.number | np.bool_) else str(inner)

    text = json.dumps(getattr(value, "__geo_interface__", value), default=plain)
    if "NaN" in text or "Infinity" in text:
        text = json.dumps(json.loads(text, parse_constant=lambda _: None))
    return text.encode()


def coordinates(geometry: Mapping[str, Any]) -> Any:
    """Those of points or of one line, without heights. None for any other geometry."""
    kind = geometry.get("type")
    if kind == "Feature":
        return coordinates(geometry.get("geometry") or {})
    if kind == "FeatureCollection":
        each = [coordinates(feature) for feature in geometry["features"]]
        are_points = all(np.ndim(own) == 1 for own in each)
        return each if are_points else each[0] if len(each) == 1 else None
    is_listed = kind in ("Point", "MultiPoint", "LineString", "LinearRing") and len(geometry["coordinates"])
    return np.asarray(geometry["coordinates"])[..., :2] if is_listed else None
