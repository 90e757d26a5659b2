import numpy as np
import pytest
from scipy import integrate, special, stats

from icacore.errors import InputError
from icacore.metrics import amari_distance, correlations, source_recovery_correlation, standardise
from icacore.simulate import FAMILIES, PAPER_FAMILIES, gain_sources, mix, paper_case, simulate

LAWS = {
    "sech": [stats.hypsecant] * 2,
    "t3": [stats.t(3)] * 2,
    "laplace": [stats.laplace] * 2,
    "mixed": [stats.t(3), stats.laplace],
    "uniform": [stats.uniform(-(3**0.5), 2 * 3**0.5)] * 2,
    "gaussian": [stats.norm] * 2,
}
CLIPS = list(np.random.default_rng(0).laplace(size=(2, 400)))


@pytest.mark.parametrize("family", LAWS)
def test_a_family_follows_its_law(family):
    sources = simulate(family, 20_000, 2, seed=3).sources
    for column, law in zip(sources.T, LAWS[family], strict=True):
        assert stats.kstest(column, law.cdf).pvalue > 1e-3


@pytest.mark.parametrize("gain", [0.05, 1.0, 7.0, 50.0])
def test_gain_sources_follow_their_density(gain):
    grid = np.linspace(-60, 60, 240_001)
    log_cosh = np.logaddexp(gain * grid, -gain * grid) - np.log(2)
    density = np.exp(-log_cosh / gain) * gain / special.beta(0.5 / gain, 0.5)
    cdf = integrate.cumulative_trapezoid(density, grid, initial=0)
    draws = gain_sources(np.random.default_rng(1), gain, 50_000)
    assert np.isfinite(draws).all()
    assert stats.kstest(draws, lambda s: np.interp(s, grid, cdf)).pvalue > 1e-3


@pytest.mark.parametrize("family", FAMILIES)
def test_the_recording_is_the_seeded_mix_plus_noise(family):
    mixture = simulate(family, 2000, 3, noise=0.05, seed=1, n_channels=5)
    again = simulate(family, 2000, 3, noise=0.05, seed=1, n_channels=5)
    assert np.array_equal(mixture.recording.data, again.recording.data)
    assert np.std(mixture.recording.data - mixture.clean) == pytest.approx(0.05, rel=0.03)
    assert np.linalg.cond(mixture.mixing) == pytest.approx(2)
    centred = mixture.clean - mixture.clean.mean(axis=0)
    assert np.allclose(standardise(mixture.sources) @ mixture.unit_mixing.T, centred)


@pytest.mark.parametrize("family", PAPER_FAMILIES)
def test_the_papers_recovery_is_reachable(family):
    mixture = simulate(family, 500, 4, noise=0.05, seed=2)
    unmixing = np.linalg.inv(mixture.unit_mixing)
    assert amari_distance(unmixing, mixture.unit_mixing) < 1e-9
    assert source_recovery_correlation(mixture.recording.data @ unmixing.T, mixture.sources) > 0.998


def test_waves_are_nearly_uncorrelated():
    sources = simulate("waves", 2000, 6).sources
    assert np.abs(correlations(sources, sources) - np.eye(6)).max() < 0.1


def test_the_papers_cases_follow_its_recipe():
    squares = np.concatenate([paper_case(1, seed).sources.ravel() ** 2 for seed in range(10)])
    twice_catalan = 1.8319311883544380
    assert abs(squares.mean() - twice_catalan) < 4 * stats.sem(squares)
    easy, hard = paper_case(1), paper_case(2)
    assert (easy.noise, hard.noise) == (0.01, 0.1)
    assert np.allclose(hard.sources, easy.sources * [0.1, 1, 1, 1])


def test_mix_pads_short_clips_and_says_so():
    mixture = mix([CLIPS[0], CLIPS[1][:300]], [[1, 0], [1, 2]], 0, 8000, source_names=["a", "b"])
    assert np.allclose(mixture.recording.data[300:, 1], CLIPS[0][300:])
    assert mixture.recording.is_audio
    assert mixture.source_names == ["a", "b"]
    assert "padded" in mixture.recording.notes[0]


def test_a_delay_shifts_one_clip_in_one_channel():
    mixture = mix(CLIPS, [[1, 1], [0, 2]], delays=[[0, 0], [0, 5]])
    assert np.allclose(mixture.clean[:, 0], CLIPS[0] + CLIPS[1])
    assert np.allclose(mixture.clean[:, 1], 2 * np.pad(CLIPS[1], (5, 0))[:400])
    assert mixture.unit_mixing is None
    assert mix(CLIPS, np.eye(2), delays=np.zeros((2, 2))).unit_mixing is not None


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: simulate("cauchy", 100, 2), "Choose one of"),
        (lambda: simulate("sech", 100, 0), "n_sources is 0"),
        (lambda: simulate("sech", 100, 2, noise=-1), "noise is -1"),
        (lambda: paper_case(3), "Choose 1 or 2"),
        (lambda: mix([], [[1]]), "no clips"),
        (lambda: mix(CLIPS, np.eye(3)), "one column a clip"),
        (lambda: mix(CLIPS, [[1, None], [1, 2]]), "not numbers"),
        (lambda: mix(CLIPS, [[1, 0], [1, 0]]), "Column 2"),
        (lambda: mix([CLIPS[0], np.zeros(400)], np.eye(2)), "Clip 2 is silent"),
        (lambda: mix([CLIPS[0], np.ones((400, 2))], np.eye(2)), "mono"),
        (lambda: mix(CLIPS, np.eye(2), delays=[1, 2]), "delays do not fit"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(InputError, match=message):
        call()
