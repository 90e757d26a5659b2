"""A file on disk or in memory, behind one interface."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import BinaryIO

from icacore.errors import InputError
from icacore.read.limits import MAX_FILE_BYTES, MEGABYTE


@dataclass(frozen=True)
class Upload:
    """A file held in memory. Its name is only a label, and is never opened."""

    name: str
    content: bytes = field(repr=False)


File = str | os.PathLike[str] | Upload


def file_name(file: File) -> str:
    """The name without its folders."""
    return PureWindowsPath(file.name).name if isinstance(file, Upload) else Path(file).name


@contextmanager
def opened(file: File, what: str, limit: int = MAX_FILE_BYTES) -> Iterator[BinaryIO]:
    """Open ``file``, and turn whatever goes wrong inside into an `InputError` that names it.

    ``what`` says what the file should be, as in "a saved run".
    """
    label = file_name(file) if isinstance(file, Upload) else os.fspath(file)
    try:
        with _open(file) as stream:
            _check_size(stream, limit)
            yield stream
    except InputError as error:
        raise InputError(f"Cannot read '{label}'. {error}") from error
    except MemoryError as error:
        raise InputError(
            f"Cannot read '{label}'. It does not fit in the memory available. Cut it shorter."
        ) from error
    except Exception as error:
        # Parsers meet damaged bytes with errors of every type, from KeyError to zlib.error.
        raise InputError(
            f"Cannot read '{label}'. It is truncated or damaged, or is not {what} "
            f"({str(error)[:120] or type(error).__name__}). Copy or export it again."
        ) from error


def stream_size(stream: BinaryIO) -> int:
    """The length in bytes. The stream is left at its start."""
    size = stream.seek(0, os.SEEK_END)
    stream.seek(0)
    return size


def _open(file: File) -> BinaryIO:
    if isinstance(file, Upload):
        return io.BytesIO(file.content)
    path = Path(file).expanduser()
    try:
        if path.is_file():
            return path.open("rb")
        if path.is_dir():
            raise InputError("It is a folder. Name the files inside it.")
        if path.exists():
            raise InputError("It is a pipe or a device. Save its contents to a file first.")
    except OSError as error:
        raise InputError(f"{error.strerror}. Check the path and its permissions.") from error
    raise InputError("There is no such file. Check the path.")


def _check_size(stream: BinaryIO, limit: int) -> None:
    size = stream_size(stream)
    if size == 0:
        raise InputError("The file is empty (0 bytes). Copy or export it again.")
    if size > limit:
        raise InputError(
            f"It is {size / MEGABYTE:,.0f} MB, and the limit is {limit // MEGABYTE:,} MB. "
            "Cut it shorter."
        )
