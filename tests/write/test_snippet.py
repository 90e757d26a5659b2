import numpy as np

import icacore
from icacore.write import csv_bytes
from icacore.write.snippet import snippet

DATA = np.random.default_rng(0).laplace(size=(300, 3))


def test_the_snippet_repeats_the_run_whatever_things_are_called(tmp_path):
    path = tmp_path / "it's [a](b) =1+1.csv"
    path.write_bytes(csv_bytes(DATA, ["'); raise SystemExit #", '"""', "../x"]))
    recording = icacore.load(path, channels=["../x", "'); raise SystemExit #"], sample_rate=50)
    result = icacore.separate(recording, "fastica", seed=3, fit_range=(0, 5))
    names = {}
    exec(snippet(recording, result.settings), names)
    assert names["result"].settings == result.settings
    np.testing.assert_array_equal(names["result"].sources, result.sources)


def test_an_array_is_left_for_the_user_to_supply():
    names = {"data": DATA}
    exec(snippet(icacore.Recording(DATA, 250), icacore.Settings(method="fobi")), names)
    assert names["result"].sample_rate == 250
