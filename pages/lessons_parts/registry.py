"""The lessons, in order. A new lesson is one file, which defines ``PARTS``, and one line here."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass

LESSONS = {
    "cocktail": "The cocktail party",
    "whitening": "Whitening is not enough",
    "gaussian": "Why Gaussian sources cannot be separated",
    "mixtures": "Heavy tails as scale mixtures",
    "gibbs": "One Gibbs sweep, and a race",
    "theorem": "The paper's theorem, seen",
    "rooms": "Why real rooms are harder",
}
NUMBERS = range(1, len(LESSONS) + 1)


@dataclass(frozen=True)
class Part:
    """One screen of a lesson. ``show`` draws its controls and pictures; the texts are Markdown.

    ``name`` tells a lesson's parts apart, on its buttons and in the address.
    """

    question: str
    show: Callable[[], None]
    takeaway: str
    mathematics: str
    name: str = ""


def title(number: int) -> str:
    return list(LESSONS.values())[number - 1]


def parts(number: int) -> tuple[Part, ...]:
    """Imported only now, so that the heading does not wait for the compiler."""
    found: tuple[Part, ...] = importlib.import_module(
        f"{__package__}.{list(LESSONS)[number - 1]}"
    ).PARTS
    return found
