"""Excel workbooks, through openpyxl."""

import warnings
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from typing import Any, BinaryIO
from zipfile import ZipFile

import openpyxl

from icacore.read.contents import Contents
from icacore.read.file import stream_size
from icacore.read.limits import MEGABYTE, check_archive
from icacore.read.options import ReadOptions
from icacore.read.table.cells import Cell, Row, is_number
from icacore.read.table.grid import read_grid
from icacore.settings import require_choice

MAX_XML_BYTES = 400 * MEGABYTE
# Sheets of measurements shrink about fivefold when zipped; only padding shrinks fiftyfold.
_MOST_SHRINKAGE = 50
_SAMPLE_ROWS = 200


def read(stream: BinaryIO, options: ReadOptions) -> Contents:
    limit = min(MAX_XML_BYTES, max(16 * MEGABYTE, _MOST_SHRINKAGE * stream_size(stream)))
    with ZipFile(stream) as archive:
        check_archive(archive, limit)
    # openpyxl warns of styles and extensions that it drops, none of which holds a value.
    with (
        warnings.catch_warnings(action="ignore"),
        closing(openpyxl.load_workbook(stream, read_only=True, data_only=True)) as workbook,
    ):
        sheets = {sheet.title: sheet for sheet in workbook.worksheets}
        part = options.part or max(sheets, key=lambda title: _count_numbers(sheets[title]))
        contents = read_grid(_rows(sheets[require_choice("sheet", part, sheets)]), options)
    return contents.chosen_from("sheet", list(sheets), part)


def _count_numbers(sheet: Any) -> int:
    return sum(is_number(cell) for row in islice(_rows(sheet), _SAMPLE_ROWS) for cell in row.cells)


def _rows(sheet: Any) -> Iterator[Row]:
    # Some programs state a sheet's extent wrongly, and openpyxl would stop there.
    sheet.reset_dimensions()
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if any(value is not None for value in values):
            yield Row(line, [_cell(value) for value in values], padded=True)


def _cell(value: object) -> Cell:
    if isinstance(value, int | float):
        return float(value)
    return "" if value is None else str(value)
