"""The M-step of the auxiliary-function EM, one frequency after another."""

import numpy as np

from icacore.compiled import kernel
from icacore.prepare.stft import Reals, Spectra

# Covariances are summed in single precision; this much on the diagonal keeps them positive.
RIDGE = 1e-5
LEAST_VARIANCE = 1e-9


@kernel
def maximise(
    points: Reals,
    weights: Reals,
    unmixing: Spectra,
    power: Reals,
    sweeps: int,
    start: int,
    stop: int,
) -> None:
    """Raise log|det W|² − Σₙ wₙ Vₙ wₙᴴ, with Vₙ = mean(λₙ z zᴴ), in bins ``start`` to ``stop``.

    ``points`` is z, (n_bins, 2, n_sources, n_frames) with real and imaginary parts apart, and
    ``weights`` is λ, (n_sources, n_bins, n_frames). ``unmixing`` is updated in place, and
    ``power`` is set to |W z|².

    Each move W ← W − u wₖ is the exact maximum over u, and needs no inverse (Scheibler and Ono
    2020, iterative source steering).
    """
    n_sources, n_frames = points.shape[2:]
    v = np.zeros((n_sources, n_sources, n_sources), np.complex128)
    u = np.zeros(n_sources, np.complex128)
    real = np.zeros(n_frames, np.float32)
    imag = np.zeros(n_frames, np.float32)
    for f in range(start, stop):
        for a in range(n_sources):
            for b in range(a + 1):
                for t in range(n_frames):
                    a_real, a_imag = points[f, 0, a, t], points[f, 1, a, t]
                    b_real, b_imag = points[f, 0, b, t], points[f, 1, b, t]
                    real[t] = a_real * b_real + a_imag * b_imag
                    imag[t] = a_imag * b_real - a_real * b_imag
                for n in range(n_sources):
                    sum_real = sum_imag = np.float32(0)
                    for t in range(n_frames):
                        sum_real += weights[n, f, t] * real[t]
                        sum_imag += weights[n, f, t] * imag[t]
                    if a == b:
                        v[n, a, a] = sum_real / n_frames * (1 + RIDGE) + LEAST_VARIANCE
                    else:
                        v[n, a, b] = complex(sum_real / n_frames, sum_imag / n_frames)
                        v[n, b, a] = v[n, a, b].conjugate()
        for move in range(sweeps * n_sources):
            k = move % n_sources
            for n in range(n_sources):
                cross, own = 0j, 0.0
                for a in range(n_sources):
                    product = 0j
                    for b in range(n_sources):
                        product += v[n, a, b] * unmixing[f, k, b].conjugate()
                    cross += unmixing[f, n, a] * product
                    own += (unmixing[f, k, a] * product).real
                u[n] = 1 - 1 / np.sqrt(own) if n == k else cross * (1 / own)
            for a in range(n_sources):
                entry = unmixing[f, k, a]
                for n in range(n_sources):
                    unmixing[f, n, a] -= u[n] * entry
        for n in range(n_sources):
            for t in range(n_frames):
                real[t] = imag[t] = 0
            for a in range(n_sources):
                w_real = np.float32(unmixing[f, n, a].real)
                w_imag = np.float32(unmixing[f, n, a].imag)
                for t in range(n_frames):
                    real[t] += w_real * points[f, 0, a, t] - w_imag * points[f, 1, a, t]
                    imag[t] += w_real * points[f, 1, a, t] + w_imag * points[f, 0, a, t]
            for t in range(n_frames):
                power[n, f, t] = real[t] * real[t] + imag[t] * imag[t]
