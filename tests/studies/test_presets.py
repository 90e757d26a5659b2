import argparse
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from icacore.cli import reproduce as command
from icacore.errors import InputError
from icacore.studies.grid import Grid
from icacore.studies.presets import PRESETS, Preset, configure, reproduce
from icacore.studies.table import table_report

SMALL = Grid(
    methods=("gibbs", "gibbs-paper", "fastica", "jade"),
    families=("laplace",),
    sizes=((200, 2),),
    noises=(0.05,),
    replicates=3,
    iterations=40,
)
PRESET = Preset("Small", "", SMALL)


def finish(preset, **options):
    *_, last = reproduce(preset, **options)
    return last


def numbers(progress):
    report = progress.report()
    return report.markdown(), {name: table.to_csv() for name, table in report.data.items()}


@pytest.fixture(scope="module")
def serial():
    return numbers(finish(PRESET))


def test_a_dask_cluster_gives_identical_numbers(serial):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **options) as cluster:
        assert numbers(finish(PRESET, scheduler=cluster.scheduler_address)) == serial


def test_a_killed_and_resumed_study_gives_identical_numbers(serial, tmp_path):
    script = (
        "import sys, time\n"
        "from icacore.studies.presets import Grid, Preset, reproduce\n"
        f"for step in reproduce(Preset('', '', {SMALL!r}), folder=sys.argv[1]):\n"
        "    print(step.done, flush=True)\n"
        "    time.sleep(60 * (step.done == 5))\n"
    )
    with subprocess.Popen([sys.executable, "-c", script, tmp_path], stdout=subprocess.PIPE) as run:
        next(line for line in run.stdout if int(line) == 5)
        run.kill()
    assert len(list(tmp_path.iterdir())) == 1 + 5
    assert numbers(finish(PRESET, folder=tmp_path)) == serial


def test_an_unfinished_study_reports_what_it_has():
    report = next(reproduce(PRESET)).report()
    assert "unfinished: 1 of 12" in report.title
    assert "nan" not in report.markdown().lower()


def test_the_main_table_is_the_papers():
    study = PRESETS["table"].study
    assert len(study.cells()) == 4 * 2 * 2 * 10 * 10
    assert (study.iterations, study.thin) == (4000, 5)
    assert len({tuple(scenario.seeds(0)) for scenario in study.scenarios()}) == 160


def made_up(method, values):
    setting = {"family": "sech", "n_samples": 500, "n_sources": 4, "noise": 0.01}
    return [
        {"method": method, **setting, "replicate": number, "src": value, "amari": 1 - value}
        | {"rmse": 0.0, "clean_rmse": 0.01 - 1e-17 * value}
        for number, value in enumerate(values)
    ]


def test_the_table_names_every_peer_that_wins_and_marks_the_papers_figures():
    rows = made_up("gibbs", [0.90, 0.92, 0.94]) + made_up("jade", [0.91, 0.93, 0.951])
    rows += made_up("picard", [0.99, 0.80, 0.985]) + made_up("fobi", [0.5, 0.6, 0.7])
    report = table_report(rows, "Title", "Setup")
    (finding,) = report.findings
    assert "On SRC Gibbs-ICE is beaten by JADE (by 0.01, clear), Picard (by 0.005, not" in finding
    assert "FOBI" not in finding
    assert finding.endswith("No method beats Gibbs-ICE on Noise-free RMSE.")
    table = report.tables["Hyperbolic secant"].set_index("Method")
    assert table.loc["Gibbs-ICE", "SRC"] == f"0.9200 ± {0.02 / np.sqrt(3):.4f}"
    assert list(table["SRC (paper)"]) == ["–", "0.986", "–", "0.847"]
    assert "only their SRC is comparable" in report.markdown()


def test_a_failed_cell_is_reported():
    study = Grid(methods=("jade",), families=("t3",), sizes=((200, 70),), replicates=1)
    (finding,) = finish(Preset("", "", study)).report().findings
    assert "JADE failed on 2 of its t3 data sets" in finding


def run_command(*words):
    parser = argparse.ArgumentParser()
    command.register(parser.add_subparsers())
    arguments = parser.parse_args(["reproduce", *map(str, words)])
    return arguments.func(arguments)


def test_the_command_writes_the_report_and_the_overlays(tmp_path, capsys):
    assert run_command("em-case1", "-o", tmp_path) == 0
    assert capsys.readouterr().out == (tmp_path / "report.md").read_text(encoding="utf-8")
    scores = pd.read_csv(tmp_path / "scores.csv", index_col="method")["src"]
    assert scores["em"] == pytest.approx(scores["mackay"], abs=1e-3)
    assert scores["em"] > 0.95
    curves = pd.read_csv(tmp_path / "densities.csv").groupby(["method", "source"])
    areas = [np.trapezoid(curve["density"], curve["value"]) for _, curve in curves]
    assert areas == pytest.approx([1] * 12, abs=0.01)
    with pytest.raises(InputError, match="seed was 0, not 1"):
        run_command("em-case1", "-o", tmp_path, "--seed", 1)


def test_the_help_lists_every_experiment(capsys):
    with pytest.raises(SystemExit):
        run_command("--help")
    listed = capsys.readouterr().out.split("experiments:\n")[-1].splitlines()
    assert {line.split()[0] for line in listed} == set(PRESETS)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("case3", {}, "Unknown experiment"),
        ("case1", {"replicates": 3}, "no replicates"),
        ("table", {"replicates": 0}, "replicates is 0"),
        ("table", {"methods": []}, "No method"),
        ("table", {"seed": -1}, "seed is -1"),
    ],
)
def test_bad_options_are_explained(name, options, message):
    with pytest.raises(InputError, match=message):
        configure(name, **options)
