import os
import signal
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

from icacore.errors import InputError
from icacore.studies.runner import run_cells, stream_cells

CUBES = {f"cell {n}": partial(pow, n, 3) for n in range(6)}
EXPECTED = {f"cell {n}": n**3 for n in range(6)}


def counting(calls):
    return {name: lambda name=name: calls.append(name) or CUBES[name]() for name in CUBES}


def test_progress_counts_every_cell():
    seen = []
    assert run_cells(CUBES, progress=seen.append) == EXPECTED
    assert [(step.done, step.total) for step in seen] == [(n, 6) for n in range(1, 7)]


def test_processes_give_the_same_results_in_the_same_order():
    assert list(run_cells(CUBES, jobs=2).items()) == list(EXPECTED.items())


def test_closing_cancels_and_a_second_run_does_only_the_rest(tmp_path):
    calls = []
    stream = stream_cells(counting(calls), folder=tmp_path)
    next(stream), next(stream)
    stream.close()
    assert len(calls) == 2
    seen = []
    assert run_cells(counting(calls), folder=tmp_path, progress=seen.append) == EXPECTED
    assert calls == list(CUBES)
    assert [step.kept for step in seen] == [True] * 2 + [False] * 4


def test_a_killed_process_leaves_its_finished_cells(tmp_path):
    script = (
        "import functools, os, sys\n"
        "from icacore.studies.runner import run_cells\n"
        "cells = {f'cell {n}': functools.partial(pow, n, 3) for n in range(6)}\n"
        f"cells['cell 4'] = lambda: os.kill(os.getpid(), {int(signal.SIGTERM)})\n"
        "run_cells(cells, folder=sys.argv[1])\n"
    )
    assert subprocess.run([sys.executable, "-c", script, tmp_path]).returncode != 0
    calls = []
    assert run_cells(counting(calls), folder=tmp_path) == EXPECTED
    assert calls == ["cell 4", "cell 5"]


def test_a_damaged_cell_is_run_again(tmp_path):
    run_cells(CUBES, folder=tmp_path)
    next(path for path in tmp_path.iterdir() if path.name != "study.json").write_text('{"na')
    calls = []
    assert run_cells(counting(calls), folder=tmp_path) == EXPECTED
    assert len(calls) == 1


def test_cells_from_other_settings_are_refused_and_left_alone(tmp_path):
    run_cells(CUBES, folder=tmp_path, settings={"seed": 0, "size": (5, 4)})
    with pytest.raises(InputError, match=r"other settings \(seed was 0, not 1\)"):
        run_cells(CUBES, folder=tmp_path, settings={"seed": 1, "size": (5, 4)})
    calls = []
    run_cells(counting(calls), folder=tmp_path, settings={"seed": 0, "size": (5, 4)})
    assert calls == []


def test_fresh_and_kept_arrays_are_equal_to_the_last_bit(tmp_path):
    values = np.random.default_rng(0).standard_normal(50)
    cells = {"../a/b: c?": lambda: {"values": values, "count": np.int64(3)}}
    fresh, kept = (run_cells(cells, folder=tmp_path / "cells") for _ in range(2))
    assert fresh == kept == {"../a/b: c?": {"values": values.tolist(), "count": 3}}
    assert os.listdir(tmp_path) == ["cells"]


def test_bad_options_are_explained(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="jobs is 0"):
        run_cells(CUBES, jobs=0)
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot be kept"):
        run_cells(CUBES, folder=tmp_path / "file")
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="needs Dask"):
        run_cells(CUBES, scheduler="unused")


def test_a_scheduler_that_does_not_answer_is_explained(monkeypatch):
    def refuse(*args, **kwargs):
        raise OSError("Timed out")

    monkeypatch.setattr(pytest.importorskip("distributed"), "Client", refuse)
    with pytest.raises(InputError, match="No Dask scheduler answered"):
        run_cells(CUBES, scheduler="unused")
