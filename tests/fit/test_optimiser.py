import numpy as np
import pytest

from icacore.fit.optimiser import Optimiser
from icacore.fit.solver import TRACE_POINTS
from icacore.prepare.plan import prepare
from icacore.settings import Settings
from icacore.simulate import simulate

PROBLEM = prepare(simulate("laplace", 200, 2, n_channels=3).recording, Settings(n_sources=2))


class Shear(Optimiser):
    objective = "Steps taken"

    def step(self):
        self.unmixing = np.array([[3.0, self.iteration / 100], [0.0, 0.5]])
        self.converged = self.iteration + 1 == 1234
        return self.iteration + 1


@pytest.fixture
def solver():
    solver = Shear(PROBLEM, Settings(iterations=5000))
    solver.advance(5000)
    return solver


def test_convergence_ends_the_plan(solver):
    assert solver.iteration == solver.planned == 1234
    assert solver.estimate().converged


def test_the_history_is_thinned_but_keeps_both_ends(solver):
    view = solver.view()
    assert TRACE_POINTS // 2 <= len(view.steps) <= TRACE_POINTS
    assert (view.steps[0], view.steps[-1]) == (1, 1234)
    np.testing.assert_array_equal(view.traces["Steps taken"], [view.steps])


def test_the_view_and_the_estimate_agree_at_unit_variance(solver):
    view, separator = solver.view(), solver.estimate().separator
    np.testing.assert_allclose(view.sources.std(axis=0), 1)
    np.testing.assert_allclose(view.sources, separator.separate(PROBLEM.points), atol=1e-12)
    np.testing.assert_allclose(view.mixing_trace[0, -1], separator.mixing)
