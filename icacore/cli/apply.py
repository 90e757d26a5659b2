"""``icacore apply``: a saved run's fit, used on another recording or on its own."""

import argparse
from typing import Any

from icacore.cli import flags
from icacore.cli.output import Output, deliver
from icacore.read import load

_INHERITED = ("channels", "sample_rate", "align")


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "apply",
        help="separate or clean a recording with a saved run",
        usage="icacore apply RUN [FILE...] -o DIR [options]",
        description="Apply a saved run's fit to a recording of the same channels. Nothing is "
        "fitted, so sources keep their numbers. With no FILE, the run's own recording is used.",
    )
    parser.add_argument("run", metavar="RUN", help="a file written by --save-run or the dashboard")
    parser.add_argument("files", nargs="*", metavar="FILE", help="the other recording")
    flags.add_writing(parser)
    flags.add_reading(parser)
    parser.set_defaults(func=run)


def run(arguments: argparse.Namespace) -> int:
    from icacore.write.saved_run import load_run

    reading = flags.read_options_from(arguments)
    output = Output.from_flags(arguments, [arguments.run, *arguments.files])
    result = load_run(arguments.run)
    output.check_folder(keeping=arguments.run)
    if arguments.files:
        # These describe the set-up, which is the same; the others describe one file.
        fitted = result.recording.metadata.get("read_options", {})
        inherited = {name: fitted[name] for name in _INHERITED if name in fitted}
        if len(arguments.files) > 1:
            # Such channels are named after their files, and these are other files.
            inherited.pop("channels", None)
        result = result.apply(load(arguments.files, **inherited | reading))
    deliver(result, output, arguments.quiet)
    return 0
