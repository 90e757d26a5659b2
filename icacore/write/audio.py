"""Tracks as audio files."""

import io

import numpy as np
import soundfile
from numpy.typing import ArrayLike

from icacore.arrays import Array
from icacore.errors import InputError
from icacore.settings import require_choice

AUDIO_FORMATS = ("wav", "flac")
PLAYER_MIME = "audio/flac"

TARGET_RMS = 0.1  # −20 dBFS
CEILING = 0.89  # −1 dBFS
_CLICK_SECONDS = 0.005
_CLICK_RATIO = 12.0
_MOST_CLICKS = 3
_SILENCE = 1e-12
_PLAYER_RATES = (8000, 48_000)


def comfortable_level(track: ArrayLike, sample_rate: float) -> Array:
    """A track, (n_samples,) or (n_samples, n_channels), at −20 dBFS with no peak above −1 dBFS.

    One gain is applied throughout, so the waveform is exact. The exception is a click, a few
    milliseconds far above everything else: it alone is turned down, or it would leave the rest
    inaudible. Silence stays silence, and NaN becomes silence.
    """
    samples = np.nan_to_num(np.asarray(track, dtype=np.float64), posinf=0, neginf=0)
    if not samples.any():
        return samples
    samples /= np.abs(samples).max()
    if np.abs(offset := samples.mean(axis=0)).max() > samples.std(axis=0).max():
        samples -= offset
    if np.abs(samples).max() < _SILENCE:
        return np.zeros_like(samples)
    _turn_down_clicks(samples, int(_CLICK_SECONDS * sample_rate))
    samples *= min(TARGET_RMS / np.sqrt(np.mean(samples**2)), CEILING / np.abs(samples).max())
    return samples


def _turn_down_clicks(samples: Array, reach: int) -> None:
    """If one, two or three moments tower over all the rest, bring them down to its peak."""
    envelope = np.abs(samples).reshape(len(samples), -1).max(axis=1)
    moments = []
    for _ in range(_MOST_CLICKS):
        centre = int(envelope.argmax())
        moments.append(slice(max(centre - reach, 0), centre + reach + 1))
        peak = envelope[centre]
        envelope[moments[-1]] = 0
        if _SILENCE < (rest := envelope.max()) < peak / _CLICK_RATIO:
            for moment in moments:
                # Only the samples that stand out change, so the sound around a click survives.
                click = samples[moment]
                click[np.abs(click) > rest] *= rest / max(np.abs(click).max(), rest)
            return


def audio_bytes(track: ArrayLike, sample_rate: float, format: str = "wav") -> bytes:
    """A download: the track at a comfortable level, in 24 bits, at its own rate and length."""
    return encode(comfortable_level(track, sample_rate), sample_rate, format, "PCM_24")


def player_bytes(track: ArrayLike, sample_rate: float) -> bytes:
    """The track for a player in a page: 16-bit FLAC, at most stereo, at a rate browsers accept."""
    samples = comfortable_level(track, sample_rate)
    if samples.ndim == 2 and samples.shape[1] > 2:
        samples = comfortable_level(samples.mean(axis=1), sample_rate)
    rate = round(np.clip(sample_rate, *_PLAYER_RATES))
    if rate != round(sample_rate):
        import soxr

        samples = comfortable_level(soxr.resample(samples, sample_rate, rate), rate)
    return encode(samples, rate, "flac", "PCM_16")


def encode(samples: Array, sample_rate: float, format: str, subtype: str) -> bytes:
    """The samples as they are, in one of `AUDIO_FORMATS`."""
    require_choice("audio format", format, AUDIO_FORMATS)
    buffer = io.BytesIO()
    try:
        soundfile.write(buffer, samples, round(sample_rate), subtype, format=format)
    except (soundfile.LibsndfileError, OverflowError) as error:
        raise InputError(
            f"{format.upper()} cannot hold this many channels at {sample_rate:g} Hz. Choose "
            "another format."
        ) from error
    return buffer.getvalue()
