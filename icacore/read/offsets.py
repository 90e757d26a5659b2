"""Finding when each of several recorders was started."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from icacore.arrays import Array

# Sound travels ten metres in this time. A shorter lag is the room's, and belongs to the mix.
LONGEST_ACOUSTIC_DELAY = 0.03
_MOST_SAMPLES = 2**21
# In standard deviations of the correlation; unrelated sounds seldom reach it.
_LEAST_PEAK = 15.0
_LEAST_MARGIN = 1.5
_POLISH_SAMPLES = 16


def start_offsets(tracks: Sequence[ArrayLike], rate: float) -> list[int]:
    """How many samples after the earliest track each one starts; all zero if they start together.

    Each track is matched with the first by the generalised cross-correlation with phase transform
    (Knapp and Carter, 1976), whose peak is one sample wide even for narrow-band sound.
    """
    reference, *others = (_opening(track, rate) for track in tracks)
    lags = [0, *(_lag(reference, other, rate) for other in others)]
    return [lag - min(lags) for lag in lags]


def _opening(track: ArrayLike, rate: float) -> Array:
    samples = np.nan_to_num(np.asarray(track)[:_MOST_SAMPLES].astype(float), posinf=0, neginf=0)
    # Abrupt ends would match each other, whatever lies between them.
    from_end = np.minimum(np.arange(len(samples)), np.arange(len(samples))[::-1])
    fade = np.sin(np.pi / 2 * np.minimum(from_end / (0.05 * rate), 1)) ** 2
    return np.asarray((samples - samples.mean()) * fade)


def _lag(reference: Array, other: Array, rate: float) -> int:
    """The k for which other[t] matches reference[t + k], or 0 if none clearly does."""
    size = 1 << (len(reference) + len(other)).bit_length()
    cross = np.fft.rfft(reference, size) * np.fft.rfft(other, size).conj()
    magnitude = np.abs(cross)
    if not magnitude.any():
        return 0
    # The floor keeps empty bands, which hold only rounding noise, from having an equal vote.
    phase = cross / (magnitude + 1e-3 * magnitude.mean())
    match = np.abs(np.fft.irfft(phase, size))
    peak = int(match.argmax())
    lag = peak if peak < len(reference) else peak - size
    reach = int(LONGEST_ACOUSTIC_DELAY * rate)
    together = match.take(np.arange(-reach, reach + 1), mode="wrap").max()
    around = match.take(peak + np.arange(-10 * reach - 50, 10 * reach + 51), mode="wrap")
    spread = np.sqrt(np.mean(around**2))
    if match[peak] <= max(_LEAST_PEAK * spread, _LEAST_MARGIN * together):
        return 0
    # Sources of opposite polarity in different bands can move the peak by a few samples, which is
    # enough to spoil a plain mix. Squaring the phase removes the signs, and doubles the lag.
    nearby = lag + np.arange(-_POLISH_SAMPLES, _POLISH_SAMPLES + 1)
    return int(nearby[np.fft.irfft(phase**2, size).take(2 * nearby, mode="wrap").argmax()])
