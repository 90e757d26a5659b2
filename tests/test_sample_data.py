import json
from pathlib import Path

import numpy as np
import pytest
import soundfile

from icacore.settings import Settings

FOLDER = Path(__file__).parents[1] / "sample_data"
INDEX = json.loads((FOLDER / "samples.json").read_text(encoding="utf-8"))


def read(file):
    if file.endswith(".csv"):
        return np.loadtxt(FOLDER / file, delimiter=",", skiprows=1)[:, 1:]
    return soundfile.read(FOLDER / file, always_2d=True)[0]


@pytest.mark.parametrize("sample", INDEX["samples"], ids=lambda sample: sample["name"])
def test_a_sample_is_the_mix_of_its_truth(sample):
    data, sources = read(sample["file"]), np.hstack([read(file) for file in sample["truth"]])
    assert sources.shape == (len(data), len(sample["source_names"]))
    if sample["mixing"] is None:
        error = data[:, 0] - sources.sum(axis=1)
    else:
        error = data - sources @ np.transpose(sample["mixing"])
    assert error.std() < 0.01 * data.std()
    assert Settings.from_options(sample["settings"]).changed() == sample["settings"]


@pytest.mark.parametrize("clip", INDEX["clips"], ids=lambda clip: clip["name"])
def test_a_clip_is_never_clipped_or_digitally_silent(clip):
    sound = read(clip["file"])
    assert 0.1 < np.abs(sound).max() < 1
    assert sound.reshape(-1, 160).std(axis=1).min() > 0


def test_the_folder_is_small():
    assert sum(file.stat().st_size for file in FOLDER.rglob("*.*")) < 5_000_000
