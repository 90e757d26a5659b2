"""Telling an instantaneous mix from one with delays and echoes.

A real mixing matrix moves no phase: conjugating every source's spectrum conjugates the channels'
and leaves their distribution as it was, so at each frequency Im(x xᴴ) averages to zero, whatever
the number of sources, the noise or the codec. A delay gives it a mean that persists in time.
"""

from dataclasses import dataclass

import numpy as np

from icacore.arrays import Array
from icacore.prepare.stft import Spectra, hann, stft

FRAME_SECONDS = 0.032
FEWEST_FRAMES = 12
MOST_FRAMES = 256
MOST_DIRECTIONS = 4
HIGHEST_FREQUENCY = 6000.0
# Directions weaker than this share of a frequency's power are not amplified by whitening, so a
# phase error too small to spoil an instantaneous separation does not count.
WHITENING_FLOOR = 0.01
STEADY_VARIATION = 0.3
LEAST_PHASE = 0.01
LEAST_STANDARD_ERRORS = 6.0


@dataclass(frozen=True)
class MixingEvidence:
    """Whether a recording needs the room model, and a sentence on why."""

    room: bool
    reason: str


def detect_mixing(signal: Array, sample_rate: float) -> MixingEvidence:
    """Look for delays between the channels of a centred (n_samples, n_channels) signal."""
    frame_length = int(2 ** np.clip(np.round(np.log2(FRAME_SECONDS * sample_rate)), 5, 13))
    if len(signal) < FEWEST_FRAMES * frame_length:
        return MixingEvidence(
            False, "The recording is too short to show echoes, so it is treated as a plain mix."
        )
    spectra = _sample_spectra(signal, frame_length)
    highest = int(HIGHEST_FREQUENCY / sample_rate * frame_length)
    phase, error = _persistent_phase(spectra[:, :, 2 : max(min(highest, frame_length // 2), 8)])
    if phase > max(LEAST_PHASE, LEAST_STANDARD_ERRORS * error):
        return MixingEvidence(
            True,
            "Sounds reach the channels at different times, as they do with microphones in a room, "
            "so each frequency is unmixed on its own.",
        )
    return MixingEvidence(
        False,
        "Sounds reach every channel at the same moment, with no sign of delays or echoes between "
        "them, so the recording is treated as a plain mix.",
    )


def _sample_spectra(signal: Array, frame_length: int) -> Spectra:
    """Spectra of separate frames spread over the sounding parts, along the strongest directions."""
    starts = np.arange(len(signal) // frame_length) * frame_length
    starts = starts[signal[starts + frame_length // 2].any(axis=1) | signal[starts].any(axis=1)]
    count = min(len(starts), MOST_FRAMES)
    starts = starts[np.linspace(0, len(starts) - 1, count).astype(int)]
    samples = signal[(starts[:, None] + np.arange(frame_length)).ravel()]
    peaks = np.abs(samples).max(axis=0, initial=0.0)
    samples = samples / np.where(peaks > 0, peaks, 1.0)
    directions = np.linalg.eigh(samples.T @ samples)[1][:, -MOST_DIRECTIONS:]
    return stft(samples @ directions, np.arange(count) * frame_length, hann(frame_length))


def _persistent_phase(spectra: Spectra) -> tuple[float, float]:
    """The squared mean of Im(x xᴴ)/|x|² over frames, from 0 to 1, and its error with no delays."""
    points = np.ascontiguousarray(spectra.transpose(2, 0, 1))
    if not points.any():
        return 0.0, 0.0
    power = (points.real**2 + points.imag**2).sum(axis=1)
    level = power.mean(axis=1)
    # Two steady tones that share a harmonic keep a fixed phase there, which is no delay.
    varying = power.std(axis=1) > STEADY_VARIATION * level
    useful = varying & (level > 1e-6 * level.max())
    if not useful.any():
        return 0.0, 0.0
    points = points[useful] / np.sqrt(level[useful, None, None])

    # Loud frames count for more than the noise between them, but no frame for much more.
    weights = power[useful] / (power[useful] + 0.1 * level[useful, None])
    points *= np.sqrt(weights / np.maximum(power[useful] / level[useful, None], 1e-30))[:, None]
    values, vectors = np.linalg.eigh((points @ points.conj().mT).real)
    values += WHITENING_FLOOR * values.sum(axis=1, keepdims=True)
    points = (vectors / np.sqrt(values[:, None])).mT @ points
    size = np.maximum((points.real**2 + points.imag**2).sum(axis=1), 1e-30)
    rows, columns = np.triu_indices(points.shape[1], 1)
    turns = 2 * (points[:, rows] * points[:, columns].conj()).imag * (weights / size)[:, None]

    # Products of distinct frames only, so that chance alone averages to zero.
    own = (turns**2).sum(axis=(1, 2))
    pairs = np.maximum(weights.sum(axis=1) ** 2 - (weights**2).sum(axis=1), 1.0)
    phase = ((turns.sum(axis=2) ** 2).sum(axis=1) - own) / pairs
    variance = 2 * (own / pairs) ** 2 / len(rows)
    share = level[useful] ** 0.25 / (level[level > 1e-6 * level.max()] ** 0.25).sum()
    return float(share @ phase), float(np.sqrt(share**2 @ variance))
