"""What each lesson says, checked on what it computes."""

import numpy as np
import pytest

from icacore.fit.gibbs.paper import draw_scales, draw_sources
from icacore.metrics import correlations, si_sdr
from pages.lessons_parts.compute import cocktail, gaussian, gibbs, mixtures, rooms, whitening
from pages.lessons_parts.compute.rotations import ANGLES, draw, log_likelihood

SEEDS = (0, 7, 9999)


def finish(steps):
    while True:
        try:
            next(steps)
        except StopIteration as stop:
            return stop.value


@pytest.mark.parametrize(("crosstalk", "seed"), [(0.1, 0), (0.9, 7)])
def test_subtracting_the_leak_leaves_one_voice_and_ica_finds_the_same_amounts(crosstalk, seed):
    party = cocktail.party(crosstalk, seed)
    answer = cocktail.by_hand(party.mixing[0, 1], party.mixing[1, 0])
    assert si_sdr(party.recording.data @ answer.T, party.sources).min() > 100
    np.testing.assert_allclose(cocktail.by_ica(party, seed), answer, atol=0.005)


def test_the_decibels_shown_are_those_of_the_sound():
    party, unmixing = cocktail.party(0.8, 0), cocktail.by_hand(0.5, 0.3)
    heard = si_sdr(party.recording.data @ unmixing.T, party.sources)
    np.testing.assert_allclose(cocktail.clarity(party, unmixing), heard, atol=0.3)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("family", ["uniform", "laplace"])
def test_every_turn_is_white_but_only_the_likeliest_separates(family, seed):
    cloud = whitening.cloud(family, seed)
    for angle in (0, 20, 77):
        np.testing.assert_allclose(np.cov(cloud.outputs(angle).T, bias=True), np.eye(2), atol=1e-9)
    assert cloud.amari(0) > 0.7
    assert cloud.amari(cloud.best_angle) < 0.2


def test_no_turn_of_gaussian_sources_is_likelier_than_another():
    assert whitening.cloud("gaussian", 0).best_angle is None


def test_a_heavy_tailed_density_on_uniform_sources_peaks_at_the_worst_turn():
    cloud = whitening.cloud("uniform", 0)
    wrong = ANGLES[log_likelihood(cloud.outputs(0), 1.0).argmax()]
    assert abs(wrong - cloud.best_angle) == pytest.approx(45, abs=6)


def test_the_posterior_flattens_towards_the_gaussian_from_either_side():
    def sureness(shape):
        return np.mean([gaussian.angle_posterior(shape, 1000, s).near_truth for s in range(6)])

    laplace, between, nearly, boxy = map(sureness, (1.0, 1.5, 1.9, 4.0))
    assert laplace > between > nearly
    assert min(laplace, boxy) > 0.9
    assert nearly < 0.2


@pytest.mark.parametrize("n_samples", [30, 3000])
def test_more_gaussian_data_does_not_help(n_samples):
    probability = gaussian.angle_posterior(2.0, n_samples, 1).probability
    np.testing.assert_allclose(probability, 1 / len(ANGLES), rtol=1e-8)


def test_the_four_peaks_are_equally_high():
    sources = draw(1.0, 500, np.random.default_rng(0))
    peaks = log_likelihood(sources, 1.0, 17.0 + 90 * np.arange(4))
    np.testing.assert_allclose(peaks, peaks[0], rtol=1e-12)


def test_order_sign_and_scale_leave_the_recording_as_it_is():
    plain, changed = gaussian.disguise(False, False, 1.0, 3), gaussian.disguise(True, True, 2.5, 3)
    np.testing.assert_allclose(changed.sources, plain.sources[:, ::-1] * [1, -2.5])
    np.testing.assert_allclose(changed.predicted, plain.recorded, atol=1e-12)


@pytest.mark.parametrize("seed", SEEDS)
def test_gaussians_add_up_to_sech_tails_and_all(seed):
    one, few, many = (mixtures.blend(n, seed) for n in (1, 3, 1000))
    assert one.misplaced > few.misplaced > many.misplaced
    np.testing.assert_allclose(many.density, 1 / (np.pi * np.cosh(mixtures.VALUES)), rtol=0.15)
    assert one.density[-1] < 1e-3 * one.target[-1]


@pytest.mark.parametrize("touch", [0.0, 0.4, 2.0, 7.0])
def test_the_parabola_touches_the_penalty_and_never_dips_below(touch):
    found = mixtures.envelope(touch, 0, 0)
    gap = found.parabola - found.penalty
    assert gap.min() > -1e-8
    assert np.interp(touch, mixtures.VALUES, gap) == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize("seed", SEEDS)
def test_each_em_step_goes_to_the_bottom_of_a_bound_and_lowers_the_cost(seed):
    early, late = mixtures.envelope(1.0, 1, seed), mixtures.envelope(1.0, 8, seed)
    assert (early.bound >= early.cost - 1e-9).all()
    assert early.path[-1] == pytest.approx(mixtures.WEIGHTS[early.bound.argmin()], abs=0.02)
    assert (np.diff(late.costs) < 0).all()
    assert late.path[-1] == pytest.approx(mixtures.WEIGHTS[late.cost.argmin()], abs=0.02)


def test_heavy_tails_shrink_small_values_harder_and_large_ones_less():
    small, large = mixtures.shrinkage(1.0, 1.0).means, mixtures.shrinkage(7.0, 1.0).means
    assert 0 < small["Student t₃"] < small["Sech"] < small["Gaussian"] < 1
    assert large["Gaussian"] < large["Sech"] < large["Student t₃"] < 7
    assert large["Gaussian"] == pytest.approx(7 * small["Gaussian"])
    assert large["Sech"] == pytest.approx(7 - 1.0**2, abs=0.01)


def test_the_shrunken_value_is_the_mean_of_the_gibbs_draws():
    rng, data = np.random.default_rng(0), np.full((4000, 1), 2.0)
    sources = data
    for _ in range(15):
        sources = draw_sources(data, np.eye(1), draw_scales(sources, rng), 1.5, rng)
    error = sources.std() / np.sqrt(len(data))
    assert mixtures.shrinkage(2.0, 1.5).means["Sech"] == pytest.approx(
        sources.mean(), abs=4 * error
    )


@pytest.mark.parametrize("n_blocks", [1, 2, 3, 4])
def test_a_draw_changes_one_block_and_continues_the_same_chain(n_blocks):
    earlier, walk = gibbs.walk(n_blocks - 1, 1.0, 0), gibbs.walk(n_blocks, 1.0, 0)
    for block in gibbs.BLOCKS:
        same = np.array_equal(getattr(earlier.after, block), getattr(walk.after, block))
        assert same == (block != walk.block)


def test_algorithm_1_slows_in_step_with_the_noise_and_the_remix_does_not():
    noisy, clean = (finish(gibbs.race(noise, 7)).lanes for noise in (1.0, 0.01))
    assert clean["Algorithm 1"].stride < noisy["Algorithm 1"].stride / 30
    assert clean["Remixed"].stride > noisy["Remixed"].stride / 3
    assert clean["Remixed"].ess > 30 * clean["Algorithm 1"].ess
    assert clean["Remixed"].amari[-100:].mean() < 0.5 * clean["Algorithm 1"].amari[-100:].mean()


def test_one_matrix_is_enough_without_a_delay():
    _, scores = finish(rooms.attempt(cocktail.party(rooms.CROSSTALK, 0), "instant", 0))
    assert scores.clarity.min() > 40


def test_a_tiny_delay_spoils_the_high_frequencies_first():
    _, scores = finish(rooms.attempt(cocktail.party(rooms.CROSSTALK, 0, 0.02), "instant", 0))
    assert scores.by_band[:3].min() > scores.by_band[-3:].max() + 10


@pytest.mark.parametrize(("delay", "seed"), [(0.5, 0), (rooms.DELAYS[-1], 7)])
def test_a_delay_defeats_one_matrix_and_not_the_room_model(delay, seed):
    party = cocktail.party(rooms.CROSSTALK, seed, delay)
    (_, instant), (outputs, room) = (finish(rooms.attempt(party, m, seed)) for m in rooms.MODELS)
    assert instant.clarity.mean() < 6
    assert room.clarity.min() > 20
    # Outputs are given as the first microphone hears them, and it hears the first voice at once.
    assert abs(correlations(outputs, party.sources)[0, 0]) > 0.99
