import numpy as np
import pytest

from icacore.fit.room import kernels, scales
from icacore.fit.room.demixing import Demixing
from icacore.fit.room.excerpt import take_excerpt
from icacore.fit.room.permutations import best_orders, consistent_orders
from icacore.fit.room.polish import polish
from icacore.fit.room.search import POLISH_STEPS, overlap_of
from icacore.metrics import si_sdr


def start(scene, frame_length=256):
    return Demixing(take_excerpt(scene.mixture, scene.sample_rate), frame_length, len(scene.images))


def fitted(scene, frame_length=256):
    fit = start(scene, frame_length)
    for _ in range(20):
        fit.update(scales.shared_weights(fit.power, fit.say))
    return fit


def score(fit, scene):
    return si_sdr(fit.render(fit.projected(0)), scene.truth).mean()


@pytest.mark.parametrize("n_sources", [1, 2, 3])
def test_the_kernel_is_iterative_source_steering(small_room, n_sources):
    fit = start(small_room(n_sources, 3), 64)
    weights = np.random.default_rng(0).exponential(size=fit.power.shape).astype(np.float32)
    z, w = fit.white.astype(complex), fit.unmixing.copy()
    v = np.einsum("nft,fat,fbt->fnab", weights, z, z.conj()) / z.shape[2]
    v += np.eye(n_sources) * (kernels.RIDGE * v + kernels.LEAST_VARIANCE)
    for k in [*range(n_sources)] * 2:
        own = np.einsum("fa,fnab,fb->fn", w[:, k], v, w[:, k].conj()).real
        u = np.einsum("fna,fnab,fb->fn", w, v, w[:, k].conj()) / own
        u[:, k] = 1 - own[:, k] ** -0.5
        w = w - u[:, :, None] * w[:, None, k]
    fit.update(weights, sweeps=2)
    np.testing.assert_allclose(fit.unmixing, w, atol=1e-5)
    np.testing.assert_allclose(fit.power.swapaxes(0, 1), np.abs(w @ z) ** 2, rtol=1e-3, atol=1e-5)


def test_the_m_step_reaches_the_stationary_equations(small_room):
    fit = start(small_room(3, 3), 64)
    weights = scales.shared_weights(fitted(small_room(3, 3), 64).power, fit.say)
    fit.update(weights, sweeps=100)
    y = fit.unmixing @ fit.white
    moments = np.einsum("nft,fnt,fmt->fnm", weights, y, y.conj()) / y.shape[2]
    np.testing.assert_allclose(moments, np.broadcast_to(np.eye(3), moments.shape), atol=0.02)


def test_low_rank_em_never_lowers_the_likelihood(small_room):
    fit = start(small_room())
    scale = scales.LowRankScale(fit.power, np.ones_like(fit.say), 2, np.random.default_rng(0))
    likelihoods = []
    for _ in range(25):
        fit.update(weights := scale.update(fit.power))
        points = np.log(weights) - weights * (fit.power + scales.FLOOR)
        volume = 2 * np.linalg.slogdet(fit.unmixing)[1].mean()
        likelihoods.append(points.sum(axis=0).mean(dtype=float) + volume)
    assert np.diff(likelihoods).min() > 0
    assert likelihoods[-1] > likelihoods[0] + 1


def test_local_weights_are_the_slope_of_the_log_density():
    power, step = np.array([0.01, 1.0, 30.0]), 1e-6

    def penalty(value):
        return 4 * (value + scales.LOCAL_FLOOR) ** 0.25

    slope = (penalty(power + step) - penalty(power - step)) / (2 * step)
    np.testing.assert_allclose(scales.local_weights(power), slope, rtol=1e-6)


@pytest.mark.parametrize("n_sources", [2, 3])
@pytest.mark.parametrize("damage", ["every bin", "upper half"])
def test_shuffled_frequencies_are_put_back(small_room, n_sources, damage):
    scene = small_room(n_sources, n_sources)
    fit = fitted(scene)
    before = score(fit, scene)
    orders = np.tile(np.arange(n_sources), (len(fit.white), 1))
    if damage == "every bin":
        orders = np.random.default_rng(0).permuted(orders, axis=1)
    else:
        orders[64:] = np.roll(orders[64:], 1, axis=1)
    fit.reorder(orders)
    assert score(fit, scene) < before - 6
    fit.reorder(consistent_orders(fit))
    assert score(fit, scene) > before - 0.5


def test_best_orders_agrees_with_trying_them_all():
    scores = np.random.default_rng(0).normal(size=(200, 3, 3))
    orders = np.array([order for order in np.ndindex(3, 3, 3) if len(set(order)) == 3])
    totals = scores[:, np.arange(3), orders].sum(axis=2)
    np.testing.assert_array_equal(best_orders(scores), orders[totals.argmax(axis=1)])


def test_filters_carry_over_to_longer_frames(small_room):
    scene = small_room()
    short, long = fitted(scene), start(scene, 1024)
    long.imitate(short.render(short.projected(0)))
    assert score(long, scene) > score(short, scene) - 0.5


def test_polishing_removes_leakage_from_long_filters(small_room):
    scene = small_room()
    fit = fitted(scene, 1024)
    fit.reorder(consistent_orders(fit))
    leaks = 0.1 * np.exp(2j * np.pi * np.random.default_rng(0).random(fit.unmixing.shape))
    fit.unmixing += (leaks * (1 - np.eye(2))) @ fit.unmixing
    before = score(fit, scene)
    overlaps = [overlap_of(polish(fit, 0, 128)) for _ in range(POLISH_STEPS)]
    assert overlaps[-1] < overlaps[0]
    assert score(fit, scene) > before + 6


def test_overlap_runs_from_copies_to_turn_taking():
    assert overlap_of(np.ones((5, 3, 4))) == pytest.approx(0)
    assert overlap_of(np.eye(3)[None]) == pytest.approx(-60)
