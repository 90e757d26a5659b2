"""What each column of a table is: a channel, a clock, a trigger or text."""

import re
from dataclasses import replace

import numpy as np

from icacore.read.contents import Contents
from icacore.read.options import ReadOptions
from icacore.read.table.clock import read_clock
from icacore.recording import Column

TRIGGER = "a trigger or marker"
TRIGGER_NAME = re.compile(
    r"(status|trig(ger)?s?|sti|stim(ulus)?|markers?|mark|mkr|events?|annotations?|labels?|class"
    r"|condition|epoch|trial|subject|id)([\W_]*(\d+|id|code|channel|type|value|marker))?\s*$",
    re.IGNORECASE,
)
_MOST_CODES = 16


def table_contents(
    columns: list[Column],
    notes: list[str],
    orientation: str,
    options: ReadOptions,
    stated_rate: float | None = None,
) -> Contents:
    """Give each column its role and the table's sample rate."""
    columns = [column for column in columns if column.name or not _is_empty(column)]
    if orientation == "rows" and options.orientation is None:
        notes.append("The table is wider than it is long, so each row was read as a channel.")
    clocks = [read_clock(column, index == 0) for index, column in enumerate(columns)]
    timed = [clock for clock in clocks if clock and clock.sample_rate]
    # Where a date and a time of day stand side by side, the finer is the clock.
    finest = max(timed, key=lambda clock: clock.sample_rate or 0, default=None)
    rate = stated_rate or (finest.sample_rate if finest else None)
    if options.sample_rate is not None:
        rate = options.sample_rate
    elif stated_rate:
        notes.append(f"The sample rate, {stated_rate:g} Hz, is the one that the file states.")
    else:
        notes += [
            note for clock in ([finest] if finest else clocks) if clock for note in clock.notes
        ]
    reasons = [
        clock.reason if clock else _reason(column)
        for column, clock in zip(columns, clocks, strict=True)
    ]
    coded = [i for i, reason in enumerate(reasons) if not reason and _holds_codes(columns[i])]
    if reasons.count("") - len(coded) >= 2:
        reasons = [TRIGGER if index in coded else reason for index, reason in enumerate(reasons)]
    columns = [
        replace(column, sample_rate=rate, reason=reason, is_time=clock is not None)
        for column, reason, clock in zip(columns, reasons, clocks, strict=True)
    ]
    return Contents("table", columns, notes, orientation)


def _is_empty(column: Column) -> bool:
    values = column.values
    return not any(values) if isinstance(values, list) else bool(np.isnan(values).all())


def _reason(column: Column) -> str:
    if _is_empty(column):
        return "empty"
    if isinstance(column.values, list):
        return "text"
    if not column.usable:
        return "mostly missing"
    if (
        TRIGGER_NAME.match(column.name)
        and not (np.nan_to_num(column.values, posinf=0, neginf=0) % 1).any()
    ):
        return TRIGGER
    return ""


def _holds_codes(column: Column) -> bool:
    """Whether it stays on one of a few small whole numbers, as no mixture of sources does."""
    values = np.asarray(column.values)
    changes = np.flatnonzero(values[1:] != values[:-1])
    if not 0 < len(changes) < len(values) / 10:
        return False
    codes = np.unique(values[np.append(changes, -1)])
    return len(codes) <= _MOST_CODES and bool(np.isin(codes, np.arange(256)).all())
