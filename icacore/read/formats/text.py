"""Text tables, in any usual encoding and with any usual separator."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import BinaryIO, TextIO

from icacore.errors import InputError
from icacore.read.contents import Contents
from icacore.read.file import stream_size
from icacore.read.limits import MEGABYTE, check_values
from icacore.read.options import ReadOptions
from icacore.read.table.cells import Row, is_comment, is_number
from icacore.read.table.grid import read_grid

MAX_LINE_LENGTH = 32 * MEGABYTE
_SAMPLE_BYTES = MEGABYTE // 4
_SAMPLE_LINES = 400
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# Falling back byte by byte reads Windows-1252 files, and UTF-8 files with a stray byte.
codecs.register_error("icacore-western", _as_western)


def read(stream: BinaryIO, options: ReadOptions) -> Contents:
    size = stream_size(stream)
    head = stream.read(_SAMPLE_BYTES)
    encoding = options.encoding or _encoding(head)
    sample = head.decode(encoding, "replace")
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", sample)) > 0.05 * len(sample):
        raise InputError(
            "It holds raw binary data, not text, and nothing in it says how that is laid out. "
            "Export it as CSV, WAV or EDF."
        )
    stream.seek(0)
    text = io.TextIOWrapper(stream, encoding, errors="icacore-western")
    lines = _lines(text)
    first = _first_lines(lines)
    delimiter = _delimiter(first)
    if size > len(head):
        # The rest may be written more densely than the sample, but hardly half as densely.
        n_numbers = len(re.findall(r"[^\s,;|]+" if delimiter == "," else r"[^\s;|]+", sample))
        check_values(n_numbers * size / len(head) / 2)
    contents = read_grid(_rows(chain(first, lines), delimiter), options)
    if "\ufffd" in sample[:-1]:
        contents.notes.append(
            f"The text is not all {encoding.removesuffix('-sig').upper()}, so the rest was read as "
            "Western European (Windows-1252). If names look wrong, give the encoding."
        )
    return contents


def _encoding(head: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of every digit.
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if head[high::2].count(0) > 0.4 * len(head) and not head[low::2].count(0):
            return encoding
    return "utf-8"


def _lines(text: TextIO) -> Iterator[str]:
    while line := text.readline(MAX_LINE_LENGTH):
        if len(line) == MAX_LINE_LENGTH:
            raise InputError(
                f"A line is longer than {MAX_LINE_LENGTH // MEGABYTE} MB, which is the limit. Save "
                "the table with one sample a line, or as .npy."
            )
        yield line.replace("\0", "").replace("\x1a", "").replace("\ufeff", "")


def _first_lines(lines: Iterator[str]) -> list[str]:
    first, length = [], 0
    for line in lines:
        first.append(line)
        length += len(line)
        if len(first) >= _SAMPLE_LINES or length > _SAMPLE_BYTES:
            break
    return first


def _delimiter(lines: list[str]) -> str:
    """The separator, judged on the later lines, past any title. " " is any white space."""
    if lines and (stated := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE)):
        return stated[1]
    filled = [line[:2000] for line in lines if re.search(r"\d", line) and not is_comment(line)]
    body = filled[len(filled) // 2 :][-30:]
    spaced_numbers, spaced_cells, _ = _tally(body, " ")
    for delimiter in "\t;|,":
        numbers, cells, split_lines = _tally(body, delimiter)
        if not numbers or split_lines < 0.6 * len(body):
            continue
        spaces_explain_all = spaced_numbers == spaced_cells and numbers < cells
        commas_are_decimal = delimiter == "," and (
            spaced_numbers > numbers or _is_one_decimal_column(lines, body)
        )
        if not (spaces_explain_all or commas_are_decimal):
            return delimiter
    return " "


def _tally(lines: list[str], delimiter: str) -> tuple[int, int, int]:
    """How many numbers, filled cells and lines of several cells a separator gives."""
    rows = [row.cells for line in lines for row in _rows([line.rstrip("\n")], delimiter)]
    cells = [cell for row in rows for cell in row if str(cell).strip()]
    return sum(map(is_number, cells)), len(cells), sum(len(row) > 1 for row in rows)


def _is_one_decimal_column(lines: list[str], body: list[str]) -> bool:
    """Whether lines like 12,05 are one number each, rather than two whole numbers."""
    if not all(re.fullmatch(r"\s*-?\d+(,\d+)?\s*", line) for line in body):
        return False
    has_one_name = "," not in lines[0] and "," in lines[min(1, len(lines) - 1)]
    return any(re.search(r",0\d|-0,", line) for line in body) or (
        has_one_name and is_number(lines[1]) and len(lines[0].split()) == 1
    )


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip(" \n") + "\n" for line in lines)
    # A quotation mark in a comment opens nothing.
    lines = (line.replace('"', "") if line[:1] in "#%" else line for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and _swallowed_rows(cells, delimiter):
                raise csv.Error
            if "".join(cells).strip():
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"Line {line:,} has a quotation mark that is never closed, or a cell of enormous "
            "length. Correct that line."
        ) from error


def _swallowed_rows(cells: list[str], delimiter: str) -> bool:
    later_lines = (line for cell in cells for line in cell.split("\n")[1:])
    return any(sum(map(is_number, line.split(delimiter))) > 1 for line in later_lines)
