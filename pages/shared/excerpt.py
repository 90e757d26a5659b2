"""A stretch of the data short enough to be separated, kept and played many times over."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import linear_sum_assignment

from icacore.arrays import Array
from icacore.metrics import correlations
from icacore.recording import Recording
from pages.shared import desk
from pages.shared.data import Data

_SECONDS = 12
_MOST_VALUES = 2**21
_BLOCKS = 20


@dataclass(frozen=True, eq=False)
class Excerpt:
    """The whole of a short recording, or the liveliest part of a long one.

    Attributes
    ----------
    truth : the true sources in ``rows``, if they are known
    rate : the sample rate if it can be listened to, otherwise None
    mixture : the channels, ready to play
    note : a sentence on which part it is; empty if it is the whole
    """

    rows: slice
    truth: Array | None
    rate: float | None
    mixture: list[desk.Track]
    note: str

    @classmethod
    def of(cls, data: Data) -> Self:
        recording = data.recording
        rate = recording.sample_rate if recording.is_audio else None
        length = min(recording.n_samples, _MOST_VALUES // recording.n_channels)
        if rate:
            length = min(length, round(_SECONDS * rate))
        rows, note = slice(0, length), ""
        if length < recording.n_samples:
            rows = _liveliest(recording.data, length)
            pace, unit = (recording.sample_rate, "s") if recording.sample_rate else (1, "samples")
            note = f"This is the stretch from {rows.start / pace:,.0f} to {rows.stop / pace:,.0f}"
            note += f" {unit} of a longer recording."
        mixture = []
        if rate:
            mixture = desk.channel_tracks(
                Recording(recording.data[rows], rate, recording.channel_names)
            )
        return cls(rows, data.truth.sources[rows] if data.truth else None, rate, mixture, note)


def lined_up(sources: Array, reference: Array) -> dict[int, Array]:
    """Each column of ``reference`` that has a match among ``sources`` → that match, in its sign."""
    similarity = correlations(reference, sources)
    rows, columns = linear_sum_assignment(np.abs(similarity), maximize=True)
    return {
        int(row): sources[:, column] * (-1.0 if similarity[row, column] < 0 else 1.0)
        for row, column in zip(rows, columns, strict=True)
    }


def _liveliest(signal: Array, length: int) -> slice:
    """Loudness is summed in logarithms, so that steady activity wins over a single bang."""
    step = max(length // _BLOCKS, 1)
    starts = range(0, len(signal) - step + 1, step)
    spread = np.array([signal[start : start + step : 7].std(axis=0).sum() for start in starts])
    loudness = np.log(spread + 1e-3 * (spread.max() or 1.0))
    start = step * int(np.convolve(loudness, np.ones(_BLOCKS), "valid").argmax())
    start = min(start, len(signal) - length)
    return slice(start, start + length)
