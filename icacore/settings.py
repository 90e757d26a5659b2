"""Every option of a separation, checked once."""

import math
from collections.abc import Collection
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any, Literal

from icacore.errors import InputError

MIXINGS = ("auto", "instant", "room")
DOMAINS = ("auto", "time", "mdct")
STARTS = ("estimate", "random")
GAIN_RANGE = (0.05, 50.0)
DEGREES_OF_FREEDOM_RANGE = (0.2, 200.0)
MOST_COMPONENTS = 8

_CHOICES = {"mixing": MIXINGS, "domain": DOMAINS, "start": STARTS}
_WHOLE_NUMBERS = {
    "n_sources": (1, 1024),
    "iterations": (1, 10_000_000),
    "burn_in": (0, 10_000_000),
    "thin": (1, 10_000_000),
    "chains": (1, 64),
    "seed": (0, 2**64 - 1),
    "mixture_components": (2, MOST_COMPONENTS),
    "max_samples": (100, 100_000_000),
    "frame_length": (32, 65_536),
    "room_bases": (0, 64),
    "reference_channel": (0, 1023),
}
_NUMBERS = {
    "gain": GAIN_RANGE,
    "degrees_of_freedom": DEGREES_OF_FREEDOM_RANGE,
    "source_scale": (1e-3, 1e3),
}
_POSITIVE = ("mixing_scale", "highpass")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of `icacore.separate`. None always means "choose for me".

    Attributes
    ----------
    method, prior : names from the method and prior registries
    gain : β of the "gain" prior
    noise : σ in the data's units, or "learn" to sample it
    n_sources : None takes the data's rank; more than the channels selects the panned model
    mixing : "instant" (no delays), "room" (delays and echoes) or "auto"
    domain : fit on samples ("time") or on MDCT coefficients ("mdct")
    iterations : per chain, burn-in included; None runs until converged, up to a cap
    burn_in, thin, chains, seed : as usual for Markov chains
    start : around a fast point "estimate", or "random"
    degrees_of_freedom : of the "student" prior; None learns them
    source_scale : scale of the "student" and "horseshoe" priors; None learns it
    mixture_components : Gaussians in the "mixture" prior
    mixing_scale : prior standard deviation of the mixing matrix's entries, in the data's units
    highpass : cut-off in Hz of a filter applied for the fit only
    fit_range : (start, stop) to fit on, in seconds, or in samples where the rate is unknown
    max_samples : longer input is fitted on a random subset of this size
    frame_length : samples a frame, for the MDCT and for the room model
    room_bases : rank of a source's spectrogram in the room model; 0 shares one scale a frame
    reference_channel : the microphone (from 0) that room sources are projected back to
    """

    method: str = "gibbs"
    prior: str = "auto"
    gain: float = 1.0
    noise: float | Literal["learn"] | None = None
    n_sources: int | None = None
    mixing: str = "auto"
    domain: str = "auto"
    iterations: int | None = None
    burn_in: int | None = None
    thin: int = 1
    chains: int = 4
    seed: int = 0
    start: str = "estimate"
    degrees_of_freedom: float | None = None
    source_scale: float | None = None
    mixture_components: int = 3
    mixing_scale: float | None = None
    highpass: float | None = None
    fit_range: tuple[float, float] | None = None
    max_samples: int = 20_000
    frame_length: int | None = None
    room_bases: int | None = None
    reference_channel: int = 0

    def __post_init__(self) -> None:
        for option in fields(self):
            value = getattr(self, option.name)
            if value is not None or option.default is not None:
                object.__setattr__(self, option.name, _checked(option.name, value))
        if self.iterations is not None and (self.burn_in or 0) >= self.iterations:
            raise InputError(
                f"burn_in ({self.burn_in}) leaves nothing of {self.iterations} iterations, which "
                "include it. Raise iterations or lower burn_in."
            )

    @classmethod
    def from_options(cls, options: dict[str, Any]) -> "Settings":
        """Build settings from keyword options, refusing unknown names with an `InputError`."""
        for name in options:
            require_choice("option", name, [option.name for option in fields(cls)])
        return cls(**options)

    def changed(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        values = {option: getattr(self, option.name) for option in fields(self)}
        return {option.name: value for option, value in values.items() if value != option.default}


def require_choice(name: str, value: object, choices: Collection[str]) -> str:
    """Return ``value`` if it is one of ``choices``; otherwise raise an error that lists them."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"Unknown {name} {value!r}. Choose one of: {', '.join(choices)}.")
    return value


def _checked(name: str, value: Any) -> Any:
    if name in _CHOICES:
        return require_choice(name, value, _CHOICES[name])
    if name in _WHOLE_NUMBERS:
        low, high = _WHOLE_NUMBERS[name]
        if _is_number(value) and isinstance(value, Integral) and low <= int(value) <= high:
            return int(value)
        wanted = f"a whole number from {low:,} to {high:,}"
    elif name in _NUMBERS:
        least, most = _NUMBERS[name]
        if _is_number(value) and least <= value <= most:
            return float(value)
        wanted = f"a number from {least:g} to {most:g}"
    elif name in _POSITIVE or name == "noise":
        if _is_number(value) and value > 0:
            return float(value)
        if name == "noise" and isinstance(value, str) and value == "learn":
            return value
        wanted = "a positive number" + (', or "learn"' if name == "noise" else "")
    elif name == "fit_range":
        is_pair = isinstance(value, tuple | list) and len(value) == 2
        if is_pair and all(map(_is_number, value)) and 0 <= value[0] < value[1]:
            return float(value[0]), float(value[1])
        wanted = "a start and a later stop, neither negative"
    elif isinstance(value, str):
        return value
    else:
        wanted = "a name"
    raise InputError(f"{name} is {value!r}. Give {wanted}.")


def _is_number(value: object) -> bool:
    if isinstance(value, Integral):
        return not isinstance(value, bool)
    return isinstance(value, Real) and math.isfinite(value)
