"""What each component of a physiological recording is like, and a guess at what it is.

The guesses are rules of thumb on a component's spectrum, rhythm and weights. They are meant to
direct the eye, and nothing is ever removed on their word.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import signal, stats

from icacore.arrays import Array
from icacore.prepare.plan import prepare
from icacore.prepare.whiten import principal_components
from icacore.recording import Recording
from icacore.settings import Settings

Artefact = Literal["blinks", "heartbeat", "mains hum", "drift"]

_SEGMENT_SECONDS = 4.0
_SHORTEST_SEGMENT = 256
_LOWEST_HINT_RATE = 50.0
_SHORTEST_HINT_SECONDS = 4.0
_LONGEST_HINT_SECONDS = 300.0
_NEAR_THE_EYES = re.compile(r"(?<![a-z])(fp[12z]|af[3478z]|[vh]?eog)", re.IGNORECASE)


@dataclass(frozen=True)
class Hint:
    """What a component looks like, and the evidence as a phrase."""

    artefact: Artefact
    evidence: str


@dataclass(frozen=True, eq=False)
class Profile:
    """One component.

    Attributes
    ----------
    frequencies, power : its `spectrum`
    kurtosis : excess kurtosis, which is 0 for a Gaussian
    hint : None if it resembles no common artefact, or if the rate is unknown or too low to tell
    """

    frequencies: Array
    power: Array
    kurtosis: float
    hint: Hint | None


def scree(recording: Recording, settings: Settings) -> Array:
    """(rank,) each principal component's share of the standardised variance, as a fit sees it."""
    seen = Settings(
        mixing="instant",
        domain="time",
        highpass=settings.highpass,
        fit_range=settings.fit_range,
        max_samples=settings.max_samples,
        seed=settings.seed,
    )
    problem = prepare(recording, seen)
    variances = principal_components(problem.points).variances[: problem.rank]
    return variances / variances.sum()


def spectrum(values: Array, sample_rate: float | None) -> tuple[Array, Array]:
    """Frequencies above 0 (in Hz, or cycles a sample), and Welch's power density at each."""
    rate = sample_rate or 1.0
    length = min(max(round(_SEGMENT_SECONDS * rate), _SHORTEST_SEGMENT), len(values))
    frequencies, power = signal.welch(values, rate, nperseg=length)
    return frequencies[1:], power[1:]


def profile(
    source: Array, sample_rate: float | None, weights: Array, channel_names: Sequence[str]
) -> Profile:
    """Describe a source whose column of the mixing matrix is ``weights``."""
    source = np.ascontiguousarray(source)
    frequencies, power = spectrum(source, sample_rate)
    if not np.ptp(source):
        return Profile(frequencies, power, 0.0, None)
    hint, rate = None, sample_rate or 0.0
    if rate >= _LOWEST_HINT_RATE and len(source) >= _SHORTEST_HINT_SECONDS * rate:
        shares = power * frequencies[0] / source.var()
        margin = max(len(source) - int(_LONGEST_HINT_SECONDS * rate), 0) // 2
        middle = source[margin : len(source) - margin]
        hint = (
            _mains_hum(frequencies, shares)
            or _heartbeat(middle, rate)
            or _blinks(middle, rate, weights, channel_names)
            or _drift(frequencies, shares)
        )
    return Profile(frequencies, power, float(stats.kurtosis(source)), hint)


def _mains_hum(frequencies: Array, shares: Array) -> Hint | None:
    """Most of the variance is within 1 Hz of 50 or 60 Hz and their harmonics."""
    for mains in (50, 60):
        harmonics = mains * np.clip(np.rint(frequencies / mains), 1, 5)
        near = np.abs(frequencies - harmonics) <= 1
        if (share := min(shares[near].sum(), 1.0)) > 0.5:
            return Hint("mains hum", f"{share:.0%} of its power is at {mains} Hz or a multiple")
    return None


def _drift(frequencies: Array, shares: Array) -> Hint | None:
    # Welch's segments cannot see what is slower than they are long, so the rest is counted.
    slow = 1 - shares[frequencies >= 1].sum()
    return Hint("drift", f"{slow:.0%} of its power is below 1 Hz") if slow > 0.8 else None


def _heartbeat(source: Array, rate: float) -> Hint | None:
    """Sharp spikes, evenly spaced, at 40 to 200 a minute and all the way through."""
    sharp = _band(source, rate, 8, 40)
    if stats.kurtosis(sharp) < 2 or sharp.var() < 0.03 * source.var():
        return None
    size = np.abs(sharp)
    beats, _ = signal.find_peaks(size, 0.5 * np.quantile(size, 0.995), distance=0.25 * rate)
    intervals = np.diff(beats) / rate
    if len(intervals) < 3 or not 0.3 <= (usual := np.median(intervals)) <= 1.5:
        return None
    regular = intervals[np.abs(intervals / usual - 1) < 0.2]
    if regular.sum() < 0.7 * (len(source) / rate - 2 * usual):
        return None
    return Hint("heartbeat", f"sharp, regular spikes at about {60 / usual:.0f} a minute")


def _blinks(source: Array, rate: float, weights: Array, names: Sequence[str]) -> Hint | None:
    """Occasional smooth bumps of one sign, strongest by the eyes if the names say where that is."""
    by_the_eyes = np.array([bool(_NEAR_THE_EYES.search(name)) for name in names])
    if by_the_eyes.any() and not by_the_eyes[np.abs(weights).argmax()]:
        return None
    smooth = _band(source, rate, 0.3, 10)
    skewness = stats.skew(smooth)
    if abs(skewness) < 1.5 or smooth.var() < 0.3 * source.var():
        return None
    bumps = np.sign(skewness) * smooth
    tall = max(4 * stats.median_abs_deviation(bumps, scale="normal"), np.quantile(bumps, 0.999) / 3)
    peaks, _ = signal.find_peaks(bumps, tall, distance=0.3 * rate)
    if len(peaks) < 3 or len(peaks) > len(source) / rate:
        return None
    width = np.median(signal.peak_widths(bumps, peaks)[0]) / rate
    if not 0.06 <= width <= 0.5:
        return None
    place = ", strongest by the eyes" if by_the_eyes.any() else ""
    return Hint("blinks", f"{len(peaks)} one-sided bumps about {width:.1f} s wide{place}")


def _band(source: Array, rate: float, low: float, high: float) -> Array:
    sections = signal.butter(2, [low, min(high, 0.45 * rate)], "bandpass", fs=rate, output="sos")
    return signal.sosfiltfilt(sections, source)
