"""Saved models: versioned JSON, whose numbers are written with all their digits."""

from __future__ import annotations

import json
import os
from typing import Any

from .._support.atomic import atomic_write
from .._support.errors import FileError

_FORMAT = "karasinski model"
_NEWEST = 2
_MAX_BYTES = 64 * 2**20


def _version_of(data: dict[str, Any]) -> int:
    """Return the oldest format that can hold ``data``, so that older releases can open the most."""
    curve = data.get("curve")
    is_newer = isinstance(curve, dict) and ("date" in curve or "end" in curve)
    return 2 if "calibration" in data or is_newer else 1


def write_saved(data: dict[str, Any], path: str | os.PathLike[str]) -> None:
    """Write the plain values of a model to ``path``."""
    text = json.dumps({"format": _FORMAT, "version": _version_of(data)} | data, indent=2)
    if len(text) >= _MAX_BYTES:
        raise FileError(os.fspath(path), "would be above 64 MiB; calibrate to fewer quotes")
    with atomic_write(os.path.expanduser(path)) as stream:
        stream.write(text + "\n")


def read_saved(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Return the plain values at ``path``. Whether they make a model is left to the caller."""
    name = os.fspath(path)
    try:
        with open(os.path.expanduser(name), "rb") as stream:
            content = stream.read(_MAX_BYTES + 1)
    except OSError as error:
        raise FileError(name, f"cannot be read: {error.strerror}") from error
    if len(content) > _MAX_BYTES:
        raise FileError(name, "is larger than any saved model, 64 MiB")
    try:
        data = json.loads(content, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        cause = f"is not a saved model, which is JSON: {error.msg.lower()}"
        raise FileError(name, cause, error.lineno) from None
    except (ValueError, RecursionError) as error:
        raise FileError(name, f"is not a saved model, which is JSON: {error}") from None
    if not isinstance(data, dict) or data.pop("format", None) != _FORMAT:
        raise FileError(name, f'is not a saved model: it lacks "format": "{_FORMAT}"')
    version = data.pop("version", None)
    if type(version) is not int or not 1 <= version <= _NEWEST:
        cause = (
            f"has format version {version!r:.20}, and this release reads versions 1 to {_NEWEST}"
        )
        newer = type(version) is int and version > _NEWEST
        raise FileError(name, cause + "; upgrade karasinski" * newer)
    if version < _version_of(data):
        raise FileError(
            name, "has format version 1, which holds no date and no calibration, nor an end"
        )
    return data


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for key, value in pairs:
        if key in data:
            raise ValueError(f"{key!r:.40} is given twice")
        data[key] = value
    return data
