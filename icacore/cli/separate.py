"""``icacore separate``: files in, sources out."""

import argparse
from typing import TYPE_CHECKING, Any

from tqdm import tqdm

from icacore.cli import flags
from icacore.cli.output import Output, deliver
from icacore.errors import InputError
from icacore.read import load
from icacore.settings import Settings

if TYPE_CHECKING:
    from icacore.restore.result import Result

_BAR = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
_LOG_SECONDS = 5.0


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "separate",
        help="separate a recording into its sources",
        usage="icacore separate FILE... -o DIR [options]",
        description="Write source_1.wav, source_2.wav, … for audio, or sources.csv for signals.",
    )
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="one multichannel file, or one file a microphone"
    )
    flags.add_writing(parser)
    flags.add_reading(parser)
    flags.add_settings(parser)
    add = parser.add_argument_group("many recordings").add_argument
    add("--each", action="store_true", help="separate each file on its own, into DIR/NAME/")
    add("--jobs", type=int, metavar="N", help="processes; -1 is one a core (default: 1)")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")
    parser.set_defaults(func=run, late_epilog=flags.methods_and_priors)


def run(arguments: argparse.Namespace) -> int:
    settings, reading = flags.settings_from(arguments), flags.read_options_from(arguments)
    output = Output.from_flags(arguments, arguments.files)
    if arguments.each:
        from icacore.cli.batch import run_batch

        return run_batch(arguments, reading, settings, output)
    if arguments.jobs is not None or arguments.scheduler:
        raise InputError("--jobs and --scheduler share out many recordings. Add --each.")
    output.check_folder()
    result = fit(arguments.files, reading, settings, output, show_progress=not arguments.quiet)
    deliver(result, output, arguments.quiet)
    return 0


def fit(
    files: list[str],
    reading: dict[str, Any],
    settings: Settings,
    output: Output,
    show_progress: bool,
) -> "Result":
    """Read and separate, having first checked that ``output`` can be honoured."""
    recording = load(files, **reading)
    from icacore.pipeline import Run

    run = Run(recording, settings)
    output.check_request(recording, run.problem.n_sources)
    # The first step compiles the kernels, once an installation, which deserves a word.
    with tqdm(
        total=100, desc="Starting (slow the first time)", bar_format=_BAR, disable=not show_progress
    ) as bar:
        if show_progress and not bar.fp.isatty():
            bar.mininterval = _LOG_SECONDS
        bar.miniters = 0
        while not run.finished:
            run.step()
            if show_progress:
                snapshot = run.snapshot()
                bar.set_description_str(snapshot.phase.capitalize(), refresh=False)
                bar.set_postfix_str(f"iteration {snapshot.iteration:,}", refresh=False)
                bar.update(max(int(100 * snapshot.progress) - bar.n, 0))
    return run.result()
