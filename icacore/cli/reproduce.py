"""``icacore reproduce``: rerun the paper's experiments."""

import argparse
from contextlib import closing
from pathlib import Path
from typing import Any

_EXPERIMENTS = """\
experiments:
  quick     the main table in brief, in under a minute
  table     the main table: four families, two sizes, two noise levels, ten replicates
  case1     both samplers on Case 1 (low noise), with density overlays
  case2     both samplers on Case 2 (one faint source, more noise)
  em-case1  EM against MacKay on Case 1
  em-case2  EM against MacKay on Case 2
"""


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "reproduce",
        help="rerun the paper's experiments",
        description="Rerun one of the paper's experiments and print its report as Markdown.",
        epilog=_EXPERIMENTS,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("experiment", nargs="?", default="quick", help="one of those below (default: quick)")
    add(
        "-o",
        "--output",
        type=Path,
        metavar="DIR",
        help="write report.md and CSV files here; an interrupted run resumes from this folder",
    )
    add("--methods", nargs="+", metavar="METHOD", help="run these instead of the experiment's own")
    add("--replicates", type=int, metavar="N", help="data sets for each cell of the table")
    add("--seed", type=int, default=0, help="of the data and the solvers (default: 0)")
    add("--jobs", type=int, default=1, metavar="N", help="processes; -1 is one a core (default: 1)")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")
    parser.set_defaults(func=run)


def run(arguments: argparse.Namespace) -> int:
    from tqdm import tqdm

    from icacore.studies.presets import configure, reproduce

    preset = configure(
        arguments.experiment,
        seed=arguments.seed,
        replicates=arguments.replicates,
        methods=arguments.methods,
    )
    folder = arguments.output and arguments.output / "cells"
    steps = reproduce(preset, folder=folder, jobs=arguments.jobs, scheduler=arguments.scheduler)
    with closing(steps):
        for progress in tqdm(steps, total=len(preset.study.cells()), unit="run", disable=None):
            last = progress
    report = last.report()
    if arguments.output:
        report.write(arguments.output)
    print(report.markdown(), end="")
    return 0
