"""Finding the samples that would mislead a fit: spikes, clipping and flat stretches."""

import numpy as np

from icacore.arrays import Array, Indices, Mask

_SPIKE = 20.0  # times the level that 99.5% of a channel stays below
_FLAT_RUN = 32
_LOOK_AT = 50_000


def thinned(signal: Array) -> Array:
    """Evenly spaced rows, enough for a quantile or a covariance."""
    return signal[:: (len(signal) // _LOOK_AT) | 1]


def find_spikes(data: Array) -> Indices:
    """The rare rows that dwarf all others. Sources that are spiky throughout have none."""
    sample = thinned(data)
    centre = np.median(sample, axis=0)
    level = np.quantile(np.abs(sample - centre), 0.995, axis=0, method="lower")
    rows: list[Indices] = [np.empty(0, dtype=np.int64)]
    for channel, middle, reach in zip(data.T, centre, _SPIKE * level, strict=True):
        if reach > 0:
            rows.append(np.flatnonzero((channel > middle + reach) | (channel < middle - reach)))
    spikes = np.unique(np.concatenate(rows))
    return spikes if len(spikes) <= max(3, len(data) // 2000) else spikes[:0]


def find_clipping(data: Array) -> Mask:
    """Rows where a channel rests on its highest or lowest value. A square wave is not clipped."""
    clipped = np.zeros(len(data), dtype=bool)
    for channel in data.T:
        for extreme in (channel.max(), channel.min()):
            at_limit = channel == extreme
            if np.count_nonzero(at_limit[1:] & at_limit[:-1]) >= 4 and at_limit.mean() < 0.2:
                clipped |= at_limit
    return clipped


def find_flat(data: Array, is_audio: bool) -> Mask:
    """Padding at either end and, in audio, digital silence anywhere."""
    repeats = np.ones(len(data) - 1, dtype=bool)
    for channel in data.T:
        repeats &= channel[1:] == channel[:-1]
    edges = np.flatnonzero(np.diff(repeats, prepend=False, append=False)).reshape(-1, 2)
    flat = np.zeros(len(data), dtype=bool)
    for start, stop in edges[edges[:, 1] - edges[:, 0] >= _FLAT_RUN]:
        if start == 0 or stop == len(repeats) or (is_audio and not data[start].any()):
            flat[start : stop + 1] = True
    return flat
