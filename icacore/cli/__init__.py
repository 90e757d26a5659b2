"""The ``icacore`` command. Each subcommand is a module with ``register(subparsers)``."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from icacore import __version__
from icacore.cli import apply, dashboard, reproduce, separate
from icacore.cli.console import say
from icacore.errors import InputError

BAD_INPUT = 2
INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def format_help(self) -> str:
        if late_epilog := self.get_default("late_epilog"):
            self.epilog = late_epilog()
        return super().format_help()

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See '{self.prog} --help'.")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    given = list(sys.argv[1:] if arguments is None else arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Notes hold σ and ×, and users' names hold anything, whatever the terminal can show.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        if dashboard.wants_dashboard(given):
            return dashboard.launch(given)
        parsed = _parser().parse_args(given)
        return int(parsed.func(parsed))
    except InputError as error:
        say(f"icacore: {error}", error=True)
        return BAD_INPUT
    except MemoryError:
        say("icacore: Out of memory. Use a shorter recording or fewer channels.", error=True)
        return BAD_INPUT
    except KeyboardInterrupt:
        say("icacore: Interrupted.", error=True)
        return INTERRUPTED
    except BrokenPipeError:
        # Whoever was reading, such as head, has had enough; Python must not flush again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="icacore",
        description="Gibbs-ICE: blind source separation by Bayesian ICA.",
        epilog="With no command, icacore opens the dashboard, and passes on any Streamlit flags, "
        "such as --server.port 8600.",
    )
    parser.add_argument("--version", action="version", version=f"icacore {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in (separate, apply, reproduce):
        command.register(subparsers)
    return parser
