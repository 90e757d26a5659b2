"""Opening the dashboard, from a checkout or from an installed wheel."""

import re
import threading
from collections.abc import Sequence
from pathlib import Path

import icacore
from icacore.errors import InputError

_STREAMLIT_FLAG = re.compile(r"--[a-z]+\.[A-Za-z]")
# Importing the compiler holds the interpreter, so the server and its first screen go first.
_WARM_UP_DELAY = 4.0


def wants_dashboard(arguments: Sequence[str]) -> bool:
    """Whether the arguments are none, or start with a Streamlit flag such as --server.port."""
    return not arguments or bool(_STREAMLIT_FLAG.match(arguments[0]))


def find_app() -> Path:
    """The dashboard's script: inside the package in a wheel, and beside it in a checkout."""
    package = Path(icacore.__file__).resolve().parent
    for folder in (package / "dashboard", package.parent):
        if (folder / "app.py").is_file() and (folder / ".streamlit" / "config.toml").is_file():
            return folder / "app.py"
    raise InputError("The dashboard's files are missing from this installation. Install it again.")


def launch(flags: Sequence[str]) -> int:
    """Serve the dashboard until interrupted.

    Streamlit reads the configuration beside the script whatever the working directory, and lets
    only flags and environment variables override it. That is what keeps the server on loopback,
    with no usage statistics and no e-mail prompt.
    """
    import click
    from streamlit.web import cli

    warming = threading.Timer(_WARM_UP_DELAY, _warm_up)
    warming.daemon = True
    warming.start()
    try:
        cli.main(["run", str(find_app()), *flags], prog_name="icacore", standalone_mode=False)
    except click.ClickException as error:
        raise InputError(error.format_message()) from error
    except click.Abort as error:
        raise KeyboardInterrupt from error
    finally:
        warming.cancel()
    return 0


def _warm_up() -> None:
    """Have the kernels ready even if nobody has opened a page yet."""
    from icacore.pipeline import warm_up

    warm_up()
