"""NumPy's .npy and .npz, never unpickled."""

import math
from typing import IO, Any, BinaryIO
from zipfile import ZipFile

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from icacore.errors import InputError
from icacore.read.contents import Contents
from icacore.read.file import stream_size
from icacore.read.limits import check_archive, check_values
from icacore.read.options import ReadOptions
from icacore.read.table.variables import read_variables


def read(stream: BinaryIO, options: ReadOptions) -> Contents:
    is_archive = stream.read(2) == b"PK"
    size = stream_size(stream)
    if not is_archive:
        return read_variables({"array": read_array(stream, size)}, options)
    variables, pickled = {}, []
    with ZipFile(stream) as archive:
        check_archive(archive)
        for member in archive.infolist():
            if member.filename.endswith(".npy"):
                with archive.open(member) as entry:
                    try:
                        variables[member.filename[:-4]] = read_array(entry, member.file_size)
                    except _PickledError as error:
                        pickled.append(error)
    if pickled and not any(array.size > 1 for array in variables.values()):
        raise pickled[0]
    return read_variables(variables, options)


class _PickledError(InputError):
    """An array of Python objects, which an archive may hold beside its numbers."""


def read_array(stream: IO[bytes], n_bytes: int, limit: int | None = None) -> NDArray[Any]:
    """One array from a stream of ``n_bytes``, with its header checked before memory is taken."""
    is_first_version = npy.read_magic(stream) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        raise _PickledError(
            "It holds pickled Python objects, which are not safe to open. Save a plain array of "
            "numbers with numpy.save."
        )
    check_values(math.prod(shape), limit)
    if math.prod(shape) * dtype.itemsize > n_bytes - stream.tell():
        raise InputError(
            "It is truncated: an array is shorter than its header says. Save it again."
        )
    stream.seek(0)
    return np.asarray(npy.read_array(stream, allow_pickle=False))
