"""Putting bytes on disk without losing anything that is already there."""

import os
import re
import secrets
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from icacore.errors import InputError

_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_LONGEST_NAME_BYTES = 120


def safe_name(text: str, default: str = "recording") -> str:
    """``text`` as a file name for any system: no folders, no markup and no leading dot or dash."""
    name = re.sub(r"[^\w.-]+", "_", unicodedata.normalize("NFC", text))
    name = re.sub(r"\.{2,}", ".", name).strip("._-")
    stem, extension = os.path.splitext(name)
    if len(name.encode()) > _LONGEST_NAME_BYTES:
        name = stem.encode()[: _LONGEST_NAME_BYTES - 32].decode(errors="ignore") + extension[:8]
    return f"_{name}" if _RESERVED_ON_WINDOWS.match(name) else name or default


def check_writable(paths: Iterable[Path], overwrite: bool) -> None:
    """Raise now the errors that writing ``paths`` would raise, before any long work."""
    for path in paths:
        if os.path.isdir(path):
            raise InputError(f"'{path}' is a folder. Choose another name.")
        if os.path.lexists(path) and not overwrite:
            raise InputError(
                f"'{path}' already exists. Choose another place, or allow it to be replaced "
                "(--overwrite, or overwrite=True)."
            )
        folder = next(parent for parent in path.absolute().parents if os.path.lexists(parent))
        if not os.path.isdir(folder):
            raise InputError(f"'{folder}' is not a folder. Choose another place.")
        if not os.access(folder, os.W_OK | os.X_OK):
            raise InputError(f"The folder '{folder}' cannot be written to. Choose another place.")


def write_files(files: Mapping[Path, bytes], *, overwrite: bool = False) -> None:
    """Write every file in full under a temporary name, and only then rename them into place.

    A full disk or an interruption therefore leaves no half-written file, and the old files intact.
    """
    check_writable(files, overwrite)
    staged = {path: path.with_name(f".{secrets.token_hex(8)}.part") for path in files}
    try:
        for path, temporary in staged.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with temporary.open("xb") as stream:
                stream.write(files[path])
                stream.flush()
                os.fsync(stream.fileno())
        check_writable(files, overwrite)
        for path, temporary in staged.items():
            temporary.replace(path)
    except OSError as error:
        raise InputError(
            f"Cannot write '{path}': {error.strerror}. Choose another place, or make room."
        ) from error
    finally:
        for temporary in staged.values():
            with suppress(OSError):
                temporary.unlink()
