"""MATLAB's .mat up to version 7, through SciPy."""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
import scipy.io
from numpy.typing import NDArray

from icacore.errors import InputError
from icacore.read.contents import Contents
from icacore.read.limits import MEGABYTE, check_unpacked, check_values
from icacore.read.options import ReadOptions
from icacore.read.table.variables import read_variables

_COMPRESSED = 15


def read(stream: BinaryIO, options: ReadOptions) -> Contents:
    header = stream.read(128)
    if header.startswith(b"MATLAB 7.3"):
        raise InputError("It is a MATLAB 7.3 (HDF5) file. Save it again with save(..., '-v7').")
    if header.startswith(b"MATLAB"):
        _check_unpacked_size(stream, "<" if header.endswith(b"IM") else ">")
    stream.seek(0)
    for _, shape, _ in scipy.io.whosmat(stream):
        check_values(math.prod(shape))
    stream.seek(0)
    return read_variables(dict(_flattened(scipy.io.loadmat(stream, simplify_cells=True))), options)


def _check_unpacked_size(stream: BinaryIO, byte_order: str) -> None:
    """Add up the variables' sizes, which each states in its first eight unpacked bytes."""
    total = 0
    while len(tag := stream.read(8)) == 8:
        element, size = struct.unpack(f"{byte_order}II", tag)
        end = stream.tell() + size
        if element == _COMPRESSED:
            inner = zlib.decompressobj().decompress(stream.read(min(size, MEGABYTE)), 8)
            size = struct.unpack(f"{byte_order}II", inner)[1]
        total += size
        check_unpacked(total)
        stream.seek(end)


def _flattened(fields: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, NDArray[Any]]]:
    """Every array, with those inside structures under dotted names such as EEG.data."""
    for name, value in fields.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray | int | float) and not name.startswith("__"):
            yield prefix + name, np.asarray(value)
