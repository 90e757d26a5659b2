"""ProDenICA (Hastie and Tibshirani 2003): each source's density is a Gaussian times exp(spline)."""

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import eigh
from scipy.optimize import brentq

from icacore.arrays import Array
from icacore.fit.peers.fastica import candidate_starts
from icacore.fit.peers.fixed_point import FixedPoint

DEGREES_OF_FREEDOM = 6.0
_STARTS = 5
_CELLS = 300
_KNOTS = 16
_DEGREE = 4


class ProDenICA(FixedPoint):
    """Learns any smooth shape, so it separates skewed and many-peaked sources."""

    objective = "Log-likelihood ratio against a Gaussian, per sample"
    limit = 100

    def begin(self) -> None:
        super().begin()
        starts = candidate_starts(self, _STARTS)
        self.unmixing = max(
            starts, key=lambda start: sum(self.fit_score(row)[2] for row in start @ self.white.T)
        )

    def fit_score(self, source: Array) -> tuple[Array, float, float]:
        tilt = fit_tilt(source)
        return tilt(source, 1), float(tilt(source, 2).mean()), float(tilt(source).mean())


def fit_tilt(source: Array) -> BSpline:
    """The g for which φ(s) exp(g(s)) best fits a unit-variance source, less a penalty λ ∫ g‴².

    Counts in narrow cells are Poisson, which makes this a penalised regression. Cells and knots
    are even in asinh(s), so that an outlier does not coarsen the middle.
    """
    position = np.arcsinh(source)
    ends = position.min() - 0.1, position.max() + 0.1
    counts, edges = np.histogram(position, _CELLS, ends)
    centres, widths = np.sinh((edges[1:] + edges[:-1]) / 2), np.diff(np.sinh(edges))
    knots = np.pad(np.sinh(np.linspace(*ends, _KNOTS)), _DEGREE, mode="edge")
    splines = BSpline(knots, np.eye(len(knots) - _DEGREE - 1), _DEGREE)
    basis, third = splines(centres), splines(centres, 3)
    roughness = third.T @ (third * widths[:, None])
    # log φ is a quadratic, which the penalty ignores: fit the log density, then subtract it.
    log_density = _poisson_fit(counts, len(source) * widths, basis, roughness)
    log_gaussian = -(centres**2 + np.log(2 * np.pi)) / 2
    return BSpline(knots, log_density - np.linalg.lstsq(basis, log_gaussian)[0], _DEGREE)


def _poisson_fit(counts: Array, exposure: Array, basis: Array, roughness: Array) -> Array:
    """Penalised Newton steps for counts ~ Poisson(exposure · exp(basis @ coefficients))."""
    smoothed = np.convolve(counts, np.full(15, 1 / 15), mode="same") + 0.01
    information = basis.T @ (basis * smoothed[:, None])
    penalty = _strength(information, roughness) * roughness

    def loss(coefficients: Array) -> float:
        log_density = basis @ coefficients
        fit = exposure @ np.exp(np.minimum(log_density, 50)) - counts @ log_density
        return float(fit + coefficients @ penalty @ coefficients / 2)

    coefficients = np.linalg.solve(
        information + penalty, basis.T @ (smoothed * np.log(smoothed / exposure))
    )
    value = loss(coefficients)
    for _ in range(50):
        means = exposure * np.exp(np.minimum(basis @ coefficients, 50))
        gradient = basis.T @ (counts - means) - penalty @ coefficients
        hessian = basis.T @ (basis * (means + 1e-8)[:, None]) + penalty
        move = np.linalg.solve(hessian, gradient)
        if gradient @ move < 1e-5:
            break
        while (trial := loss(coefficients + move)) > value and np.abs(move).max() > 1e-10:
            move /= 2
        coefficients, value = coefficients + move, trial
    return coefficients


def _strength(information: Array, roughness: Array) -> float:
    """The λ at which the smoother's trace is `DEGREES_OF_FREEDOM`, besides the constant."""
    balance = np.trace(information) / np.trace(roughness)
    share = eigh(information, information + balance * roughness, eigvals_only=True)
    share = np.clip(share, 1e-15, 1.0)

    def excess(log_strength: float) -> float:
        trace = np.sum(share / (share + np.exp(log_strength) * (1 - share)))
        return float(trace) - DEGREES_OF_FREEDOM - 1

    return float(balance * np.exp(brentq(excess, -60, 60, xtol=1e-6)))
