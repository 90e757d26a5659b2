"""Rows of cells, from text or from a spreadsheet, into columns."""

import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, zip_longest

import numpy as np

from icacore.arrays import Array
from icacore.errors import InputError
from icacore.read.contents import Contents, counted
from icacore.read.limits import MAX_CHANNELS, check_channels, check_values
from icacore.read.options import ReadOptions
from icacore.read.table import cells as cell
from icacore.read.table.cells import Cell, Row
from icacore.read.table.layout import Layout, cell_at, filled_width, find_layout
from icacore.read.table.roles import table_contents
from icacore.recording import Column

MAX_TRANSPOSED_CELLS = 10_000_000
_HEAD_ROWS = 600
_BLOCK_CELLS = 100_000
_SUMMARY_ROWS = 6
# A string takes about as much memory as eight numbers.
_TEXT_COST = 8
_SUMMARY = re.compile(
    r"(grand |sub)?totals?|sum(me|ma)?|gesamt|mean|average|avg|median|std|stdev|sd|min|max|count",
    re.IGNORECASE,
)


def read_grid(rows: Iterator[Row], options: ReadOptions) -> Contents:
    """Read a table a block of rows at a time, so that only its numbers stay in memory."""
    head = _read_head(rows)
    orientation = options.orientation or _orientation(head)
    notes = []
    if orientation == "rows":
        rows = _transposed(head, notes)
        head = list(islice(rows, _HEAD_ROWS))
    elif head:
        check_channels(filled_width(head[-1]) - _SUMMARY_ROWS)
    layout = find_layout(head)
    body = head[layout.start :]
    table = _Table(layout, _decimal_marks(body, layout, options))
    data_rows = _without_summary(chain(body, rows), layout)
    while block := list(islice(data_rows, max(_BLOCK_CELLS // len(layout.names), 1))):
        table.add(block)
    columns = table.columns()
    return table_contents(columns, notes + layout.notes, orientation, options, layout.sample_rate)


def _read_head(rows: Iterator[Row]) -> list[Row]:
    """The first rows, which are all of them if the table is short enough to be on its side."""
    head, n_cells = [], 0
    for row in rows:
        head.append(row)
        n_cells += len(row.cells)
        if n_cells > MAX_TRANSPOSED_CELLS:
            raise InputError(
                f"A table with channels as rows may have {MAX_TRANSPOSED_CELLS:,} cells, and one "
                f"with channels as columns {MAX_CHANNELS} channels; this is past both limits. "
                "Save fewer channels as columns, or save it as .npy."
            )
        if len(head) == _HEAD_ROWS:
            break
    return head


def _orientation(head: list[Row]) -> str:
    width = max(map(filled_width, head), default=0)
    wide = [row for row in head if filled_width(row) > width / 2]
    if len(head) == _HEAD_ROWS or width <= len(wide) + 1 or len(wide) < len(head) / 4 - 10:
        return "columns"
    numeric = [sum(map(cell.is_number, row.cells[1:21])) > min(width - 1, 20) / 2 for row in wide]
    has_names = not numeric[0] and not cell.is_text(wide[-1].cells[0])
    keeps_columns = not any(numeric) or (has_names and width <= MAX_CHANNELS)
    return "columns" if keeps_columns else "rows"


def _transposed(rows: list[Row], notes: list[str]) -> Iterator[Row]:
    if len(rows) == _HEAD_ROWS:
        raise InputError(
            f"It has more rows than the limit of {MAX_CHANNELS} channels. Read its columns as the "
            "channels instead."
        )
    width = max(map(filled_width, rows), default=0)
    kept = [
        r.cells for r in rows if filled_width(r) > width / 2 and not cell.is_comment(r.cells[0])
    ]
    if len(kept) < len(rows):
        notes.append(f"Skipped {counted(len(rows) - len(kept), 'short or comment line')}.")
    columns = enumerate(zip_longest(*kept, fillvalue=""), 1)
    return (Row(line, cells) for line, cells in columns if any(map(cell.as_text, cells)))


def _decimal_marks(body: list[Row], layout: Layout, options: ReadOptions) -> dict[int, str]:
    if options.decimal:
        return dict.fromkeys(layout.numeric, options.decimal)
    sample = body[:: max(len(body) * len(layout.numeric) // 10_000, 1)]
    columns = {index: [cell_at(row, index) for row in sample] for index in layout.numeric}
    return cell.decimal_marks(columns, layout.notes)


def _without_summary(rows: Iterable[Row], layout: Layout) -> Iterator[Row]:
    """Drop comments, and any rows at the foot that are labelled as totals or were cut short."""
    last: deque[Row] = deque()
    previous: Sequence[Cell] = ()
    for row in rows:
        if not cell.is_comment(row.cells[0]):
            last.append(row)
        if len(last) > _SUMMARY_ROWS:
            previous = last[0].cells
            yield last.popleft()
    for row in last:
        words = [cell.as_text(word).rstrip(":") for word in row.cells if word not in previous]
        if label := next(filter(_SUMMARY.fullmatch, words), None):
            layout.notes.append(f"Line {row.line:,} is a summary ('{label}'), and was left out.")
        elif row is last[-1] and _is_cut_short(row, layout):
            layout.notes.append(f"The last line ({row.line:,}) is incomplete, and was left out.")
        else:
            yield row


def _is_cut_short(row: Row, layout: Layout) -> bool:
    is_short = not row.padded and len(row.cells) < layout.required
    return is_short and any(map(cell.is_number, row.cells))


class _Table:
    """Columns under construction, with a tally of what could not be read."""

    def __init__(self, layout: Layout, marks: dict[int, str]) -> None:
        self.layout, self.marks = layout, marks
        self.width = len(layout.names)
        self.blocks: list[Array] = []
        self.texts: dict[int, list[str]] = {i: [] for i in range(self.width) if i not in marks}
        self.n_rows = 0
        self.faults: dict[str, tuple[int, str]] = {}

    def add(self, rows: list[Row]) -> None:
        self.n_rows += len(rows)
        check_values(self.n_rows * (len(self.marks) + _TEXT_COST * len(self.texts)))
        fitted = [row.cells if len(row.cells) == self.width else self._fitted(row) for row in rows]
        columns = list(zip(*fitted, strict=True))
        block = np.array([cell.to_numbers(columns[i], mark) for i, mark in self.marks.items()]).T
        keep = np.ones(len(rows), dtype=bool)
        for position in np.flatnonzero(np.isnan(block).any(axis=1)):
            keep[position] = self._is_data(rows[position], fitted[position], block[position])
        self.blocks.append(block[keep])
        for index, texts in self.texts.items():
            texts.extend(str(columns[index][position]).strip() for position in np.flatnonzero(keep))

    def columns(self) -> list[Column]:
        for fault, (count, example) in self.faults.items():
            self.layout.notes.append(f"{fault}: {count:,}, the first {example}.")
        if not any(map(len, self.blocks)):
            raise InputError("It has no complete row of numbers. Export it again.")
        numbers = np.concatenate(self.blocks)
        self.blocks.clear()
        if _ends_in_totals(numbers):
            self.layout.notes.append("The last row is the sum of the others, and was left out.")
            numbers = numbers[:-1]
        by_index = dict(zip(self.marks, numbers.T, strict=True))
        return [
            Column(name, by_index[i] if i in by_index else self.texts[i][: len(numbers)], unit=unit)
            for i, (name, unit) in enumerate(zip(self.layout.names, self.layout.units, strict=True))
        ]

    def _fitted(self, row: Row) -> Sequence[Cell]:
        cells = list(row.cells)
        if not any(map(cell.is_number, cells)):
            return (cells + [""] * self.width)[: self.width]
        extra = cells[self.width :]
        if not row.padded and any(map(cell.is_number, extra)):
            raise InputError(
                f"Line {row.line:,} has {filled_width(row)} cells where the others have "
                f"{self.width}. Correct that line; a separator inside a cell needs quotation marks."
            )
        if any(map(cell.as_text, extra)):
            self._fault("Rows with remarks beside the table, which were ignored", row)
        if len(cells) < self.layout.required and not row.padded:
            # Nothing says which cell was lost, so none of the others can be placed.
            self._fault("Rows with too few cells, treated as missing", row)
            cells = []
        return (cells + [""] * self.width)[: self.width]

    def _is_data(self, row: Row, cells: Sequence[Cell], numbers: Array) -> bool:
        unread = [cells[i] for i, value in zip(self.marks, numbers, strict=True) if np.isnan(value)]
        words = [word for word in unread if not cell.is_missing(word)]
        is_remark = filled_width(row) == 1 and not row.padded and len(row.cells) < self.width
        if not any(map(cell.is_number, row.cells)) and (words or is_remark):
            self._fault("Lines of text among the data, which were skipped", row)
            return False
        for word in words:
            self._fault("Cells that are not numbers, treated as missing", row, word)
        return True

    def _fault(self, fault: str, row: Row, word: Cell = "") -> None:
        quoted = f" ('{cell.as_text(word)[:40]}')" if word else ""
        count, example = self.faults.get(fault, (0, f"on line {row.line:,}{quoted}"))
        self.faults[fault] = count + 1, example


def _ends_in_totals(numbers: Array) -> bool:
    """Whether the last row is a row of totals that nobody labelled."""
    last = numbers[-1]
    present = np.isfinite(last) & (last != 0)
    if len(numbers) < 10 or present.sum() < 2:
        return False
    with np.errstate(all="ignore"):
        sums = np.nansum(numbers[:-1], axis=0)
    return bool(np.allclose(sums[present], last[present], rtol=1e-6, atol=0))
