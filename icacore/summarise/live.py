"""Summaries of a run in progress."""

from dataclasses import replace

import numpy as np

from icacore.arrays import Array, Indices
from icacore.fit.solver import View
from icacore.metrics import amari_of_products


def arrangement(mixing: Array, channel_spread: Array) -> tuple[Indices, Array]:
    """The order and signs of unit-variance sources: ``mixing[:, order] * signs``.

    The largest share of variance comes first, and each source is positive in the standardised
    channel that it weighs on most.
    """
    order = np.argsort(-np.linalg.norm(mixing, axis=0), kind="stable")
    weights = mixing[:, order] / np.where(channel_spread > 0, channel_spread, np.inf)[:, None]
    strongest = weights[np.abs(weights).argmax(axis=0), np.arange(len(order))]
    return order, np.where(strongest < 0, -1.0, 1.0)


def arranged(view: View, factors: Array, channel_spread: Array) -> View:
    """``view`` in the order, signs and scale that the result would have if the run ended now.

    ``factors`` takes each column of the mixing matrix to sources of unit variance in time.
    """
    if view.mixing_trace is None:
        return view
    trace = view.mixing_trace * factors
    order, signs = arrangement(recent_mixing(trace), channel_spread)
    priors = [
        view.priors[k].rescaled(sign) for k, sign in zip(order, signs, strict=True) if view.priors
    ]
    return replace(
        view,
        mixing_trace=trace[..., order] * signs,
        sources=None if view.sources is None else view.sources[:, order] * signs,
        priors=tuple(priors),
    )


def recent_mixing(mixing_trace: Array) -> Array:
    """The mean over the chains and the last quarter of the steps."""
    return mixing_trace[:, mixing_trace.shape[1] * 3 // 4 :].mean(axis=(0, 1))


def amari_trace(view: View, true_mixing: Array | None) -> Array | None:
    """(n_chains, n_steps) Amari distances, or None where there is nothing to measure.

    They are to the truth (for unit-variance sources) if it is given, and otherwise from each chain
    to the next.
    """
    trace = view.mixing_trace
    if trace is None or not 2 <= trace.shape[3] <= trace.shape[2]:
        return None
    if true_mixing is not None and true_mixing.shape != trace.shape[2:]:
        return None
    if true_mixing is None and len(trace) < 2:
        return None
    # Least squares through the first draw's directions, in standardised channels.
    size = np.linalg.norm(trace[0, -1], axis=1)
    weights = np.divide(1.0, size, out=np.zeros_like(size), where=size > 0)
    basis = np.linalg.pinv(trace[0, -1] * weights[:, None]) * weights
    square = basis @ trace
    other = np.roll(square, -1, axis=0) if true_mixing is None else basis @ true_mixing
    return amari_of_products(np.linalg.solve(square, other))
