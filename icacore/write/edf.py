"""Signals as EDF or BDF, through edfio."""

import datetime
import math
import unicodedata
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import edfio
import numpy as np

from icacore.arrays import Array
from icacore.recording import Column

_DIGITAL_RANGES = {"edf": (-(2**15), 2**15 - 1), "bdf": (-(2**23), 2**23 - 1)}


def edf_bytes(
    columns: list[Column], details: list[dict[str, Any]], header: dict[str, Any]
) -> bytes:
    """The columns, each with its original signal's ``details``, under the original ``header``.

    Raises ValueError if their rates and lengths cannot be cut into whole data records.
    """
    format = header.get("format", "edf")
    signals = [_signal(*pair, format) for pair in zip(columns, details, strict=True)]
    start = header.get("start_time")
    annotations = [edfio.EdfAnnotation(*entry) for entry in header.get("annotations", [])]
    with warnings.catch_warnings(action="ignore"):
        edf: Any = (edfio.Bdf if format == "bdf" else edfio.Edf)(
            signals,
            starttime=datetime.time.fromisoformat(start) if start else None,
            data_record_duration=header.get("record_seconds"),
            annotations=annotations or None,
        )
        if "start_date" in header:
            # The format has no room for a date outside 1985–2084.
            with suppress(ValueError):
                edf.startdate = datetime.date.fromisoformat(header["start_date"])
        for field in ("patient", "recording"):
            if field in header:
                setattr(edf, f"local_{field}_identification", _ascii(header[field], 80))
    return bytes(edf.to_bytes())


def _signal(column: Column, details: dict[str, Any], format: str) -> Any:
    values = np.asarray(column.values, dtype=np.float64)
    physical, digital = _calibration(values, details, _DIGITAL_RANGES[format])
    signal: Any = (edfio.BdfSignal if format == "bdf" else edfio.EdfSignal).from_digital(
        np.full(len(values), digital[0], np.int32 if format == "bdf" else np.int16),
        column.sample_rate or 0,
        label=_ascii(details.get("label", column.name), 16),
        transducer_type=_ascii(details.get("transducer", ""), 80),
        physical_dimension=_ascii(column.unit, 8),
        physical_range=physical,
        digital_range=digital,
        prefiltering=_ascii(details.get("prefiltering", ""), 80),
    )
    # Quantise against the range as the header ended up stating it.
    share = (values - signal.physical_min) / (signal.physical_max - signal.physical_min)
    signal.digital[:] = np.round(digital[0] + np.clip(share, 0, 1) * (digital[1] - digital[0]))
    return signal


def _calibration(
    values: Array, details: dict[str, Any], limits: tuple[int, int]
) -> tuple[tuple[float, float], tuple[int, int]]:
    """Physical and digital ranges: the original's if the values fit, so that codes stay exact."""
    least, most = float(values.min()), float(values.max())
    (low, high), (first, last) = (
        details.get("physical_range", (0, 0)),
        details.get("digital_range", limits),
    )
    if low != high and limits[0] <= first < last <= limits[1]:
        half_step = abs(high - low) / (last - first) / 2
        if min(low, high) - half_step <= least and most <= max(low, high) + half_step:
            return (low, high), (first, last)
    if limits[0] <= least and most <= limits[1] and not (values % 1).any():
        return limits, limits
    low, high = _to_eight_characters(least, math.floor), _to_eight_characters(most, math.ceil)
    return (low, high if high > low else low + 1), limits


def _to_eight_characters(value: float, outwards: Callable[[float], int]) -> float:
    """Round outwards to a number that the header can hold, with its sign and point."""
    decimals = min(max(6 - len(str(int(abs(value)))), 0), 4)
    return float(outwards(value * 10**decimals) / 10**decimals)


def _ascii(text: str, length: int) -> str:
    plain = unicodedata.normalize("NFKD", text.replace("µ", "u").replace("μ", "u"))
    return "".join(letter for letter in plain if " " <= letter <= "~")[:length]
