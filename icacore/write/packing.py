"""Dataclasses as JSON plus arrays, and back, without pickle.

A file names only a *kind*. The classes come from the table here, so a file can never cause an
import or a call of its own choosing, and a class can be renamed without breaking old files.
"""

import math
from collections.abc import Callable
from dataclasses import fields
from pkgutil import resolve_name
from typing import Any

import numpy as np
from numpy.typing import NDArray

from icacore.errors import InputError
from icacore.fit.priors import PRIORS

_KINDS = {
    "result": "icacore.restore.result:Result",
    "recording": "icacore.recording:Recording",
    "column": "icacore.recording:Column",
    "settings": "icacore.settings:Settings",
    "diagnostics": "icacore.summarise.convergence:Diagnostics",
    "truth": "icacore.simulate:Mixture",
    "linear separator": "icacore.fit.solver:LinearSeparator",
    "panned separator": "icacore.fit.panned.separator:PannedSeparator",
    "room separator": "icacore.fit.room.separator:RoomSeparator",
    **{f"{name} prior": f"{prior.__module__}:{prior.__name__}" for name, prior in PRIORS.items()},
}
_KIND_OF = {home: kind for kind, home in _KINDS.items()}


def pack(value: Any, place: str, store: Callable[[str, NDArray[Any]], str]) -> Any:
    """``value`` as strict JSON. ``store(place, array)`` keeps an array and returns its name."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"float": str(value)}
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, np.ndarray):
        return {"array": store(place, value), "dtype": value.dtype.name}
    if isinstance(value, list | tuple):
        entries = [pack(entry, f"{place}.{index}", store) for index, entry in enumerate(value)]
        return entries if isinstance(value, list) else {"tuple": entries}
    if isinstance(value, dict):
        pairs = enumerate(value.items())
        return {"dict": {str(key): pack(entry, f"{place}.{i}", store) for i, (key, entry) in pairs}}
    kind = _KIND_OF.get(f"{type(value).__module__}:{type(value).__name__}")
    if kind is None:
        raise InputError(
            f"A {type(value).__name__} cannot be saved (at {place}). Keep only numbers, text, "
            "lists and arrays there."
        )
    names = [field.name for field in fields(value) if field.init]
    packed = {name: pack(getattr(value, name), f"{place}.{name}", store) for name in names}
    return {"kind": kind, "fields": packed}


def unpack(packed: Any, fetch: Callable[[str, str], NDArray[Any]]) -> Any:
    """The inverse of `pack`. ``fetch(name, dtype)`` returns a stored array."""
    match packed:
        case list():
            return [unpack(entry, fetch) for entry in packed]
        case {"float": text}:
            return float(text)
        case {"array": name, "dtype": dtype}:
            return fetch(name, dtype)
        case {"tuple": entries}:
            return tuple(unpack(entries, fetch))
        case {"dict": entries}:
            return {key: unpack(entry, fetch) for key, entry in entries.items()}
        case {"kind": kind, "fields": entries}:
            return _build(kind, {name: unpack(entry, fetch) for name, entry in entries.items()})
        case dict():
            raise ValueError("an entry of unknown form")
    return packed


def _build(kind: str, values: dict[str, Any]) -> Any:
    cls = resolve_name(_KINDS[kind]) if kind in _KINDS else None
    if cls is None or values.keys() - {field.name for field in fields(cls)}:
        raise InputError(
            f"It holds a {kind!r} that this version does not understand. Upgrade Gibbs-ICE."
        )
    return cls(**values)
