"""Long filters, judged in short frames.

Undoing a room takes frames longer than its echoes, but in such frames sources are far less sparse
than in short ones, and there are few of them. Here the precisions λ live in short frames of the
resynthesised outputs, where they resolve single syllables, and the filters stay long. The bound
Σ λ |Y|² is still quadratic in the filters but couples their bins, so in place of an exact M-step
each output moves along a diagonal Newton direction, by the distance that is best for each band.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from icacore.fit.room.demixing import Demixing
from icacore.prepare.stft import Reals, inverse_stft, power_of, stft

FLOOR = 3e-3
SMOOTHING_BINS = 9
BAND_BINS = 5
LONGEST_STEP = 2.0


def polish(demixing: Demixing, reference: int, short_length: int) -> Reals:
    """Take one step, and return the sources' amplitudes in short frames as they were before it."""
    unmixing = demixing.projected(reference)
    outputs = unmixing.astype(np.complex64) @ demixing.white
    n_samples = len(demixing.excerpt.samples)
    short = stft(inverse_stft(outputs, n_samples), short_length, 2)
    power = power_of(short)
    level = power.mean(axis=2) + 1e-20

    relative = power / level[:, :, None]
    around = np.maximum(uniform_filter1d(relative, SMOOTHING_BINS, axis=0), 0)
    weights = 1 / ((relative + around) / 2 + FLOOR)
    weights /= (weights * power).mean(axis=2, keepdims=True) + 1e-20
    weighted = weights * short

    # Adding a multiple of one output to another leaves det W, and so the rest of the likelihood,
    # unchanged. The curvature is Σ λₙ |Yₘ|², spread over the long bins by each one's level.
    pulled = stft(inverse_stft(weighted, n_samples, 2), demixing.frame_length)
    gradient = pulled @ outputs.conj().mT
    nearest = np.linspace(0, len(short) - 1, len(outputs)).round().astype(int)
    fine_level = np.maximum(2 * power_of(outputs).mean(axis=2) / level[nearest], 0.5)
    curvature = (weights @ power.mT)[nearest] * fine_level[:, None]
    direction = -gradient / (curvature + 1e-20)
    direction *= 1 - np.eye(demixing.n_sources, dtype=np.float32)

    change = stft(inverse_stft(direction @ outputs, n_samples), short_length, 2)
    slope = uniform_filter1d(np.vecdot(weighted, change).real, BAND_BINS, axis=0)
    bend = uniform_filter1d(np.vecdot(weights, power_of(change)), BAND_BINS, axis=0)
    distance = np.clip(-slope / (bend + 1e-20), 0, LONGEST_STEP)[nearest]
    demixing.unmixing = unmixing + (distance[:, :, None] * direction) @ unmixing
    return np.sqrt(power)
