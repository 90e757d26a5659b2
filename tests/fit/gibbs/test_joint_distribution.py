"""Geweke's (2004) test: a correct sweep, alternated with fresh data, keeps the joint distribution.

Each replicate starts from an exact draw of everything, so that replicates are independent and a
statistic's change from start to end has mean zero, with an ordinary standard error.
"""

from dataclasses import replace

import numpy as np
import pytest

from icacore.fit.gibbs import blocks, learn, remix
from icacore.fit.gibbs.state import Model, make_state
from icacore.fit.gibbs.sweep import Log, compile_moves, run_sweeps, sweep_moves
from icacore.fit.priors import PRIORS, mixture
from icacore.fit.priors.gain import Gain, Sech
from icacore.fit.priors.horseshoe import Horseshoe
from icacore.fit.priors.laplace import Laplace
from icacore.fit.priors.mixture import Mixture
from icacore.fit.priors.student import Student
from icacore.settings import Settings

N_POINTS, REPLICATES, SWEEPS = 8, 3000, 6
LIMIT = 4.2  # standard errors; chance alone passes it once in 40,000 statistics
SHAPE_PRIOR = (2.0, 0.7, 0.4, 10.0)
SECH = Sech((1.0,))

CASES = {
    "sech": {"priors": [SECH] * 2},
    "sech, three sources in four channels": {"priors": [SECH] * 3, "n_channels": 4},
    "sech, one source at a time": {"priors": [SECH] * 2, "scan": True},
    "gain 0.2 and 8": {"priors": [Gain((0.2,)), Gain((8.0,))]},
    "gain, learned": {"priors": [Gain((1.0,), learn_shape=True)] * 2},
    "laplace": {"priors": [Laplace()] * 2},
    "student": {"priors": [Student((3.0,))] * 2},
    "student, all learned": {"priors": [Student((3.0,), learn_shape=True)] * 2, "scale": True},
    "horseshoe": {"priors": [Horseshoe()] * 2, "scale": True},
    "mixture": {"priors": [Mixture.evenly_spaced(2), Mixture.evenly_spaced(3)]},
    "noise learned": {"priors": [Mixture.evenly_spaced(2), SECH], "n_channels": 3, "spread": 0.5},
}


def truncated_log_normal(rng, median, spread, lowest, highest):
    while not lowest <= (value := median * np.exp(spread * rng.standard_normal())) <= highest:
        pass
    return value


def draw_prior(rng, prior):
    if prior.learn_shape:
        return replace(prior, parameters=(truncated_log_normal(rng, *SHAPE_PRIOR),))
    if isinstance(prior, Mixture):
        count = int(prior.parameters[0])
        return Mixture.of(
            rng.dirichlet([mixture.CONCENTRATION] * count),
            rng.normal(0, np.sqrt(mixture.MEAN_VARIANCE), count),
            rng.gamma(mixture.PRECISION_SHAPE, 1 / mixture.PRECISION_RATE, count),
        )
    return prior


def draw_everything(rng, model, state, priors):
    for k, family in enumerate(priors):
        prior = draw_prior(rng, family)
        state.terms.parameters[k] = prior.packed()
        state.s[k] = prior.sample(rng, N_POINTS)
    if model.learn_scale:
        state.column_variance[:] = model.mixing_variance / rng.gamma(learn.SCALE_SHAPE, 1, k + 1)
    state.a[:] = rng.standard_normal(state.a.shape) * np.sqrt(state.column_variance)
    if model.noise_spread:
        lowest = model.noise_median * np.exp(-learn.NOISE_REACH * model.noise_spread)
        state.noise[0] = truncated_log_normal(
            rng, model.noise_median, model.noise_spread, lowest, np.inf
        )


def statistics(x, a, s, noise, variance, parameters):
    """Bounded or logarithmic, as several priors have no moments. Replicates come first."""
    size, column = np.log(np.abs(s)).mean(axis=2), np.log(np.linalg.norm(a, axis=1))
    shapes = np.arcsinh(parameters[:, :2, :4]).reshape(len(a), -1)
    return np.column_stack(
        [
            size,
            column,
            size * column,
            size * np.arcsinh(parameters[:, :, 0]),
            np.log(np.abs(s).max(axis=2)),
            np.tanh(s[:, 0] * s[:, 1]).mean(axis=1) ** 2,
            np.tanh(s[:, 0]).mean(axis=1) * np.tanh(parameters[:, 0, 2]),
            np.tanh((a[:, :, 0] * a[:, :, 1]).sum(axis=1)) ** 2,
            np.linalg.slogdet(a.transpose(0, 2, 1) @ a)[1],
            ((x - a @ s) ** 2).mean(axis=(1, 2)) / noise[:, 0] ** 2,
            np.log(noise),
            np.log(noise) ** 2,
            np.log(variance),
            shapes,
            shapes**2,
        ]
    )


def largest_z(priors, n_channels=2, scale=False, spread=0.0, scan=False, swap=None):
    rng = np.random.default_rng(0)
    d = len(priors)
    model = Model(np.zeros((n_channels, N_POINTS)), 1.5, scale, 0.6, spread)
    state = make_state(model, np.ones((d, N_POINTS)), np.eye(n_channels, d), priors, 0.6)
    state.shape_priors[state.shape_priors.any(axis=1)] = SHAPE_PRIOR
    state.steps[:] = 0.5
    swaps = {blocks.draw_sources: blocks.scan_sources} if scan else swap or {}
    moves = [swaps.get(move, move) for move in sweep_moves(model, state, row_moves=True)]
    addresses = compile_moves(moves, model, state)
    log = Log(
        np.eye(d, n_channels), np.zeros((1, n_channels, d)), np.zeros(1), np.zeros(1),
        np.arange(d), np.ones(d), np.zeros((2, d, 0)),
    )  # fmt: skip
    watched = (
        model.x, state.a, state.s, state.noise, state.column_variance, state.terms.parameters,
    )  # fmt: skip
    before, after = [], []
    for _ in range(REPLICATES):
        draw_everything(rng, model, state, priors)
        for sweep in range(SWEEPS):
            model.x[:] = state.a @ state.s + state.noise * rng.standard_normal(model.x.shape)
            if sweep == 0:
                before.append([array.copy() for array in watched])
            run_sweeps(addresses, model, state, log, np.zeros(1), np.zeros(1, bool), rng)
        after.append([array.copy() for array in watched])
    start, end = (statistics(*map(np.array, zip(*rows, strict=True))) for rows in (before, after))
    change = (end - start)[:, (end != start).any(axis=0)]
    assert change.shape[1] >= 10
    return np.max(np.abs(change.mean(axis=0)) / change.std(axis=0) * np.sqrt(REPLICATES))


@pytest.mark.parametrize("case", CASES)
def test_a_sweep_keeps_the_joint_distribution(case):
    assert largest_z(**CASES[case]) < LIMIT


def test_every_proper_prior_has_a_case():
    tested = {prior.name for case in CASES.values() for prior in case["priors"]}
    assert tested == {name for name, p in PRIORS.items() if p.from_settings(Settings()).proper}


def latents_without_their_tilt(model, state, rate, rng):
    """λ is always its mean at s = 0, whatever the source's value."""
    for i in range(state.precision.shape[0]):
        for n in range(state.precision.shape[1]):
            state.precision[i, n] = 1.0
    return 0.0


def remix_without_a_correction(model, state, rate, rng):
    """Leaves A S alone, as a remix must, but is always accepted."""
    factor = np.exp(0.3 * rng.standard_normal())
    for n in range(state.s.shape[1]):
        state.s[0, n] *= factor
    for c in range(state.a.shape[0]):
        state.a[c, 0] /= factor
    return 0.0


@pytest.mark.parametrize(
    "swap",
    [
        {blocks.draw_latents: latents_without_their_tilt},
        {remix.hamiltonian_remix: remix_without_a_correction},
    ],
    ids=["latents", "remix"],
)
def test_the_alarm_rings_for_a_broken_move(swap):
    assert largest_z([SECH] * 2, swap=swap) > LIMIT
