"""MP3, M4A, WebM and the sound tracks of videos, through PyAV."""

from typing import Any, BinaryIO

import av
import numpy as np
from numpy.typing import NDArray

from icacore.errors import InputError
from icacore.read.contents import Contents
from icacore.read.formats.audio import truncated
from icacore.read.limits import check_channels, check_values
from icacore.read.options import ReadOptions
from icacore.recording import Column
from icacore.settings import require_choice

# Playlists and scripts are left out, because they make FFmpeg open other files and addresses.
_CONTAINERS = "mov,matroska,mp3,aac,ogg,wav,w64,aiff,caf,flac,avi,asf,amr,ac3,eac3,wv,mpeg,mpegts"
_STATE_THEIR_LENGTH = ("mov", "matroska", "flac")
_SLACK_SECONDS = 0.25


def read(stream: BinaryIO, options: ReadOptions) -> Contents:
    try:
        container = av.open(
            _Unnamed(stream),
            "r",
            container_options={"format_whitelist": _CONTAINERS},
            metadata_errors="replace",
        )
    except (av.FFmpegError, OSError) as error:
        raise InputError(
            "It is truncated or damaged, or is in a format that no decoder here knows. Export it "
            "again as WAV, FLAC, MP3, M4A, CSV, xlsx or EDF."
        ) from error
    with container:
        tracks = {str(number): track for number, track in enumerate(container.streams.audio, 1)}
        if not tracks:
            raise InputError("It has no sound track. Choose a file with sound.")
        part = require_choice("sound track", options.part or "1", tracks)
        track = tracks[part]
        if track.codec_context is None:
            raise InputError(
                "No decoder supports its sample format (an unusual bit depth or codec). Export it "
                "again as 16-, 24- or 32-bit WAV."
            )
        check_channels(track.channels)
        stated = _stated_seconds(container, track)
        check_values(stated * track.rate * track.channels)
        samples, rate = _decode(container, track)
        is_exact = container.format.name.startswith(_STATE_THEIR_LENGTH)
        seconds = samples.shape[1] / rate
        if seconds < 0.98 * stated - _SLACK_SECONDS and (is_exact or _has_frame_count(stream)):
            raise truncated(seconds / stated)
    contents = Contents("audio", [Column("", channel, rate) for channel in samples])
    return contents.chosen_from("sound track", list(tracks), part)


class _Unnamed:
    """A stream without its name, so that FFmpeg goes by the content and not the extension."""

    def __init__(self, stream: BinaryIO) -> None:
        self.read, self.tell, self._stream = stream.read, stream.tell, stream

    def seek(self, offset: int, whence: int = 0) -> int:
        try:
            return self._stream.seek(offset, whence)
        except (OSError, ValueError):
            return -1


def _stated_seconds(container: Any, track: Any) -> float:
    if track.duration:
        return float(track.duration * track.time_base)
    if len(container.streams) == 1 and container.duration:
        return float(container.duration / av.time_base)
    return 0.0


def _has_frame_count(stream: BinaryIO) -> bool:
    """Whether an MP3 states its length; without this tag FFmpeg estimates it from the bit rate."""
    stream.seek(0)
    head = stream.read(4096)
    return b"\x00\x00Xing" in head or b"\x00\x00Info" in head


def _decode(container: Any, track: Any) -> tuple[NDArray[Any], int]:
    """Channels × samples, and their rate."""
    blocks: list[NDArray[Any]] = []
    layouts = set()
    n_values = 0
    for frame in container.decode(track):
        n_channels, rate = frame.layout.nb_channels, frame.sample_rate
        layouts.add((n_channels, rate))
        if len(layouts) > 1:
            raise InputError("Its channels or sample rate change part-way. Export it again as WAV.")
        n_values += frame.samples * n_channels
        check_values(n_values)
        blocks.append(_as_floats(frame, n_channels))
    if not blocks:
        raise InputError("It has a header but no sound. Record or export it again.")
    return np.concatenate(blocks, axis=1), rate


def _as_floats(frame: Any, n_channels: int) -> NDArray[Any]:
    name = frame.format.packed.name
    dtype = np.dtype({"u8": "u1", "flt": "f4", "dbl": "f8"}.get(name, f"i{frame.format.bytes}"))
    if frame.format.is_planar:
        block = np.stack([np.frombuffer(plane, dtype, frame.samples) for plane in frame.planes])
    else:
        packed = np.frombuffer(frame.planes[0], dtype, frame.samples * n_channels)
        block = packed.reshape(-1, n_channels).T.copy()
    if dtype.kind == "f":
        return block
    scaled: NDArray[Any] = block.astype(np.promote_types(dtype, np.float32))
    scaled /= 2.0 ** (frame.format.bits - 1)
    return scaled - 1 if dtype.kind == "u" else scaled
