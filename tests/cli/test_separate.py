import os
from pathlib import Path

import numpy as np
import pytest

import icacore
from icacore.fit.methods import METHODS
from icacore.fit.priors import PRIORS
from icacore.metrics import source_recovery_correlation
from icacore.pipeline import Run

pytestmark = pytest.mark.usefixtures("sources")
QUICK = "--method fastica --mixing instant"


def listing(folder="out"):
    return sorted(os.listdir(folder))


def test_audio_gives_one_track_a_source(command, sources):
    status, printed, progress = command(f"separate mix.wav -o out {QUICK}")
    assert (status, listing()) == (0, ["source_1.wav", "source_2.wav", "source_3.wav"])
    tracks = icacore.load(sorted(Path("out").iterdir()))
    assert tracks.sample_rate == 8000
    assert source_recovery_correlation(tracks.data, sources) > 0.99
    assert "100%" in progress
    assert "converged" in printed.lower()


def test_flags_give_what_the_same_options_give_in_python(command):
    status, printed, _ = command(
        "separate mix.csv -o out --prior gain --gain 2 --noise learn --iterations 20 --burn-in 5 "
        "--chains 2 --seed 4 --fit-range 0 9 --channels =c,2 --exclude 2 --save-run"
    )
    assert (status, listing()) == (0, ["cleaned.csv", "run.icarun", "sources.csv"])
    options = {"iterations": 20, "burn_in": 5, "chains": 2, "seed": 4, "fit_range": (0, 9)}
    recording = icacore.load("mix.csv", channels=["=c", "a"])
    expected = icacore.separate(recording, prior="gain", gain=2, noise="learn", **options)
    assert icacore.load_run("out/run.icarun").settings == expected.settings
    np.testing.assert_array_equal(icacore.load("out/sources.csv").data, expected.sources)
    cleaned = icacore.load("out/cleaned.csv", channels=["=c", "a"])
    np.testing.assert_array_equal(cleaned.data, expected.reconstruct([1]))
    assert expected.verdict in printed
    assert "Note: Set aside" in printed


def test_quiet_still_warns_of_a_run_that_did_not_converge(command):
    _, printed, warned = command("separate mix.csv -o out -q --prior sech --iterations 10")
    assert not printed
    assert warned.startswith("Warning:")


def test_earlier_output_is_kept_unless_told_and_then_leaves_nothing_stale(command):
    command(f"separate mix.wav -o out {QUICK} --save-run")
    Path("out/mine.txt").write_text("notes")
    before = listing()
    status, _, message = command("separate missing.wav -o out")
    assert (status, listing()) == (2, before)
    assert "--overwrite" in message
    assert command("separate missing.wav -o out --overwrite")[0] == 2
    assert listing() == before
    _, printed, _ = command(f"separate mix.wav -o out {QUICK} --n-sources 2 --overwrite")
    assert listing() == ["mine.txt", "source_1.wav", "source_2.wav"]
    assert "Removed from an earlier run: run.icarun, source_3.wav" in printed


def test_an_input_is_never_overwritten(command):
    command(f"separate mix.csv -o out {QUICK}")
    assert "is an input" in command("separate out/sources.csv -o out --overwrite")[2]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("frobnicate", "invalid choice"),
        ("separate mix.wav", "--output"),
        ("separate missing.wav -o out", "no such file"),
        ("separate mix.wav -o mix.csv/out", "not a folder"),
        ("separate mix.wav -o out --bogus", "--bogus"),
        ("separate mix.wav -o out --chains many", "--chains"),
        ("separate mix.wav -o out --n-sources 0", "--n-sources is 0"),
        ("separate mix.wav -o out --noise loud", "--noise is 'loud'"),
        ("separate mix.wav -o out --method magic", "fastica"),
        ("separate mix.wav -o out --channels 9", "no channel number 9"),
        ("separate mix.csv -o out --exclude 4", "from 1 to 3"),
        ("separate mix.csv -o out --exclude 0", "number from 1"),
        ("separate mix.csv -o out --jobs 2", "--each"),
        ("apply mix.csv -o out", "not a saved run"),
    ],
)
def test_bad_input_exits_2_with_one_line(command, line, cause):
    status, printed, message = command(line)
    assert (status, printed, message.count("\n")) == (2, "", 1)
    assert cause in message
    assert not os.path.exists("out")


def test_the_help_names_every_method_and_prior(command, capsys):
    with pytest.raises(SystemExit):
        command("separate --help")
    printed = "".join(capsys.readouterr().out.split())
    assert all(name in printed for name in [*METHODS, *PRIORS])


def test_an_interruption_is_clean(command, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Run, "step", interrupt)
    assert command("separate mix.csv -o out -q") == (130, "", "icacore: Interrupted.\n")
    assert not os.path.exists("out")


def test_a_saved_run_cleans_its_own_recording_and_another(command):
    command(f"separate mix.csv -o out {QUICK} --channels b,a --save-run")
    result = icacore.load_run("out/run.icarun")
    assert command("apply out/run.icarun -o out --exclude 1 --overwrite")[0] == 0
    assert listing() == ["cleaned.csv", "run.icarun", "sources.csv"]
    Path("half.csv").write_text("".join(Path("mix.csv").read_text().splitlines(True)[:2001]))
    assert command("apply out/run.icarun half.csv -o other")[0] == 0
    half = result.sources[:2000]
    np.testing.assert_allclose(
        icacore.load("other/sources.csv").data, half - half.mean(0), atol=1e-9
    )
