"""Where the data departs from what ICA and its intervals assume."""

import numpy as np
from scipy.fft import irfft, rfft

from icacore.arrays import Array, Indices
from icacore.metrics import standardise

# The mean and standard deviation of log cosh of a standard normal. The latter is what is left once
# the sample has been scaled to unit variance.
_LOG_COSH_MEAN, _LOG_COSH_SPREAD = 0.374567, 0.07938
_LONGEST = 2**16
_NOTABLE_INFLATION = 2.0


def gaussian_sources(points: Array) -> Indices:
    """The columns whose skewness, kurtosis and log cosh could all be a Gaussian's by chance."""
    n_points, n_sources = points.shape
    s = standardise(points)
    squares = s * s
    skew = np.mean(squares * s, axis=0) ** 2 / 6
    kurtosis = (np.mean(squares * squares, axis=0) - 3) ** 2 / 24
    log_cosh = np.mean(np.logaddexp(s, -s), axis=0) - np.log(2)
    shape = np.maximum(kurtosis, ((log_cosh - _LOG_COSH_MEAN) / _LOG_COSH_SPREAD) ** 2)
    # The fit seeks out departures from Gaussian, and finds larger ones in more dimensions.
    return np.flatnonzero(n_points * (skew + shape) < 12 + 3 * n_sources)


def gaussian_note(points: Array) -> list[str]:
    numbers = [str(index + 1) for index in gaussian_sources(points)]
    if len(numbers) < 2:
        return []
    return [
        f"Sources {', '.join(numbers[:-1])} and {numbers[-1]} look Gaussian, so ICA cannot tell "
        "them apart: any rotation of them fits as well. The other sources are unaffected. More "
        "samples may help, or SOBI if their spectra differ."
    ]


def variance_inflation(sources: Array) -> float:
    """Bartlett's Σₗ ρᵢ(l) ρⱼ(l), averaged over pairs of sources.

    It is how many consecutive samples are worth one independent sample, when estimating how much
    of one source is in another.
    """
    s = standardise(sources[max(len(sources) - _LONGEST, 0) // 2 :][:_LONGEST])
    n_samples, n_sources = s.shape
    if n_sources < 2:
        return 1.0
    power = np.abs(rfft(s, 2 * n_samples, axis=0)) ** 2
    correlation = irfft(power, axis=0)[1 : n_samples // 10 + 2] / n_samples
    pairs = correlation.sum(axis=1) ** 2 - (correlation**2).sum(axis=1)
    return max(float(1 + 2 * pairs.sum() / (n_sources * (n_sources - 1))), 1.0)


def autocorrelation_note(sources: Array, domain: str, share_fitted: float) -> list[str]:
    if domain == "mdct":
        return [
            "Neighbouring coefficients of real sound are autocorrelated in size, while the model "
            "takes them to be independent, so the credible intervals may be too narrow."
        ]
    inflation = 1 + (variance_inflation(sources) - 1) * share_fitted
    if inflation < _NOTABLE_INFLATION:
        return []
    return [
        "The sources are autocorrelated, while the model takes samples to be independent, so the "
        f"credible intervals are too narrow, by a factor of roughly {np.sqrt(inflation):.1f}."
    ]
