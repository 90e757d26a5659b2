"""Filling a table's columns from its rows, and accounting for what could not be read."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from icacore.arrays import Array
from icacore.errors import InputError
from icacore.read.limits import check_values
from icacore.read.table import cells as cell
from icacore.read.table.cells import Cell, Row
from icacore.read.table.layout import Layout, filled_width
from icacore.recording import Column

# A string takes about as much memory as eight numbers.
_TEXT_COST = 8


class Table:
    """Columns under construction, with a tally of what could not be read."""

    def __init__(self, layout: Layout, decimal: str | None) -> None:
        self.layout = layout
        self.width = len(layout.names)
        self.marks = dict.fromkeys(layout.numeric, decimal or ".")
        self.marks_are_known = decimal is not None
        self.blocks: list[Array] = []
        self.texts: dict[int, list[str]] = {i: [] for i in range(self.width) if i not in self.marks}
        self.n_rows = 0
        self.faults: dict[str, tuple[int, str]] = {}

    @property
    def is_plain(self) -> bool:
        """Whether every column holds numbers as Python writes them."""
        return not self.texts and "," not in self.marks.values()

    def add_numbers(self, block: Array) -> None:
        self.n_rows += len(block)
        check_values(self.n_rows * (len(self.marks) + _TEXT_COST * len(self.texts)))
        self.blocks.append(block)

    def add(self, rows: list[Row]) -> None:
        rows = [row for row in rows if not cell.is_comment(row.cells[0])]
        if not rows:
            return
        for above, row in pairwise(rows):
            if row.line > above.line + 1:
                self._fault(
                    "Breaks in the data (blank or comment lines), which were closed up", row
                )
        fitted = [row.cells if len(row.cells) == self.width else self._fitted(row) for row in rows]
        columns = list(zip(*fitted, strict=True))
        if not self.marks_are_known:
            marks = cell.decimal_marks({i: columns[i] for i in self.marks}, self.layout.notes)
            self.marks, self.marks_are_known = marks or self.marks, marks is not None
        block = np.array([cell.to_numbers(columns[i], mark) for i, mark in self.marks.items()]).T
        keep = np.ones(len(rows), dtype=bool)
        for position in np.flatnonzero(np.isnan(block).any(axis=1)):
            keep[position] = self._is_data(rows[position], fitted[position], block[position])
        self.add_numbers(block[keep])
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
