"""Splitting lines of text into cells."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from icacore.arrays import Array
from icacore.errors import InputError
from icacore.read.table.cells import Row, is_comment, is_number

WHITE_SPACE = " "
_LINES_AHEAD = 100
# A no-break space is kept only where it may stand between thousands.
_SPACE = re.compile(r"\t|(?<!\d)\xa0|\xa0(?!\d{3}\b)")
_LIST = re.compile(r"\s*\[+([-+.\d][-+.,\deE\s]*)\]+,?\s*")


class Splitter:
    """The rows of a text, one by one or, where they are all plain numbers, many at once."""

    def __init__(self, lines: Iterable[str], delimiter: str) -> None:
        self._lines, self._delimiter = iter(lines), delimiter
        self._ahead: deque[str] = deque()
        self._n_read = 0
        self._last = ""

    def rows(self) -> Iterator[Row]:
        reader = csv.reader(self._tidy_lines(), delimiter=self._delimiter, skipinitialspace=True)
        while True:
            line = self._n_read + 1
            try:
                cells = next(reader, None)
                if cells and self._n_read > line and self._swallowed_rows(cells):
                    raise csv.Error
            except csv.Error as error:
                raise InputError(
                    f"Line {line:,} has a quotation mark that is never closed, or a cell of "
                    "enormous length. Correct that line."
                ) from error
            if cells is None:
                return
            if "".join(cells).strip():
                yield Row(line, cells, False, self._last if self._delimiter == WHITE_SPACE else "")

    def plain_blocks(self, n_rows: int, width: int) -> Iterator[Array]:
        """See `read_grid`. Lines that NumPy cannot read are left for `rows`."""
        delimiter = None if self._delimiter == WHITE_SPACE else self._delimiter
        while True:
            self._ahead.extend(
                islice(self._lines, max(n_rows + _LINES_AHEAD - len(self._ahead), 0))
            )
            if len(self._ahead) < n_rows + _LINES_AHEAD or not self._ahead[0].strip():
                return
            try:
                lines = list(islice(self._ahead, n_rows))
                block = np.loadtxt(lines, delimiter=delimiter, comments=None, ndmin=2)
            except ValueError:
                return
            if block.shape != (n_rows, width):
                return
            self._ahead = deque(islice(self._ahead, n_rows, None))
            self._n_read += n_rows
            yield block

    def _tidy_lines(self) -> Iterator[str]:
        while line := self._ahead.popleft() if self._ahead else next(self._lines, ""):
            self._n_read += 1
            self._last = line
            if line[0] in "#%":
                # A quotation mark in a comment opens nothing.
                line = line.replace('"', "")
            elif "[" in line and (bracketed := _LIST.fullmatch(line)):
                line = bracketed[1]
            if self._delimiter == WHITE_SPACE:
                line = _SPACE.sub(" ", line).strip(" \n") + "\n"
            yield line

    def _swallowed_rows(self, cells: list[str]) -> bool:
        later = (line for cell in cells for line in cell.split("\n")[1:])
        return any(sum(map(is_number, line.split(self._delimiter))) > 1 for line in later)


class _Tally(NamedTuple):
    """What a separator makes of some lines."""

    numbers: int
    cells: int
    widths: list[int]

    @classmethod
    def of(cls, lines: list[str], delimiter: str) -> "_Tally":
        rows = [row.cells for line in lines for row in Splitter([line], delimiter).rows()]
        cells = [cell for row in rows for cell in row if str(cell).strip()]
        return cls(sum(map(is_number, cells)), len(cells), [len(row) for row in rows])

    @property
    def is_perfect(self) -> bool:
        return self.numbers == self.cells and len(set(self.widths)) == 1


def find_delimiter(lines: list[str]) -> str:
    """The separator, judged on the later of these lines, which are past any title."""
    if lines and (stated := re.fullmatch(r'"?sep=([,;|:\t])"?\s*', lines[0], re.IGNORECASE)):
        return stated[1]
    filled = [line[:2000] for line in lines if re.search(r"\d", line) and not is_comment(line)]
    body = [line.rstrip("\n") for line in filled[len(filled) // 2 :][-30:]]
    spaced = _Tally.of(body, WHITE_SPACE)
    for delimiter in "\t;|,":
        tally = _Tally.of(body, delimiter)
        inner = [line.rstrip(f"{delimiter} ") for line in body]
        if sum(delimiter in line for line in inner) <= len(body) / 2:
            continue
        if spaced.is_perfect and not tally.is_perfect:
            continue
        if delimiter != ",":
            return delimiter
        after_units = all(re.search(r"[A-Za-z%],\s*-?\d", line) for line in body)
        if after_units or (
            tally.numbers >= max(spaced.numbers, 1) and not _is_one_decimal_column(lines, body)
        ):
            return delimiter
    return WHITE_SPACE


def _is_one_decimal_column(lines: list[str], body: list[str]) -> bool:
    """Whether lines like 12,05 are one number each, rather than two whole numbers."""
    if not all(re.fullmatch(r"\s*-?\d+(,\d+)?\s*", line) for line in body):
        return False
    has_one_name = "," not in lines[0] and "," in lines[min(1, len(lines) - 1)]
    return any(re.search(r",0\d|-0,", line) for line in body) or (
        has_one_name and is_number(lines[1]) and len(lines[0].split()) == 1
    )
