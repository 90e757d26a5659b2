"""A whole run in one file: a zip of ``run.json`` and one ``.npy`` an array."""

import io
import json
import os
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import ZipFile, is_zipfile

import numpy as np
from numpy.typing import NDArray

from icacore import __version__
from icacore.errors import InputError
from icacore.read.file import File, Upload, opened, stream_size
from icacore.read.formats.numpy_file import read_array
from icacore.read.limits import MEGABYTE, check_archive
from icacore.recording import Recording
from icacore.restore.result import Result
from icacore.settings import Settings
from icacore.simulate import Mixture
from icacore.write.files import write_files
from icacore.write.packing import pack, unpack

EXTENSION = "icarun"
FORMAT = "gibbs-ice-run"
FORMAT_VERSION = 1
MAX_RUN_BYTES = 4000 * MEGABYTE

_MANIFEST = "run.json"


class SavedRun(NamedTuple):
    """A result, and the true sources and mixing if they were known."""

    result: Result
    truth: Mixture | None


def save_run(
    result: Result,
    path: str | os.PathLike[str],
    overwrite: bool = False,
    *,
    truth: Mixture | None = None,
) -> None:
    """Write settings, seed, input, results and draws to ``path``, whole or not at all."""
    write_files({Path(path).expanduser(): run_bytes(result, truth)}, overwrite=overwrite)


def run_bytes(result: Result, truth: Mixture | None = None) -> bytes:
    """What `save_run` writes."""
    buffer = io.BytesIO()
    names: dict[int, str] = {}
    # Nothing is compressed: measured floats hardly shrink, and a reader then knows the true size.
    with ZipFile(buffer, "w") as archive:

        def store(place: str, array: NDArray[Any]) -> str:
            if id(array) not in names:
                names[id(array)] = f"{place}.npy"
                with archive.open(names[id(array)], "w", force_zip64=True) as member:
                    np.lib.format.write_array(member, _narrowed(array), allow_pickle=False)
            return names[id(array)]

        manifest = {
            "format": FORMAT,
            "version": FORMAT_VERSION,
            "written_by": f"icacore {__version__}",
            "result": pack(result, "result", store),
            "truth": pack(truth, "truth", store),
        }
        archive.writestr(_MANIFEST, json.dumps(manifest, allow_nan=False))
    if buffer.tell() > MAX_RUN_BYTES:
        raise InputError(
            f"The run takes more than {MAX_RUN_BYTES // MEGABYTE:,} MB, and could not be opened "
            "again. Keep fewer draws (raise thin), or use a shorter recording."
        )
    return buffer.getvalue()


def load_run(file: File | bytes) -> Result:
    """The result in a saved run, given as a path, an `Upload` or bytes."""
    return open_run(file).result


def open_run(file: File | bytes) -> SavedRun:
    """`load_run`, with the truth if it was saved."""
    source = Upload("saved run", file) if isinstance(file, bytes) else file
    with opened(source, "a saved run", MAX_RUN_BYTES) as stream:
        if stream.read(2) != b"PK":
            raise InputError(f"It is not a saved run. Choose an .{EXTENSION} file.")
        if not is_zipfile(stream):
            raise InputError("It is truncated. Copy or download it again.")
        # The allowance is for a run that somebody has unpacked and zipped up again.
        limit = min(max(10 * stream_size(stream), 64 * MEGABYTE), MAX_RUN_BYTES)
        with ZipFile(stream) as archive:
            check_archive(archive, limit)
            manifest = _read_manifest(archive)

            @cache
            def fetch(name: str, dtype: str) -> NDArray[Any]:
                with archive.open(name) as member:
                    array = read_array(member, archive.getinfo(name).file_size, MAX_RUN_BYTES // 8)
                if not {array.dtype.kind, np.dtype(dtype).kind} <= set("biufc"):
                    raise ValueError(f"{name} does not hold numbers")
                return array.astype(dtype, copy=False)

            saved = SavedRun(unpack(manifest["result"], fetch), unpack(manifest["truth"], fetch))
        _check_whole(*saved)
    return saved


def _narrowed(array: NDArray[Any]) -> NDArray[Any]:
    """Single precision where that loses nothing, as for audio, which halves the input's size."""
    if array.dtype != np.float64:
        return array
    with np.errstate(all="ignore"):
        single = array.astype(np.float32)
    return single if np.array_equal(single, array) else array


def _read_manifest(archive: ZipFile) -> dict[str, Any]:
    manifest = json.loads(archive.read(_MANIFEST)) if _MANIFEST in archive.namelist() else None
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        raise InputError(f"It is not a saved run. Choose an .{EXTENSION} file.")
    if manifest["version"] > FORMAT_VERSION:
        raise InputError(
            f"It was saved by a newer version of Gibbs-ICE (format {manifest['version']}; this "
            f"one reads up to {FORMAT_VERSION}). Upgrade to open it."
        )
    return manifest


def _check_whole(result: Result, truth: Mixture | None) -> None:
    """Checksums catch damaged bytes; this catches parts that do not belong together."""
    types: list[tuple[object, Any]] = [
        (result.recording, Recording),
        (result.settings, Settings),
        (result.verdict, str),
        (result.notes, list),
        (truth, Mixture | None),
    ]
    if not all(isinstance(value, wanted) for value, wanted in types):
        raise ValueError("a part is of the wrong kind")
    n_samples, n_channels = result.recording.data.shape
    n_sources = result.n_sources
    endings = [
        (result.sources, (n_samples, n_sources)),
        (result.source_sd, (n_samples, n_sources)),
        (result.mean, (n_channels,)),
        (result.mixing, (n_channels, n_sources)),
        (result.mixing_draws, (n_channels, n_sources)),
    ]
    for array, ending in endings:
        if array is not None and array.shape[-len(ending) :] != ending:
            raise ValueError("its arrays do not match")
    if not np.isfinite(result.sources).all():
        raise ValueError("its sources are not finite")
