import numpy as np
import pytest

from icacore.fit.panned.directions import Chain, assign_patches, draw_bingham, leak_levels
from icacore.prepare.patches import Patches, strongest_directions


@pytest.mark.parametrize("n_values", [2, 3, 8])
def test_the_kernel_matches_its_numpy_statement(n_values):
    rng = np.random.default_rng(0)
    residuals, heights, stiffness = rng.random((3, 500)) ** 4, rng.random((3, 4)), np.arange(4.0)
    uniforms, gammas = rng.random((2, 500))
    pulls, counts = np.zeros((3, 500)), np.zeros((3, 4))
    totals = assign_patches(
        residuals, heights, stiffness, n_values, uniforms, gammas, pulls, counts
    )

    spread = 1 + stiffness[:, None] * residuals[:, None, :]
    terms = (heights[:, :, None] * spread ** (-n_values / 2)).reshape(12, -1)
    labels = (terms.cumsum(axis=0) < uniforms * terms.sum(axis=0)).sum(axis=0)
    chosen = (np.arange(12)[:, None] == labels).reshape(spread.shape)
    assert np.allclose(totals, terms.sum(axis=0))
    assert np.array_equal(counts, chosen.sum(axis=2))
    assert np.allclose(pulls, (chosen * stiffness[:, None] * gammas / spread).sum(axis=1))


@pytest.mark.parametrize("scale", [0.0, 1.0, 8.0])
@pytest.mark.parametrize("rank", [2, 3])
def test_bingham_draws_have_the_moments_of_their_density(rank, scale):
    rng = np.random.default_rng(1)
    root = rng.normal(size=(rank, rank))
    matrix = scale * root @ root.T / rank
    uniform = rng.normal(size=(rank, 400_000))
    uniform /= np.linalg.norm(uniform, axis=0)
    weights = np.exp((uniform * (matrix @ uniform)).sum(axis=0))
    expected = uniform * weights @ uniform.T / weights.sum()

    draws = draw_bingham(np.tile(matrix, (10_000, 1, 1)), uniform[:, :10_000], rng)
    outer = draws[:, None] * draws
    assert (np.abs(outer.mean(axis=2) - expected) < 4.5 * outer.std(axis=2) / 100).all()


def test_intervals_are_calibrated_on_data_from_the_model():
    scores = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        angles = np.radians([0, 55, 120]) + rng.uniform(0, np.pi)
        along = np.array([np.cos(angles), np.sin(angles)])
        across = np.array([-along[1], along[0]])
        owners, leaks = rng.integers(3, size=300), rng.choice(leak_levels(4)[:5], 300)
        own, leaked = rng.normal(size=(2, 300, 4, 1))
        vectors = own * along.T[owners, None]
        vectors += np.sqrt(leaks)[:, None, None] * leaked * across.T[owners, None]
        scatter = vectors.swapaxes(1, 2) @ vectors / (vectors**2).sum(axis=(1, 2), keepdims=True)
        patches = Patches(scatter, np.full(300, 1 / 300), 4)
        start, _ = strongest_directions(patches, 3)
        chain, errors = Chain(patches, start[:, np.abs(along.T @ start).argmax(axis=1)], rng), []
        for _ in range(200):
            chain.sweep()
            errors.append((chain.directions * across).sum(axis=0))
        scores.extend(np.mean(errors[50:], axis=0) / np.std(errors[50:], axis=0))
    assert np.mean(np.square(scores)) == pytest.approx(1, abs=3 * np.sqrt(2 / len(scores)))
