import numpy as np
import pytest
import soundfile

from icacore.cli import main
from icacore.write import csv_bytes


@pytest.fixture
def sources(tmp_path, monkeypatch):
    """The sources behind mix.wav and mix.csv, which are in the working directory."""
    monkeypatch.chdir(tmp_path)
    truth = np.random.default_rng(0).laplace(size=(4000, 3)) ** 3
    mix = truth @ np.array([[1, 0.5, 0.2], [0.4, 1, -0.3], [0.3, -0.2, 1]]).T
    soundfile.write("mix.wav", mix / np.abs(mix).max(), 8000, "FLOAT")
    (tmp_path / "mix.csv").write_bytes(csv_bytes(mix + 50, ["a", "b", "=c"], 100))
    return truth


@pytest.fixture
def command(capsys):
    """Run the command line, and give its exit status, output and errors."""

    def run(line):
        return main(line.split()), *capsys.readouterr()

    return run
