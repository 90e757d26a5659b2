import numpy as np
import pytest
from scipy.integrate import quad

from icacore.errors import InputError
from icacore.fit.start import fixed_point_rotation
from icacore.settings import Settings
from icacore.simulate import gain_sources, mix, simulate
from icacore.studies.gain_sweep import GAINS, sweep_gain


@pytest.mark.parametrize("gain", [0.5, 1.0, 4.0])
def test_the_gain_is_recovered_within_a_factor_of_one_and_a_half(gain):
    sources = gain_sources(np.random.default_rng(7), gain, (20_000, 2))
    *_, sweep = sweep_gain(mix(sources, [[1, 0.6], [0.4, 1]]))
    assert gain / 1.5 < sweep.best < gain * 1.5
    assert sweep.plausible[0] < sweep.best < sweep.plausible[1]
    assert sweep.amari[sweep.held_out.argmax()] < 0.06
    assert sweep.note is None


def test_a_start_on_the_saddle_does_not_bend_the_curve(monkeypatch):
    sources = gain_sources(np.random.default_rng(7), 4.0, (10_000, 2))

    def halfway(white, rng):
        return np.array([[1, 1], [-1, 1]]) @ fixed_point_rotation(white, rng) / np.sqrt(2)

    monkeypatch.setattr("icacore.fit.point.ascent.fixed_point_rotation", halfway)
    first = next(sweep_gain(mix(sources, [[1, 0.6], [0.4, 1]])))
    monkeypatch.undo()
    usual = next(sweep_gain(mix(sources, [[1, 0.6], [0.4, 1]])))
    assert first.held_out == pytest.approx(usual.held_out, abs=1e-4)


def test_the_held_out_value_is_a_normalised_log_density():
    (sweep,) = sweep_gain(simulate("sech", 20_000, 2, noise=0), gains=[1.0])
    entropy = quad(lambda s: np.log(np.pi * np.cosh(s)) / (np.pi * np.cosh(s)), -50, 50)[0]
    assert sweep.held_out[0] == pytest.approx(-2 * (entropy - np.log(np.pi / 2)), abs=0.01)


def test_each_point_is_streamed_and_a_peak_at_an_end_is_explained():
    sparse = np.random.default_rng(0).normal(size=(1000, 2)) ** 3
    sweeps = list(sweep_gain(mix(sparse, [[1, 0.6], [0.4, 1]]).recording))
    assert [len(sweep.gains) for sweep in sweeps] == list(range(1, len(GAINS) + 1))
    assert sweeps[0].note is None
    assert sweeps[-1].amari is None
    assert "highest gain" in sweeps[-1].note
    *_, light = sweep_gain(simulate("uniform", 1000, 2), gains=[0.05, 1, 50])
    assert "lowest gain" in light.note


def test_what_cannot_be_swept_is_refused():
    truth = simulate("laplace", 500, 2)
    with pytest.raises(InputError, match="panned model"):
        next(sweep_gain(truth, Settings(n_sources=3)))
    with pytest.raises(InputError, match="too few to hold some out"):
        next(sweep_gain(simulate("laplace", 15, 2)))
    with pytest.raises(InputError, match="gain is 0"):
        next(sweep_gain(truth, gains=[0, 1]))
