from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

import icacore
from icacore.fit.methods import make_solver
from icacore.fit.point.em import maximise_envelope
from icacore.fit.priors import PRIORS
from icacore.fit.solver import LOG_LIKELIHOOD
from icacore.metrics import amari_distance, source_correlations
from icacore.prepare.plan import prepare
from icacore.settings import Settings
from icacore.simulate import simulate

METHODS = ["em", "mackay", "infomax"]
HEAVY = simulate("t3", 1500, 3, seed=2)


def solver_for(truth, method="em", **options):
    settings = Settings(method=method, **options)
    return make_solver(prepare(truth.recording, settings), settings)


def finished(solver):
    solver.advance(solver.planned - solver.iteration)
    return solver


@pytest.mark.parametrize("prior", PRIORS)
def test_a_plain_em_update_never_lowers_the_objective(prior):
    solver = solver_for(HEAVY, prior=prior, gain=7.0, start="random")
    solver.begin()
    position, values = solver.position, []
    for _ in range(40):
        values.append(position.value)
        position = solver.at(maximise_envelope(position, solver.priors[0].proper))
    assert np.diff(values).min() > -1e-12
    assert values[-1] > values[0] + 1e-3


@pytest.mark.parametrize("prior", ["auto", *PRIORS])
def test_em_with_its_leaps_and_refits_never_lowers_it_either(prior):
    solver = finished(solver_for(HEAVY, prior=prior, start="random"))
    assert solver.converged
    assert np.diff(solver.view().traces[LOG_LIKELIHOOD]).min() >= 0
    assert source_correlations(solver.view().sources, HEAVY.sources).min() > 0.97


def test_the_m_step_solves_the_papers_equations():
    solver = solver_for(HEAVY, prior="sech", start="random")
    solver.begin()
    x, last = solver.white, solver.white @ solver.unmixing[-1]
    z = (x.T * (np.tanh(last) / last)) @ x / len(x)
    updated = maximise_envelope(solver.position)
    np.testing.assert_allclose(updated @ z @ updated[-1], [0, 0, 1], atol=1e-5)


@pytest.mark.parametrize("prior", PRIORS)
def test_the_gradient_is_the_objectives(prior):
    solver = solver_for(HEAVY, prior=prior, start="random")
    solver.begin()
    nudge = 1e-6 * np.random.default_rng(0).normal(size=(3, 3))
    ahead, behind = (solver.at((np.eye(3) + v) @ solver.unmixing).value for v in (nudge, -nudge))
    slope = np.vdot(solver.position.gradient, nudge)
    assert slope == pytest.approx((ahead - behind) / 2, rel=1e-4, abs=0)


@pytest.mark.parametrize("start", ["estimate", "random"])
@pytest.mark.parametrize("method", METHODS)
def test_all_three_reach_the_optimum_of_a_general_optimiser_under_sech(method, start):
    truth = simulate("sech", 2000, 3, seed=5)
    data = truth.recording.data - truth.recording.data.mean(axis=0)

    def cost(entries):
        unmixing = entries.reshape(3, 3)
        energy = np.log(np.pi * np.cosh(data @ unmixing.T)).sum() / len(data)
        return energy - np.linalg.slogdet(unmixing)[1]

    best = minimize(cost, np.linalg.inv(truth.mixing).ravel(), tol=1e-9)
    solver = finished(solver_for(truth, method, prior="sech", start=start))
    assert solver.view().traces[LOG_LIKELIHOOD][0, -1] == pytest.approx(-best.fun, abs=1e-6)
    assert amari_distance(best.x.reshape(3, 3), solver.estimate().separator.mixing) < 3e-3


def test_the_three_take_different_paths_from_a_random_start():
    solvers = [solver_for(HEAVY, method, prior="sech", start="random") for method in METHODS]
    for solver in solvers:
        solver.advance(2)
    assert len({round(solver.position.value, 6) for solver in solvers}) == 3
    informed = solver_for(HEAVY, "mackay", prior="sech")
    informed.advance(2)
    assert informed.position.value > solvers[1].position.value


@pytest.mark.parametrize("method", METHODS)
def test_the_automatic_prior_separates_light_tails(method):
    truth = simulate("uniform", 600, 2, seed=1)
    result = icacore.separate(truth.recording, method)
    assert result.converged
    assert source_correlations(result.sources, truth.sources).min() > 0.995
    assert [prior.name for prior in result.priors] == ["mixture"] * 2


@pytest.mark.parametrize("method", METHODS)
def test_retuning_goes_on_to_the_new_optimum_without_reordering(method):
    warm = finished(solver_for(HEAVY, method, prior="gain", gain=1.0))
    before = warm.view().sources
    warm.retune(replace(warm.settings, gain=8.0))
    assert not warm.converged
    cold = finished(solver_for(HEAVY, method, prior="gain", gain=8.0, start="random"))
    assert finished(warm).position.value == pytest.approx(cold.position.value, abs=1e-6)
    assert np.mean(before * warm.view().sources, axis=0).min() > 0.99
    assert warm.view().priors[0].parameters == (8.0,)


def test_grouping_of_steps_does_not_matter():
    together, apart = (solver_for(HEAVY, start="random") for _ in range(2))
    while apart.iteration < apart.planned:
        apart.advance(1)
    np.testing.assert_array_equal(finished(together).unmixing, apart.unmixing)


@pytest.mark.parametrize("method", METHODS)
def test_one_source_works(method):
    assert icacore.separate(HEAVY.recording, method, n_sources=1).converged


def test_jeffreys_prior_is_for_em_only():
    with pytest.raises(icacore.InputError, match="only the EM method"):
        icacore.separate(HEAVY.recording, "mackay", prior="jeffreys")


@pytest.mark.filterwarnings("error")
def test_sources_that_are_mostly_exact_zeros_do_not_send_em_to_infinity():
    rng = np.random.default_rng(0)
    sources = rng.normal(size=(1000, 3)) * (rng.random((1000, 3)) < 0.05)
    result = icacore.separate(sources @ rng.normal(size=(3, 3)), "em", prior="student")
    assert result.converged
    assert source_correlations(result.sources, sources).min() > 0.999
