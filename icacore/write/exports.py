"""What a user takes away: the sources, and the cleaned recording."""

import io
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import TYPE_CHECKING, Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

import numpy as np
from numpy.typing import ArrayLike

from icacore.arrays import Array
from icacore.errors import InputError
from icacore.read.loading import distinct
from icacore.recording import Column, Recording
from icacore.settings import require_choice
from icacore.write.audio import AUDIO_FORMATS, audio_bytes, encode
from icacore.write.files import safe_name
from icacore.write.table import columns_csv, csv_bytes

if TYPE_CHECKING:
    from icacore.restore.result import Result

_MIMES = {"csv": "text/csv", "wav": "audio/wav", "flac": "audio/flac"}


@dataclass(frozen=True)
class Export:
    """A file, with ``notes`` on anything that it could not keep."""

    name: str
    content: bytes = field(repr=False)
    notes: list[str] = field(default_factory=list)

    @property
    def extension(self) -> str:
        return self.name.rpartition(".")[2]

    @property
    def mime(self) -> str:
        return _MIMES.get(self.extension, "application/octet-stream")


def source_files(result: "Result", format: str | None = None) -> dict[str, bytes]:
    """`signal_files` for a result's sources."""
    return signal_files(result.sources, result.recording, format)


def signal_files(
    sources: Array, recording: Recording, format: str | None = None
) -> dict[str, bytes]:
    """``source_1.wav``, ``source_2.wav``, … for audio and ``sources.csv`` otherwise.

    ``format`` is "wav", "flac" or "csv"; by default it follows the recording.
    """
    format = output_format(recording, format)
    names = [f"source_{number}" for number in range(1, sources.shape[1] + 1)]
    if format == "csv":
        return {"sources.csv": csv_bytes(sources, names, recording.sample_rate)}
    return _track_files(
        dict(zip(names, sources.T, strict=True)), recording.sample_rate or 0, format
    )


def output_format(recording: Recording, format: str | None) -> str:
    """The format to write: the one asked for, if the recording allows it, or else its own."""
    if format is None:
        return "wav" if recording.is_audio else "csv"
    if require_choice("format", format, _MIMES) != "csv" and (recording.sample_rate or 0) < 1:
        raise InputError("Audio needs a sample rate of at least 1 Hz. Give one, or choose CSV.")
    return format


def draws_bytes(result: "Result") -> bytes:
    """The posterior draws as CSV: a row a draw, with ``mixing[channel,source]`` counted from 1."""
    if result.mixing_draws is None:
        raise InputError('A point estimate has no draws to export. Use the "gibbs" method.')
    draws = result.mixing_draws
    chain, draw = np.indices(draws.shape[:2]) + 1
    named: dict[str, Any] = {".chain": chain, ".iteration": draw}
    for channel, source in np.ndindex(draws.shape[2:]):
        named[f"mixing[{channel + 1},{source + 1}]"] = draws[:, :, channel, source]
    if result.noise_draws is not None:
        named["noise"] = result.noise_draws
    return columns_csv([Column(name, values.ravel()) for name, values in named.items()], None)


def tracks_zip(tracks: Mapping[str, ArrayLike], sample_rate: float, format: str = "wav") -> bytes:
    """A zip with each named track as an audio file."""
    return zip_bytes(_track_files(tracks, sample_rate, format))


def zip_bytes(files: Mapping[str, bytes]) -> bytes:
    """A flat zip of the files, under safe and distinct names."""
    paths = [PurePath(safe_name(name)) for name in files]
    keys = distinct([path.name.casefold() for path in paths])
    buffer = io.BytesIO()
    with ZipFile(buffer, "w", compresslevel=1) as archive:
        for path, key, content in zip(paths, keys, files.values(), strict=True):
            repeat = key.removeprefix(path.name.casefold())
            method = ZIP_STORED if path.suffix[1:] in AUDIO_FORMATS else ZIP_DEFLATED
            archive.writestr(path.stem + repeat + path.suffix, content, method)
    return buffer.getvalue()


def cleaned_file(recording: Recording, data: ArrayLike, format: str | None = None) -> Export:
    """``data`` in place of the recording's channels, in its own units and kind of file.

    Columns that were set aside go back where they were; EDF and BDF also keep their header and
    annotations. ``format`` asks for "csv", "wav" or "flac" instead.
    """
    values = np.asarray(data, dtype=np.float64)
    if values.shape != recording.data.shape or not np.isfinite(values).all():
        raise InputError(
            f"The cleaned data must be finite and of the recording's shape, "
            f"{recording.data.shape}. Pass what Result.reconstruct returns."
        )
    stem = f"{safe_name(PurePath(safe_name(recording.name)).stem)}_cleaned"
    columns = _all_columns(recording, values)
    notes = []
    if recording.kind == "edf" and format in (None, "edf", "bdf"):
        try:
            return _as_edf(recording, columns, stem)
        except ValueError:
            format = "csv"
            notes.append("EDF cannot hold this rate, length or range, so the file is CSV.")
    format = output_format(recording, format)
    if format in AUDIO_FORMATS:
        return _as_audio(values, recording.sample_rate or 0, format, stem)
    kept = [column for column in columns if len(column.values) == len(values)]
    if len(kept) < len(columns):
        notes.append("Columns of another length or sample rate were left out.")
    return Export(f"{stem}.csv", columns_csv(kept, recording.sample_rate), notes)


def _track_files(tracks: Mapping[str, ArrayLike], rate: float, format: str) -> dict[str, bytes]:
    suffix = f".{format}"
    return {
        name.removesuffix(suffix) + suffix: audio_bytes(track, rate, format)
        for name, track in tracks.items()
    }


def _all_columns(recording: Recording, values: Array) -> list[Column]:
    """The channels and what was set aside, in the file's order."""
    described = zip(recording.channel_names, values.T, recording.units, strict=True)
    channels = [Column(name, track, recording.sample_rate, unit) for name, track, unit in described]
    # A column of the channels' length shares their rate, even if the user corrected that.
    others = [
        replace(other, sample_rate=recording.sample_rate)
        if len(other.values) == len(values)
        else other
        for other in recording.set_aside
    ]
    order = {name: index for index, name in enumerate(recording.metadata.get("columns", []))}
    return sorted(channels + others, key=lambda column: order.get(column.name, len(order)))


def _as_edf(recording: Recording, columns: list[Column], stem: str) -> Export:
    from icacore.write.edf import edf_bytes

    header: dict[str, Any] = recording.metadata.get("edf", {})
    known = dict(
        zip(recording.metadata.get("columns", []), header.get("signals", []), strict=False)
    )
    content = edf_bytes(columns, [known.get(column.name, {}) for column in columns], header)
    notes = (
        ["The pauses in the original are closed up in this file."] if header.get("paused") else []
    )
    return Export(f"{stem}.{header.get('format', 'edf')}", content, notes)


def _as_audio(values: Array, rate: float, format: str, stem: str) -> Export:
    peak = np.abs(values).max()
    subtype, notes = "PCM_24", []
    if peak > 1 and format == "flac":
        values = values / peak
        notes.append(f"The level was lowered by {20 * np.log10(peak):.1f} dB to avoid clipping.")
    elif format == "wav" and not 0.01 < peak <= 1:
        subtype = "FLOAT"
    return Export(f"{stem}.{format}", encode(values, rate, format, subtype), notes)
