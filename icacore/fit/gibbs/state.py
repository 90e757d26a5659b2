"""One chain's state, laid out for the kernels.

The model is X = A S + σ × noise, with X channels × samples and S sources × samples. Each row of S
follows its prior at unit scale; a prior's own scale is carried by that column of A, whose entries
are Normal(0, column_variance).

A move is a function ``(model, state, rate, rng)`` that updates the state and leaves the posterior
invariant. A positive ``rate`` lets it tune its step size, which is allowed only during warm-up.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from icacore.arrays import Array
from icacore.fit.likelihood import CHUNK, Terms
from icacore.fit.priors import Prior
from icacore.fit.priors.calls import ENERGY, LATENT, SCORE, WIDTH

LANES = 64  # samples whose Cholesky factors are computed side by side
HAMILTONIAN, NOISE, SHAPES = range(3)  # places in State.steps


class Model(NamedTuple):
    """What is fixed while a chain runs.

    Attributes
    ----------
    mixing_variance : σ₂², times the square of a fixed source scale
    learn_scale : whether each column's variance is inverse-gamma (`SCALE_SHAPE`, σ₂²) instead
    noise_median : σ; if ``noise_spread`` is positive, the median of its log-normal prior
    """

    x: Array
    mixing_variance: float
    learn_scale: bool
    noise_median: float
    noise_spread: float


class State(NamedTuple):
    """Everything that a sweep reads and writes.

    Attributes
    ----------
    precision, shift : the latent Gaussian of each entry of S, as λ and λ × mean
    noise : σ, as an array of one
    shape_priors : a `ShapePrior` a row; zeros where the shape is fixed
    steps : the sizes of the Metropolis proposals
    curved : `curvature` of the sources divided by their widths, the Hamiltonian mass per sample
    energies : Σₙ φ(S) for each source, in the first row; a proposal's, in the second
    """

    s: Array
    a: Array
    precision: Array
    shift: Array
    noise: Array
    column_variance: Array
    shape_priors: Array
    steps: Array
    curved: Array
    energies: Array
    terms: Terms
    squares: Array
    rectangle: Array
    vectors: Array
    lanes: Array
    x_chunk: Array


def make_state(model: Model, s: Array, a: Array, priors: Sequence[Prior], noise: float) -> State:
    """A state whose latent precisions are still to be drawn."""
    (n_sources, n_points), n_channels = s.shape, len(a)
    return State(
        s=np.array(s, order="C"),
        a=np.array(a, order="C"),
        precision=np.ones((n_sources, n_points)),
        shift=np.zeros((n_sources, n_points)),
        noise=np.array([noise], dtype=np.float64),
        column_variance=np.full(n_sources, model.mixing_variance),
        shape_priors=np.array([p.shape_prior if p.learn_shape else (0.0,) * 4 for p in priors]),
        steps=np.array([0.5, 0.1, *[min(12 / np.sqrt(n_points), 1.0)] * n_sources]),
        curved=np.full((n_sources, n_sources), 2.0),
        energies=np.zeros((2, n_sources)),
        terms=Terms.of(priors, (ENERGY, SCORE, WIDTH, LATENT), n_points),
        squares=np.zeros((10, n_sources, n_sources)),
        rectangle=np.zeros((2, n_channels, n_sources)),
        vectors=np.zeros((2, n_points)),
        lanes=np.zeros((n_sources * (n_sources + 5) // 2, LANES))
        if uses_joint_draw(model, n_sources)
        else np.zeros((0, LANES)),
        x_chunk=np.zeros((n_channels, CHUNK)),
    )


def uses_joint_draw(model: Model, n_sources: int) -> bool:
    """A sample's sources are drawn together, at d³ a sample, unless there are many of them."""
    return n_sources <= 16 or model.noise_spread > 0
