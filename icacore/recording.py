"""A multichannel recording, however it was obtained."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from icacore.arrays import Array, Indices
from icacore.errors import InputError

Kind = Literal["audio", "table", "edf"]

LOWEST_AUDIO_RATE = 4000.0
MOST_MISSING = 0.5


@dataclass(frozen=True, eq=False)
class Column:
    """One column or signal of a file, whether or not it becomes a channel.

    Attributes
    ----------
    values : (n_samples,) numbers, or a list of strings for text
    reason : why it is not a channel unless asked for, as a phrase; empty for an ordinary channel
    is_time : whether it holds times or counts the rows
    """

    name: str
    values: NDArray[Any] | list[str]
    sample_rate: float | None = None
    unit: str = ""
    reason: str = ""
    is_time: bool = False

    @property
    def usable(self) -> bool:
        """Whether it can be chosen as a channel."""
        if isinstance(self.values, list):
            return False
        return bool(1 - np.isfinite(self.values).mean() <= MOST_MISSING)


@dataclass(init=False, eq=False)
class Recording:
    """Samples × channels, with what is known about them.

    Missing values (NaN or infinity) are interpolated, counted in ``notes`` and remembered in
    ``filled_rows``, so that ``data`` is always finite and a fit can leave those rows out.

    Attributes
    ----------
    data : (n_samples, n_channels) float64
    sample_rate : samples a second, or None if unknown
    channel_names, units : one string a channel; a unit may be empty
    notes : plain sentences on anything guessed, dropped or changed
    kind : decides the defaults and the format of what is written; by default from the rate
    name : a label for display, usually the file's name
    metadata : JSON-compatible details of the original file that a writer needs
    set_aside : the file's other columns (times, triggers, text), which a writer puts back
    """

    data: Array
    sample_rate: float | None
    channel_names: list[str]
    notes: list[str]
    units: list[str]
    kind: Kind
    name: str
    filled_rows: Indices
    metadata: dict[str, Any]
    set_aside: list[Column]

    def __init__(
        self,
        data: ArrayLike,
        sample_rate: float | None = None,
        channel_names: Sequence[str] | None = None,
        notes: Sequence[str] = (),
        *,
        units: Sequence[str] | None = None,
        kind: Kind | None = None,
        name: str = "",
        filled_rows: ArrayLike = (),
        metadata: dict[str, Any] | None = None,
        set_aside: Sequence[Column] = (),
    ) -> None:
        self.data = _as_matrix(data)
        self.sample_rate = _as_rate(sample_rate)
        if channel_names is None:
            channel_names = getattr(data, "columns", None)
        numbered = [f"Channel {index + 1}" for index in range(self.n_channels)]
        self.channel_names = _one_a_channel("channel_names", channel_names, numbered)
        self.units = _one_a_channel("units", units, [""] * self.n_channels)
        self.notes = list(notes)
        self.kind = kind or ("audio" if (self.sample_rate or 0) >= LOWEST_AUDIO_RATE else "table")
        self.name = name
        self.filled_rows = np.asarray(filled_rows, dtype=np.int64)
        self.metadata = dict(metadata or {})
        self.set_aside = list(set_aside)
        self._fill_missing()

    @property
    def n_samples(self) -> int:
        return int(self.data.shape[0])

    @property
    def n_channels(self) -> int:
        return int(self.data.shape[1])

    @property
    def is_audio(self) -> bool:
        return self.kind == "audio" and self.sample_rate is not None

    def _fill_missing(self) -> None:
        missing = ~np.isfinite(self.data)
        if not missing.any():
            return
        self.data = self.data.copy()
        for channel in np.flatnonzero(missing.any(axis=0)):
            gaps = missing[:, channel]
            if gaps.mean() > MOST_MISSING:
                raise InputError(
                    f"{gaps.mean():.0%} of the values in '{self.channel_names[channel]}' are "
                    "missing (NaN or infinite). Leave that channel out, or cut the recording to "
                    "the part that has values."
                )
            self.data[gaps, channel] = np.interp(
                np.flatnonzero(gaps), np.flatnonzero(~gaps), self.data[~gaps, channel]
            )
        self.filled_rows = np.union1d(self.filled_rows, np.flatnonzero(missing.any(axis=1)))
        count = int(missing.sum())
        self.notes.append(
            f"{count:,} missing {'value was' if count == 1 else 'values were'} (empty, NaN or "
            "infinite) filled in from neighbouring samples; those samples are left out of the fit."
        )


def _as_matrix(data: ArrayLike) -> Array:
    try:
        values = np.asanyarray(data)
        if values.dtype.kind in "cMm":
            raise TypeError(values.dtype)
        matrix = np.asarray(np.ma.filled(values.astype(np.float64, copy=False), np.nan))
    except (TypeError, ValueError) as error:
        raise InputError(
            "The data is not a rectangle of real numbers. Pass an array of samples × channels, "
            "or read a file with icacore.load."
        ) from error
    if matrix.ndim == 1:
        matrix = matrix[:, None]
    if matrix.ndim != 2:
        raise InputError(
            f"The data has {matrix.ndim} dimensions. Pass a two-dimensional array of "
            "samples × channels."
        )
    if matrix.size == 0:
        raise InputError("The data is empty. Pass an array of samples × channels.")
    return np.ascontiguousarray(matrix)


def _as_rate(rate: float | None) -> float | None:
    if rate is None:
        return None
    if not isinstance(rate, int | float | np.integer | np.floating) or not 0 < rate < np.inf:
        raise InputError(
            f"The sample rate is {rate!r}. Give a positive number of samples a second, or None."
        )
    return int(rate) if float(rate).is_integer() else float(rate)


def _one_a_channel(what: str, given: Sequence[str] | None, default: list[str]) -> list[str]:
    if given is None:
        return default
    if len(given) != len(default):
        raise InputError(
            f"{what} has {len(given)} entries for {len(default)} channels. Give one a channel; "
            "arrays are samples × channels."
        )
    return [str(entry) for entry in given]
