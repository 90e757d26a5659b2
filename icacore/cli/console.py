"""Printing to the terminal."""

import re
import sys

from tqdm import tqdm

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def say(text: str, *, error: bool = False) -> None:
    """Print one line, clear of any progress bar, with no name able to steer the terminal."""
    tqdm.write(_CONTROL.sub(" ", text), sys.stderr if error else sys.stdout)
