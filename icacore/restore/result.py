"""The outcome of a separation."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Integral
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from icacore.arrays import Array, Indices
from icacore.errors import InputError
from icacore.fit.solver import LinearSeparator, Separator
from icacore.recording import Recording
from icacore.settings import Settings
from icacore.summarise.convergence import Diagnostics
from icacore.summarise.uncertainty import source_error_covariance

if TYPE_CHECKING:
    from icacore.fit.priors import Prior


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """Separated sources, the model behind them, and how far they can be trusted.

    Attributes
    ----------
    model, reason : "instant", "panned" or "room", and a sentence on why
    domain : "time" or "mdct"; "stft" for a room
    sources : (n_samples, n_sources) at unit variance, largest share of variance first, each
        positive in the standardised channel that it weighs on most
    mean : (n_channels,) what was subtracted before separating
    mixing_draws : (n_chains, n_draws, n_channels, n_sources) aligned with `mixing`, or None
    noise, noise_draws : σ in the data's units, and its (n_chains, n_draws) draws if it was learned
    priors : each source's prior, at the unit-variance scale of the points that were fitted
    converged, verdict : whether the run settled, and a sentence or two that say so
    notes : plain sentences on anything dropped, assumed or doubtful
    reliability : (n_sources,) from 0 to 1, the share of each source that the posterior is sure of
    dependence, warning : a blind score from 0 (independent) to 1, and a sentence if it is high
    suggested_sources : how many panned sources stereo audio appears to hold, if that is clear
    source_sd : (n_samples, n_sources) posterior standard deviations, where they were tracked
    separator, order, factors : ``sources`` is ``separator.separate(·)[:, order] * factors``
    """

    recording: Recording
    settings: Settings
    model: str
    reason: str
    domain: str
    sources: Array
    mean: Array
    separator: Separator
    order: Indices
    factors: Array
    converged: bool
    verdict: str
    notes: list[str]
    iterations: int
    seconds: float
    dependence: float
    warning: str | None = None
    mixing_draws: Array | None = None
    noise: float | None = None
    noise_draws: Array | None = None
    priors: "tuple[Prior, ...]" = ()
    diagnostics: Diagnostics | None = None
    reliability: Array | None = None
    source_sd: Array | None = None
    suggested_sources: int | None = None

    def __repr__(self) -> str:
        return (
            f"<Result: {self.n_sources} sources of {len(self.sources):,} samples. {self.verdict}>"
        )

    @property
    def n_sources(self) -> int:
        return int(self.sources.shape[1])

    @property
    def sample_rate(self) -> float | None:
        return self.recording.sample_rate

    @property
    def mixing(self) -> Array:
        """(n_channels, n_sources) in the data's units; for a room, overall gains."""
        return self.separator.mixing[:, self.order] / self.factors

    @property
    def unmixing(self) -> Array:
        """(n_sources, n_channels). No matrix undoes a panned or room mix: use `apply` for those."""
        if isinstance(self.separator, LinearSeparator):
            return self.separator.unmixing[self.order] * self.factors[:, None]
        return np.asarray(np.linalg.pinv(self.mixing))

    @property
    def variance_share(self) -> Array:
        """(n_sources,) each source's share of what they add to the channels."""
        power = (self.mixing**2).sum(axis=0)
        return power / power.sum()

    def image(self, index: int) -> Array:
        """(n_samples, n_channels) what one source adds to the recording, in its units."""
        (index,) = self._indices([index])
        source = self.sources[:, index] / self.factors[index]
        return self.separator.image(source, int(self.order[index]))

    def reconstruct(self, exclude: Iterable[int] | int = ()) -> Array:
        """The recording less the sources in ``exclude`` (counted from 0), in its own units.

        Whatever the sources do not explain, such as discarded components, stays in.
        """
        rest = self.recording.data.copy()
        for index in self._indices(exclude if isinstance(exclude, Iterable) else [exclude]):
            rest -= self.image(index)
        return rest

    def apply(self, recording: Recording | ArrayLike) -> "Result":
        """Separate another recording of the same channels with this fit, at this fit's scale."""
        other = _matched(recording, self.recording, needs_rate=self.model != "instant")
        mean = other.data.mean(axis=0)
        sources = self.separator.separate(other.data - mean)[:, self.order] * self.factors
        notes = [
            *other.notes,
            "Separated with a fit to another recording. The verdict and scores describe that fit, "
            "and hold here only if the sources and sensors have not moved.",
        ]
        return replace(
            self, recording=other, sources=sources, mean=mean, source_sd=None, notes=notes
        )

    def mixing_interval(self, level: float = 0.9) -> tuple[Array, Array] | None:
        """Equal-tailed credible limits of `mixing`; None for a point estimate."""
        tail = _tail(level)
        if self.mixing_draws is None:
            return None
        lower, upper = np.quantile(self.mixing_draws, [tail, 1 - tail], axis=(0, 1))
        return lower, upper

    def source_band(
        self, start: int = 0, stop: int | None = None, level: float = 0.9
    ) -> tuple[Array, Array] | None:
        """Pointwise credible limits of ``sources[start:stop]``, from two posterior moments."""
        reach = NormalDist().inv_cdf(1 - _tail(level))
        centre = self.sources[start:stop]
        if self.source_sd is not None:
            spread = self.source_sd[start:stop]
        elif self.mixing_draws is not None and self.model == "instant":
            errors = source_error_covariance(self.unmixing, self.mixing_draws)
            variance = np.column_stack(
                [((centre @ error) * centre).sum(axis=1) for error in errors]
            )
            if self.settings.noise is not None and self.noise is not None:
                variance += self.noise**2 * (self.unmixing**2).sum(axis=1)
            spread = np.sqrt(np.maximum(variance, 0))
        else:
            return None
        return centre - reach * spread, centre + reach * spread

    def to_arviz(self) -> Any:
        """The draws as an xarray ``DataTree`` with a posterior group, as ArviZ takes them."""
        import xarray  # slow to import, and seldom needed

        if self.mixing_draws is None:
            raise InputError('A point estimate has no draws to export. Use the "gibbs" method.')
        variables: dict[str, Any] = {
            "mixing": (("chain", "draw", "channel", "source"), self.mixing_draws)
        }
        if self.noise_draws is not None:
            variables["noise"] = (("chain", "draw"), self.noise_draws)
        coordinates = {
            "chain": np.arange(self.mixing_draws.shape[0]),
            "draw": np.arange(self.mixing_draws.shape[1]),
            "channel": self.recording.channel_names,
            "source": np.arange(1, self.n_sources + 1),
        }
        return xarray.DataTree.from_dict({"posterior": xarray.Dataset(variables, coordinates)})

    def _indices(self, indices: Iterable[int]) -> list[int]:
        listed = list(indices)
        for index in listed:
            whole = isinstance(index, Integral) and not isinstance(index, bool)
            if not whole or not 0 <= index < self.n_sources:
                raise InputError(
                    f"There is no source {index!r}. Give numbers from 0 to {self.n_sources - 1}."
                )
        return sorted({int(index) for index in listed})


def _tail(level: float) -> float:
    if not 0 < level < 1:
        raise InputError(f"level is {level!r}. Give a probability between 0 and 1, such as 0.9.")
    return (1 - level) / 2


def _matched(given: Recording | ArrayLike, fitted: Recording, *, needs_rate: bool) -> Recording:
    """``given`` as a recording, if its channels are those of ``fitted``."""
    if isinstance(given, Recording):
        other = given
    else:
        other = Recording(given, fitted.sample_rate, kind=fitted.kind)
    if other.n_channels != fitted.n_channels:
        raise InputError(
            f"The fit is to {fitted.n_channels} channels, and this recording has "
            f"{other.n_channels}. Give the same channels, in the same order."
        )
    names, expected = other.channel_names, fitted.channel_names
    if names != expected and set(names) & set(expected):
        place = next(c for c, name in enumerate(names) if name != expected[c])
        raise InputError(
            f"Channel {place + 1} is '{names[place]}', but was '{expected[place]}' in the fit. "
            "Give the same channels, in the same order."
        )
    if needs_rate and other.sample_rate != fitted.sample_rate:
        raise InputError(
            f"This fit holds only at its own sample rate, {fitted.sample_rate} Hz, and the "
            f"recording's is {other.sample_rate}. Resample it, or separate it afresh."
        )
    return other
