"""Rows of cells, from text or from a spreadsheet, into columns."""

import re
from collections.abc import Callable, Iterator
from itertools import islice, zip_longest

from icacore.arrays import Array
from icacore.errors import InputError
from icacore.read.contents import Contents, counted
from icacore.read.limits import MAX_CHANNELS, check_channels
from icacore.read.options import ReadOptions
from icacore.read.table import cells as cell
from icacore.read.table.cells import Row
from icacore.read.table.filling import Table
from icacore.read.table.layout import Layout, filled_width, find_layout
from icacore.read.table.roles import table_contents

PlainBlocks = Callable[[int, int], Iterator[Array]]

MAX_TRANSPOSED_CELLS = 10_000_000
_HEAD_ROWS = 600
_BLOCK_CELLS = 100_000
_SUMMARY_ROWS = 6
_FOOT_ROWS = 30
_SUMMARY = re.compile(
    r"(grand |sub)?totals?|sum(me|ma)?|gesamt|mean|average|avg|median|std|stdev|sd|min|max|count",
    re.IGNORECASE,
)


def read_grid(
    rows: Iterator[Row], options: ReadOptions, plain_blocks: PlainBlocks | None = None
) -> Contents:
    """Read a table a block of rows at a time, so that only its numbers stay in memory.

    ``plain_blocks(n_rows, width)`` is a short cut: it yields the rows that come next as arrays, for
    as long as they hold nothing but ordinary numbers and the foot of the table is not near.
    """
    head = _read_head(rows)
    orientation = options.orientation or _orientation(head)
    notes: list[str] = []
    if orientation == "rows":
        rows = _transposed(head, notes)
        head = list(islice(rows, _HEAD_ROWS))
    elif head and (width := filled_width(head[-1])) > 2 * MAX_CHANNELS:
        # A narrower table may yet fit, once its other columns are set aside.
        check_channels(width)
    layout = find_layout(head)
    table = Table(layout, options.decimal)
    n_rows = max(_BLOCK_CELLS // len(layout.names), _FOOT_ROWS)
    pending = head[layout.start :]
    while block := list(islice(rows, n_rows)):
        table.add((pending + block)[:-_FOOT_ROWS])
        pending = (pending + block)[-_FOOT_ROWS:]
        if plain_blocks and orientation == "columns" and table.is_plain:
            for numbers in plain_blocks(n_rows, table.width):
                table.add(pending)
                table.add_numbers(numbers)
                pending = []
    table.add(_without_summary(pending, layout))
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


def _without_summary(rows: list[Row], layout: Layout) -> list[Row]:
    """Drop any rows at the foot that are labelled as totals or were cut short."""
    kept, foot = rows[:-_SUMMARY_ROWS], rows[-_SUMMARY_ROWS:]
    ordinary = {word for row in kept[-_FOOT_ROWS:] for word in row.cells}
    for row in foot:
        words = [cell.as_text(word).rstrip(":") for word in row.cells if word not in ordinary]
        if label := next(filter(_SUMMARY.fullmatch, words), None):
            layout.notes.append(f"Line {row.line:,} is a summary ('{label}'), and was left out.")
        elif row is foot[-1] and _is_cut_short(row, layout):
            layout.notes.append(f"The last line ({row.line:,}) is incomplete, and was left out.")
        else:
            kept.append(row)
    return kept


def _is_cut_short(row: Row, layout: Layout) -> bool:
    is_short = not row.padded and len(row.cells) < layout.required
    return is_short and any(map(cell.is_number, row.cells))
