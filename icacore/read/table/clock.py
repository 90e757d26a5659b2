"""Recognising a column of times or row numbers, and the sample rate that it gives."""

import re
import warnings
from dataclasses import dataclass, field

import numpy as np

from icacore.arrays import Array
from icacore.read.contents import counted
from icacore.recording import Column

_SECONDS = {
    "ns": 1e-9, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "usec": 1e-6, "micros": 1e-6,
    "microseconds": 1e-6, "ms": 1e-3, "msec": 1e-3, "millis": 1e-3, "milliseconds": 1e-3, "s": 1.0,
    "sec": 1.0, "secs": 1.0, "second": 1.0, "seconds": 1.0, "min": 60.0, "minutes": 60.0,
    "h": 3600.0, "hours": 3600.0, "day": 86_400.0, "days": 86_400.0, "date": 86_400.0,
}  # fmt: skip
_UNITS = "|".join(_SECONDS)
TIME_NAME = re.compile(
    rf"((elapsed|relative|unix|epoch|sample)[\W_]*)?(t|times?|time[ _]?stamps?|date([ _]?time)?"
    rf"|zeit|temps|tiempo|tempo|tijd|elapsed|время|时间|時間)"
    rf"([\W_]*(in )?({_UNITS})\W*|\s*[(\[].*)?"
    r"|sec|secs|seconds|ms|msec|millis|milliseconds",
    re.IGNORECASE,
)
_INDEX_NAME = re.compile(
    r"(sample|row|frame|packet)s?[\W_]*(index|number|no|num|id|count(er)?)?\W*|index|idx|counter"
    r"|unnamed: 0|#",
    re.IGNORECASE,
)
_TIME_OF_DAY = re.compile(r"(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?)")
_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d|\d{4}[-/]\d\d|[A-Za-z]{3}.*\d{4}|\d:\d\d")
_SPREADSHEET_DAYS = (30_000, 60_000)
_LEAST_ROWS = 8


@dataclass(frozen=True)
class Clock:
    """What a column of times or row numbers says about the sampling."""

    reason: str
    sample_rate: float | None = None
    notes: list[str] = field(default_factory=list)


def read_clock(column: Column, is_first: bool) -> Clock | None:
    """None if the column is an ordinary one."""
    label = f"'{column.name}'" if column.name else "the time column"
    if isinstance(column.values, list):
        seconds = _parse_times(column.values)
        return None if seconds is None else _timed(seconds, label)
    values = column.values[np.isfinite(column.values)].astype(np.float64)
    if len(values) < 2 or not (steps := np.diff(values)).any():
        return None
    rising = max((steps >= 0).mean(), (steps <= 0).mean())
    if _INDEX_NAME.fullmatch(column.name) and rising > 0.9:
        return Clock("row numbers")
    if TIME_NAME.fullmatch(column.name) and rising > 0.9:
        return _named_clock(column, values, label)
    if rising < 0.9 or len(values) < _LEAST_ROWS or not _is_even(steps, is_first):
        return None
    if unit := _SECONDS.get(column.unit.lower()) or _epoch_unit(values[0]):
        return _timed(values * unit, label)
    if (values == np.round(values)).all():
        return Clock("row numbers" if abs(np.median(steps)) == 1 else "times in an unknown unit")
    if not is_first and column.name:
        return Clock("rises evenly, like a time column")
    return _timed(values, label, ", taken to be in seconds")


def _is_even(steps: Array, is_first: bool) -> bool:
    """Whether values climb like a clock. The first column is allowed jitter and rounding."""
    typical = np.median(steps)
    if is_first and (steps >= 0).all():
        straying = np.abs(np.cumsum(steps - steps.mean())).max() / steps.sum()
        is_straight = straying < 0.01 and np.count_nonzero(steps) > 50
        return bool(is_straight or (np.abs(steps - typical) < 0.51 * typical).mean() > 0.7)
    one_way = (steps > 0).all() or (is_first and (steps < 0).all())
    return bool(one_way and (np.abs(steps / typical - 1) < 0.3).mean() > 0.95)


def _named_clock(column: Column, values: Array, label: str) -> Clock:
    words = re.findall(r"[^\W_]+", f"{column.name} {column.unit}".lower())
    suffix = re.fullmatch(rf"time(?:stamp)?({_UNITS})", words[0])
    stated = [word for word in words if word in _SECONDS] or (
        [suffix[1]] if suffix and words[0] not in ("times", "timestamps") else []
    )
    if stated and stated[-1] != "date":
        return _timed(values * _SECONDS[stated[-1]], label)
    if unit := _epoch_unit(values[0]):
        return _timed(values * unit, label, ", taken to be Unix time")
    could_be_days = _SPREADSHEET_DAYS[0] < values[0] < _SPREADSHEET_DAYS[1]
    if words[0].startswith("date") and could_be_days:
        return _timed(values * _SECONDS["day"], label, ", taken to be spreadsheet dates")
    # Whole numbers that go up in fours are as likely to be milliseconds as seconds.
    is_doubtful = not (values % 1).any() and (could_be_days or np.median(np.diff(values)) > 1)
    if words[0].startswith("date") or "samples" in words or is_doubtful:
        note = f"The unit of {label} is not clear, so it gives no sample rate. Give one if needed."
        return Clock("times in an unknown unit", notes=[note])
    return _timed(values, label, ", taken to be in seconds")


def _epoch_unit(first: float) -> float | None:
    """Seconds a unit, if the value is a Unix time from 2001 to 2096."""
    return next((unit for unit in (1, 1e-3, 1e-6, 1e-9) if 1e9 < first * unit < 4e9), None)


def _timed(seconds: Array, label: str, assumption: str = "") -> Clock:
    steps = np.diff(seconds)
    notes = []
    if (steps < 0).mean() > 0.5:
        steps = -steps
        notes.append(f"The times in {label} run backwards; the rows were kept in that order.")
    typical = np.median(steps)
    breaks = (steps < 0) | (steps > 1.6 * typical)
    if typical == 0 or (breaks.mean() > 0.1 and steps.min() >= 0):
        # Times that are coarsely rounded, or stamped a packet at a time, are right on average.
        breaks = steps < 0
    regular = steps[~breaks]
    if not regular.sum() > 0:
        return Clock("times", notes=notes)
    rate = _rounded(1 / regular.mean(), np.ptp(regular) * np.sqrt(breaks.sum() + 1) / regular.sum())
    if breaks.any():
        notes.append(
            f"The times in {label} have {counted(int(breaks.sum()), 'gap')}; the rows on either "
            "side were joined."
        )
    elif typical > 0 and regular.std() > 0.5 * regular.mean():
        notes.append(f"The times in {label} are uneven, so the sample rate is an average.")
    source = f"The sample rate, {rate:.6g} Hz, comes from {label}{assumption}."
    return Clock("times", rate, [source, *notes])


def _rounded(rate: float, relative_error: float) -> float:
    """The shortest number that the times cannot tell from ``rate``."""
    tolerance = rate * min(max(relative_error, 1e-9), 0.005)
    candidates = (round(float(rate), decimals) for decimals in range(20))
    return next((value for value in candidates if abs(value - rate) <= tolerance), rate)


def _parse_times(texts: list[str]) -> Array | None:
    """Seconds from dates or times of day, or None for any other text."""
    filled = [text.strip("'[]") for text in texts if text]
    sample = filled[:50]
    if len(filled) < max(2, len(texts) / 2) or len(set(filled)) < 2:
        return None
    if all(map(_TIME_OF_DAY.fullmatch, sample)):
        parts = [found.groups("0") for found in map(_TIME_OF_DAY.fullmatch, filled) if found]
        seconds = [3600 * int(h) + 60 * int(m) + float(s.replace(",", ".")) for h, m, s in parts]
        if all(text.count(":") == 1 and text[-3] == ":" for text in sample):
            # 10:15 is a quarter past ten more often than it is ten minutes.
            seconds = [60 * value for value in seconds]
        return np.unwrap(seconds, period=_SECONDS["day"])
    return _parse_dates(filled) if all(map(_DATE.search, sample)) else None


def _parse_dates(texts: list[str]) -> Array | None:
    """Of ISO, month-first and day-first, the reading that gives the most even steps."""
    import pandas

    readings = []
    for style in ({"format": "ISO8601"}, {"dayfirst": False}, {"dayfirst": True}):
        with warnings.catch_warnings(action="ignore"):
            dates = pandas.to_datetime(texts, errors="coerce", utc=True, **style).dropna()
        if len(dates) > max(0.9 * len(texts), 1):
            readings.append((dates - dates[0]).total_seconds().to_numpy())
            if "format" in style:
                break
    return min(readings, key=lambda seconds: float(np.diff(seconds).std()), default=None)
