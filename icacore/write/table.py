"""Signals as CSV that a spreadsheet opens safely and `icacore.load` reads back."""

import csv
import io
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from icacore.read.table.cells import is_missing, is_number
from icacore.read.table.headings import escaped, unit_in
from icacore.recording import Column

_BLOCK_CELLS = 200_000


def csv_bytes(data: ArrayLike, names: Sequence[str], sample_rate: float | None = None) -> bytes:
    """Samples × columns under their names, after a time column if there is a rate."""
    matrix = np.asarray(data, dtype=np.float64)
    channels = matrix.reshape(len(matrix), -1).T
    columns = [Column(name, values) for name, values in zip(names, channels, strict=True)]
    return columns_csv(columns, sample_rate)


def columns_csv(columns: list[Column], sample_rate: float | None) -> bytes:
    """Columns of one length. Numbers keep every digit, and text cannot become a formula."""
    n_samples = len(columns[0].values)
    if sample_rate and not any(column.is_time for column in columns):
        columns = [Column("time", np.arange(n_samples) / sample_rate, unit="s"), *columns]
    headings = [escaped(_heading(column)) for column in columns]
    buffer = io.BytesIO()
    # Excel takes a file for UTF-8 only if it has the mark, which trips some other programs.
    encoding = "utf-8" if "".join(headings).isascii() else "utf-8-sig"
    text = io.TextIOWrapper(buffer, encoding, errors="replace", newline="", write_through=True)
    has_separator = any(mark in heading for heading in headings for mark in ";\t\r")
    quoting = csv.QUOTE_ALL if has_separator else csv.QUOTE_MINIMAL
    csv.writer(text, lineterminator="\n", quoting=quoting).writerow(headings)  # type: ignore[arg-type]
    writer = csv.writer(text, lineterminator="\n")
    step = max(_BLOCK_CELLS // len(columns), 1)
    for start in range(0, n_samples, step):
        block = [_cells(column, slice(start, start + step)) for column in columns]
        writer.writerows(zip(*block, strict=True))
    return buffer.getvalue()


def _heading(column: Column) -> str:
    is_stated = not column.unit or unit_in(column.name) == column.unit
    return column.name if is_stated else f"{column.name} ({column.unit})"


def _cells(column: Column, rows: slice) -> Sequence[object]:
    values = column.values[rows]
    if isinstance(values, list):
        return [text if is_number(text) or is_missing(text) else escaped(text) for text in values]
    if not column.reason:
        return list(values.tolist())
    # Row numbers and trigger codes go back as the whole numbers, or the gaps, that they were.
    numbers = values.astype(np.float64).tolist()
    return ["" if np.isnan(x) else int(x) if x.is_integer() else x for x in numbers]
