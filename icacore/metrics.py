"""Scores of a separation against the truth. None depends on the order or sign of the sources."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment

from icacore.arrays import Array, Indices
from icacore.errors import InputError


def amari_distance(unmixing: ArrayLike, mixing: ArrayLike) -> float:
    """How far ``unmixing @ mixing`` is from a scaled permutation: 0 is perfect, d the worst.

    ``unmixing`` is sources × channels and ``mixing`` channels × sources. Values are comparable
    when both are scaled for sources of unit variance. The factor is the paper's, 1/(2(d−1)).

    >>> amari_distance([[0, 2], [-1, 0]], [[1, 0], [0, 1]])
    0.0
    """
    left, right = _matrix("unmixing", unmixing), _matrix("mixing", mixing)
    if left.shape != right.shape[::-1]:
        raise InputError(
            f"unmixing is {left.shape} and mixing is {right.shape}. Pass sources × channels and "
            "channels × sources."
        )
    product = np.abs(left @ right)
    if not (product.any(axis=0).all() and product.any(axis=1).all()):
        raise InputError("unmixing @ mixing has a row or column of zeros. Pass full-rank matrices.")
    return float(amari_of_products(product))


def amari_of_products(products: Array) -> Array:
    """The Amari distance of each matrix ``Ŵ A`` in a stack (..., n_sources, n_sources)."""
    size = np.abs(products)
    rows = (size.sum(axis=-1) / size.max(axis=-1) - 1).sum(axis=-1)
    columns = (size.sum(axis=-2) / size.max(axis=-2) - 1).sum(axis=-1)
    return (rows + columns) / (2 * max(size.shape[-1] - 1, 1))


def signed_permutation_distance(unmixing: ArrayLike, true_unmixing: ArrayLike) -> float:
    """The paper's d±: the least Frobenius distance over orders and signs of the rows."""
    estimate, truth = _matrix("unmixing", unmixing), _matrix("true_unmixing", true_unmixing)
    if estimate.shape != truth.shape:
        raise InputError(f"The matrices are {estimate.shape} and {truth.shape}. Pass equal shapes.")
    order, signs = best_match(truth @ estimate.T)
    return float(np.linalg.norm(estimate[order] * signs[:, None] - truth))


def best_match(similarity: Array) -> tuple[Indices, Array]:
    """Hungarian assignment on ``|similarity|`` (references × candidates).

    Returns, for each reference, its candidate and the sign that makes the two agree.
    """
    rows, order = linear_sum_assignment(np.abs(similarity), maximize=True)
    return order, np.where(similarity[rows, order] < 0, -1.0, 1.0)


def correlations(first: Array, second: Array) -> Array:
    """Correlation of each column of ``first`` (rows) with each of ``second`` (columns)."""
    if len(first) != len(second):
        raise InputError(f"The signals have {len(first)} and {len(second)} samples. Match them.")
    return standardise(first).T @ standardise(second) / len(first)


def standardise(signals: Array) -> Array:
    """Columns at zero mean and unit variance; a constant column becomes zeros."""
    spread = signals.std(axis=0)
    return (signals - signals.mean(axis=0)) / np.where(spread > 0, spread, 1.0)


def match_sources(sources: Array, true_sources: Array) -> tuple[Indices, Array]:
    """``order, signs`` such that ``sources[:, order] * signs`` lines up with ``true_sources``."""
    if sources.shape[1] < true_sources.shape[1]:
        raise InputError(
            f"{sources.shape[1]} sources cannot be matched with {true_sources.shape[1]} true ones. "
            "Pass at least as many."
        )
    return best_match(correlations(true_sources, sources))


def source_correlations(sources: Array, true_sources: Array) -> Array:
    """Absolute correlation of each true source with its match, and 0 if it has none."""
    size = np.abs(correlations(true_sources, sources))
    rows, columns = linear_sum_assignment(size, maximize=True)
    matched = np.zeros(len(size))
    matched[rows] = np.minimum(size[rows, columns], 1.0)
    return matched


def source_recovery_correlation(sources: Array, true_sources: Array) -> float:
    """The paper's SRC: mean absolute correlation after Hungarian alignment."""
    return float(source_correlations(sources, true_sources).mean())


def source_rmse(sources: Array, true_sources: Array) -> float:
    """Root mean square error between aligned sources, both at unit variance."""
    order, signs = match_sources(sources, true_sources)
    error = standardise(sources)[:, order] * signs - standardise(true_sources)
    return float(np.sqrt(np.mean(error**2)))


def reconstruction_rmse(sources: Array, mixing: Array, signal: Array) -> float:
    """The paper's RMSE, of ``sources @ mixing.T`` against the centred ``signal``.

    Any square unmixing rebuilds the observed signal exactly; pass the noise-free one to learn more.
    """
    error = signal - sources @ mixing.T
    return float(np.sqrt(np.mean((error - error.mean(axis=0)) ** 2)))


def si_sdr(sources: Array, true_sources: Array) -> Array:
    """Scale-invariant signal-to-distortion ratio in dB of each true source's match, within ±150."""
    explained = np.clip(source_correlations(sources, true_sources) ** 2, 1e-15, 1 - 1e-15)
    return 10 * np.log10(explained / (1 - explained))


def _matrix(name: str, values: ArrayLike) -> Array:
    try:
        matrix = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    if matrix.ndim != 2 or matrix.size == 0 or not np.isfinite(matrix).all():
        raise InputError(f"{name} is not a matrix of finite numbers. Pass a two-dimensional array.")
    return matrix
