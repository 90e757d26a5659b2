"""WAV, FLAC, Ogg, AIFF and the rest of what libsndfile reads."""

import re
from typing import BinaryIO

import numpy as np
import soundfile

from icacore.errors import InputError
from icacore.read.contents import Contents
from icacore.read.limits import check_channels, check_values
from icacore.read.options import ReadOptions
from icacore.recording import Column

# libsndfile reads a truncated file without complaint, but logs the size it expected.
_SHORTFALL = re.compile(
    r"^\s*(?:data|SSND|Data Size|Riff size|riff)\s*: (\d+) \(should be (\d+)\)", re.M
)
# A program that writes to a pipe cannot go back for the size, and states about 2 or 4 GB.
_PLACEHOLDER_SIZE = 0x7F00_0000
_UNKNOWN_LENGTH = 2**62
_NEEDS_DOUBLE = ("PCM_32", "DOUBLE", "ALAC_32")


def read(stream: BinaryIO, options: ReadOptions) -> Contents:
    try:
        sound = soundfile.SoundFile(stream)
    except soundfile.LibsndfileError as error:
        if "chunk" in error.error_string:
            raise InputError(
                "It is truncated or damaged: there is a header but no sound. Copy or export it "
                "again."
            ) from error
        return _read_as_media(stream, options)
    with sound:
        if sound.frames > _UNKNOWN_LENGTH or sound.subtype.startswith("MPEG"):
            # Here libsndfile only estimates the length, and stops at its estimate.
            return _read_as_media(stream, options)
        _check_complete(sound.extra_info)
        check_channels(sound.channels)
        check_values(sound.frames * sound.channels)
        precision = np.float64 if sound.subtype in _NEEDS_DOUBLE else np.float32
        samples = sound.read(out=np.empty((sound.frames, sound.channels), precision))
        if len(samples) < sound.frames:
            raise truncated(len(samples) / sound.frames)
        if not len(samples):
            return _read_as_media(stream, options)
        unfinished = "lacks an end-of-stream" in sound.extra_info
        notes = ["The file has no end mark, so it may have been cut short."] if unfinished else []
        return Contents(
            "audio", [Column("", track, sound.samplerate) for track in samples.T], notes
        )


def truncated(share: float) -> InputError:
    """The error for a file that holds only ``share`` of what its header promises."""
    return InputError(
        f"It is truncated: it holds {min(share, 0.99):.0%} of the sound that its header promises. "
        "Copy it again, or open it in an audio editor and export what is there."
    )


def _check_complete(log: str) -> None:
    for stated, present in _SHORTFALL.findall(log):
        # One byte of slack: writers disagree on whether a chunk's padding counts.
        if int(present) + 1 < int(stated) < _PLACEHOLDER_SIZE:
            raise truncated(int(present) / int(stated))


def _read_as_media(stream: BinaryIO, options: ReadOptions) -> Contents:
    from icacore.read.formats import media

    stream.seek(0)
    return media.read(stream, options)
