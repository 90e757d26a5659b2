"""The corrections that a user can make to how files are read."""

import codecs
import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from numbers import Integral, Real
from typing import Any

from icacore.errors import InputError
from icacore.settings import require_choice

ORIENTATIONS = ("columns", "rows")
DECIMALS = (".", ",")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The options of `icacore.load`, which documents them."""

    channels: Sequence[str | int] | None = None
    orientation: str | None = None
    sample_rate: float | None = None
    align: bool = False
    decimal: str | None = None
    encoding: str | None = None
    part: str | None = None

    def __post_init__(self) -> None:
        if self.orientation is not None:
            require_choice("orientation", self.orientation, ORIENTATIONS)
        if self.decimal not in (None, *DECIMALS):
            raise InputError(f"decimal is {self.decimal!r}. Give '.' or ','.")
        if self.encoding is not None:
            _check_encoding(self.encoding)
        if self.channels is not None:
            object.__setattr__(self, "channels", _as_choices(self.channels))
        if self.sample_rate is not None:
            if not isinstance(self.sample_rate, Real) or not 0 < self.sample_rate < math.inf:
                raise InputError(
                    f"sample_rate is {self.sample_rate!r}. Give a positive number of samples a "
                    "second."
                )
            object.__setattr__(self, "sample_rate", float(self.sample_rate))
        object.__setattr__(self, "align", bool(self.align))

    def changed(self) -> dict[str, Any]:
        """The options that were given."""
        return {name: value for name, value in asdict(self).items() if value}


def _check_encoding(encoding: str) -> None:
    try:
        "".encode(codecs.lookup(encoding).name)
    except (LookupError, TypeError) as error:
        raise InputError(
            f"Unknown encoding {encoding!r}. Give a name such as utf-8, cp1251, gbk or shift_jis."
        ) from error


def _as_choices(channels: object) -> list[str | int]:
    many = isinstance(channels, Iterable) and not isinstance(channels, str)
    given = list(channels) if many and isinstance(channels, Iterable) else [channels]
    if not given:
        raise InputError("No channel is chosen. Choose at least two to separate.")
    return [int(entry) if isinstance(entry, Integral) else str(entry) for entry in given]
