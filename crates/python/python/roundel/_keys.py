"""Python's values, written as the keys of a problem file. Whether they make a problem is for its reader to say."""

import io
import json
import numbers
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Set
from typing import Any

import numpy as np

from . import _foreign
from ._errors import InputError

Keys = tuple[str, ...]

# Far beyond any key, and within what a TOML reader takes.
_DEEPEST = 24
_SHAPE = re.compile(r"(domain|regions(\.\d+)?)(\.(holes|parts)(\.\d+)?)?")


class Writer:
    """Writes keys. Geometries and arrays become the files that they would be saved as, but in memory."""

    def __init__(self) -> None:
        self.files: list[tuple[str, bytes]] = []

    def lines(self, keywords: Mapping[str, object]) -> str:
        """Dotted keys, so that each dict is merged into the file's table. Any other value replaces the file's."""
        return "".join(line for key, value in keywords.items() for line in self._lines((key,), value))

    def _lines(self, keys: Keys, value: object) -> Iterator[str]:
        value = _foreign.unlabelled(value)
        if isinstance(value, Mapping) and not _is_geometry(keys, value):
            for inner, item in self._entries(keys, value):
                yield from self._lines(inner, item)
        elif value is not None:
            yield f"{'.'.join(map(key_text, keys))} = {self.text(keys, value)}\n"

    def _entries(self, keys: Keys, table: Mapping[Any, object]) -> Iterator[tuple[Keys, object]]:
        _check_depth(keys)
        for key, value in table.items():
            holds_data = (key == "polygon" and _is_geometry(keys, value)) or (
                key == "values" and _foreign.is_matrix(value)
            )
            if value is not None:
                yield (*keys, "file" if holds_data else str(key)), value

    def text(self, keys: Keys, value: object) -> str:
        """The TOML of the value under these keys."""
        _check_depth(keys)
        value = _foreign.unlabelled(value)
        if table := self._as_table(keys, value):
            value = table
        elif len(keys) > 1 and keys[-1] == "file" and (name := self._file(keys, value)):
            value = name
        elif _foreign.is_geometry(value):
            value = _coordinates(keys, value)
        if hasattr(value, "__array__"):
            value = _listed(keys, value)

        if isinstance(value, str | os.PathLike):
            return _quoted(os.fsdecode(value))
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, numbers.Integral):
            return str(int(value))
        if isinstance(value, numbers.Real):
            return repr(float(value))
        if isinstance(value, Mapping):
            pairs = (f"{key_text(inner[-1])} = {self.text(inner, item)}" for inner, item in self._entries(keys, value))
            return f"{{ {', '.join(pairs)} }}"
        if isinstance(value, Iterable) and not isinstance(value, bytes | bytearray | Set):
            return f"[{', '.join(self.text((*keys, str(k)), item) for k, item in enumerate(value))}]"
        advice = 'Write it as a formula, such as "sin(x)", or sample it into `tables`' if callable(value) else _KINDS
        raise InputError(f"`{'.'.join(keys)}` cannot be of the type {type(value).__name__}. {advice}.")

    def _as_table(self, keys: Keys, value: object) -> dict[str, object] | None:
        """What a value stands for where the file has a table."""
        is_path = isinstance(value, str | os.PathLike)
        if keys == ("boundary",) and isinstance(value, str):
            return {"default": value}
        if len(keys) == 2 and keys[0] == "tables" and not isinstance(value, Mapping):
            return {"file" if is_path else "values": _foreign.table(value)}
        if keys[:2] == ("domain", "slits") and len(keys) <= 3 and _foreign.is_geometry(value):
            return {"line": value}
        if len(keys) <= 4 and _SHAPE.fullmatch(".".join(keys)):
            if is_path or _is_geometry(keys, value):
                return {"file": value}
            if not isinstance(value, Mapping) and (keys == ("domain",) or keys[-1].isdigit()):
                return {"polygon": value}
        return None

    def _file(self, keys: Keys, value: Any) -> str | None:
        """The name by which the problem finds a file, if this is the place for one."""
        if keys[0] not in ("domain", "regions", "tables") or keys[-2] in ("define", "where"):
            return None
        if isinstance(value, str | os.PathLike):
            return os.path.abspath(value) if os.path.exists(value) else None
        name, contents = f"<{'.'.join(keys[:-1])}>", io.BytesIO()
        if _is_geometry(keys[:-1], value):
            contents.write(_foreign.geojson(value))
        elif _foreign.is_matrix(value):
            np.save(contents, _foreign.floats(value))
        else:
            return None
        self.files.append((name, contents.getvalue()))
        return name


_KINDS = "Use real numbers, strings, lists, dicts and arrays"


def key_text(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _quoted(key)


def _quoted(text: str) -> str:
    escaped = json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
    return escaped.encode(errors="replace").decode()


def _is_geometry(keys: Keys, value: object) -> bool:
    is_geojson = isinstance(value, Mapping) and "type" in value and _SHAPE.fullmatch(".".join(keys)) is not None
    return is_geojson or _foreign.is_geometry(value)


def _coordinates(keys: Keys, geometry: Any) -> Any:
    found = _foreign.coordinates(geometry.__geo_interface__)
    if found is None:
        raise InputError(
            f"`{'.'.join(keys)}` cannot be this {type(geometry).__name__}. An area is a whole shape, "
            "or the `file` of one. Unite several, or list them as `parts`. To integrate over one, name it in `regions`."
        )
    return found


def _listed(keys: Keys, value: Any) -> Any:
    array = _foreign.floats(value) if np.ma.isMA(value) else np.asarray(_foreign.points(value))
    if array.dtype.kind in "mM":
        raise InputError(
            f"`{'.'.join(keys)}` cannot hold dates or durations. Give numbers, in the units of the equation."
        )
    return array.tolist()


def _check_depth(keys: Keys) -> None:
    if len(keys) > _DEEPEST:
        raise InputError(f"`{keys[0]}` is nested more deeply than any key is. Does it contain itself?")
