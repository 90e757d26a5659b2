import base64
import json

import numpy as np
import plotly.graph_objects as go
import pytest

from icacore.fit.priors import PRIORS
from icacore.settings import Settings
from pages.shared import charts, decimate, figures, spectra

RNG = np.random.default_rng(0)
SIGNALS = RNG.laplace(size=(20_000, 2))
LAPLACE = PRIORS["laplace"].from_settings(Settings())
NAMES = ["<b>x</b>", "%{y}"]


@pytest.mark.parametrize(
    "figure",
    [
        figures.traces(np.arange(9), RNG.random((2, 9)), "y", burn_in=5, changes=[(2, "gain 2")]),
        figures.traces(np.arange(1), np.zeros((1, 1)), "y", log=True),
        figures.densities(SIGNALS, truth=SIGNALS, names=NAMES),
        figures.waveform(SIGNALS[:, 0], 100, "#000000", band=(SIGNALS[:, 0], SIGNALS[:, 0] + 1)),
        figures.stacked(SIGNALS * [1, 0], None, NAMES),
        figures.spectrogram(np.zeros(500), 8000),
        figures.mixing_matrix(np.eye(2), NAMES, interval=(-np.eye(2), np.eye(2)), truth=np.eye(2)),
        figures.pan_histogram(np.arange(5.0), np.ones(5), [1.0, 3.0]),
    ],
)
def test_figures_follow_plotlys_schema_and_keep_names_as_text(figure):
    text = charts.to_json(figure)
    assert go.Figure(json.loads(text.replace("theme-ink", "black"))).data
    assert not any(name in text for name in NAMES)


def test_a_density_follows_the_prior_that_it_was_drawn_from():
    recovered, prior = figures.densities(SIGNALS[:, :1], [LAPLACE])["data"]
    near = np.abs(recovered["x"]) < 2
    np.testing.assert_allclose(recovered["y"][near], prior["y"][near], rtol=0.2)


def test_burn_in_is_shaded_from_the_last_change():
    figure = figures.traces(np.arange(50), np.ones((1, 50)), "y", burn_in=80, changes=[(30, "a")])
    assert [(shape["x0"], shape["x1"]) for shape in figure["layout"]["shapes"]] == [
        (30, 30),
        (30, 49),
    ]


def test_arrays_travel_exactly_and_non_finite_numbers_become_gaps():
    values = np.array([[1e9 + 0.001, 2.0], [3.0, 4.0]]).T
    sent = json.loads(charts.to_json({"z": values, "range": [np.float64("nan"), np.int64(1)]}))
    assert np.array_equal(np.frombuffer(base64.b64decode(sent["z"]["bdata"])), values.ravel())
    assert (sent["z"]["shape"], sent["range"]) == ("2,2", [None, 1])


@pytest.mark.parametrize("n_samples", [5, 101, 100_003])
def test_decimation_keeps_every_lone_peak(n_samples):
    signal = np.zeros(n_samples)
    peaks = [0, n_samples // 2, n_samples - 1]
    signal[peaks] = [5, -7, 9]
    rows = decimate.peak_rows(signal, 100)
    assert len(rows) <= 100
    assert set(peaks) <= set(rows)
    _, low, high = decimate.envelope(signal, signal, 100)
    assert (low.min(), high.max()) == (-7, 9)


def test_a_spectrogram_finds_a_tone():
    _, frequencies, levels = spectra.spectrogram(
        np.sin(2 * np.pi * np.arange(44_100) / 44.1), 44_100
    )
    assert np.abs(frequencies[levels.argmax(axis=0)] - 1000).max() < 32
