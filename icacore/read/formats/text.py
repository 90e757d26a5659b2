"""Text tables, in any usual encoding and with any usual separator."""

import codecs
import io
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import BinaryIO, TextIO

from icacore.errors import InputError
from icacore.read.contents import Contents
from icacore.read.file import stream_size
from icacore.read.limits import MAX_VALUES, MEGABYTE, check_values
from icacore.read.options import ReadOptions
from icacore.read.table.grid import read_grid
from icacore.read.table.splitting import Splitter, find_delimiter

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
    if size > MAX_VALUES:
        _check_length(stream, head, size)
    stream.seek(0)
    text = io.TextIOWrapper(stream, encoding, errors="icacore-western")
    lines = _lines(text)
    first = _first_lines(lines)
    delimiter = find_delimiter(first)
    splitter = Splitter(chain(first, lines), delimiter)
    contents = read_grid(splitter.rows(), options, splitter.plain_blocks)
    if "\ufffd" in sample[:-1]:
        contents.notes.append(
            f"The text is not all {encoding.removesuffix('-sig').upper()}, so the rest was read as "
            "Western European (Windows-1252). If names look wrong, give the encoding."
        )
    return contents


def _check_length(stream: BinaryIO, head: bytes, size: int) -> None:
    """Refuse an overlong table from its first bytes and a count of its lines, parsing nothing."""
    separators = rb"[^\s;|]+" if b";" in head or b"\t" in head else rb"[^\s,|]+"
    n_cells = len(re.findall(separators, head.replace(b"\0", b"")))
    # The rest may be written less densely than the start, but hardly half as densely.
    check_values(n_cells * size / len(head) / 2)
    if (n_lines := head.count(b"\n")) > 10:
        all_lines = n_lines + sum(
            part.count(b"\n") for part in iter(partial(stream.read, MEGABYTE), b"")
        )
        check_values(n_cells // n_lines * all_lines)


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
        yield line.replace("\0", "").replace("\x1a", "").replace("\ufeff", "") or "\n"


def _first_lines(lines: Iterator[str]) -> list[str]:
    first, length = [], 0
    for line in lines:
        first.append(line)
        length += len(line)
        if len(first) >= _SAMPLE_LINES or length > _SAMPLE_BYTES:
            break
    return first
