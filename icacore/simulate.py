"""Mixtures whose truth is known: the paper's simulations, and mixes of given clips."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from icacore.arrays import Array
from icacore.errors import InputError
from icacore.recording import Recording
from icacore.settings import require_choice

Shape = int | tuple[int, ...]
Draw = Callable[[np.random.Generator, tuple[int, int]], Array]

PAPER_FAMILIES = ("sech", "t3", "laplace", "mixed")


@dataclass(frozen=True, eq=False)
class Mixture:
    """A recording, and the truth behind it.

    Attributes
    ----------
    sources : (n_samples, n_sources) as generated
    mixing : (n_channels, n_sources) as generated; None for a room
    noise : standard deviation of the Gaussian noise added to each channel
    delays : (n_channels, n_sources) how many samples late each source arrives, if any is late
    """

    recording: Recording
    sources: Array
    mixing: Array | None
    noise: float
    source_names: list[str]
    delays: Array | None = None

    @property
    def unit_mixing(self) -> Array | None:
        """The mixing matrix for sources of unit variance; None if no matrix describes the mix."""
        if self.mixing is None or self.delays is not None:
            return None
        return self.mixing * self.sources.std(axis=0)

    @property
    def clean(self) -> Array:
        """(n_samples, n_channels) the signal before noise; for a room, the recording itself."""
        if self.mixing is None:
            return self.recording.data
        return _propagate(self.sources, self.mixing, self.delays)


@dataclass(frozen=True)
class Family:
    """A kind of source. ``draw(rng, (n_samples, n_sources))`` generates some."""

    label: str
    summary: str
    draw: Draw


def gain_sources(rng: np.random.Generator, gain: float, shape: Shape) -> Array:
    """Draws from the density proportional to cosh(βs)^(−1/β), with β the gain. β = 1 is sech."""
    _require_number("gain", gain, positive=True)

    # s = logit(Beta(a, a))/(2β) with a = 1/(2β), and a logit-beta is a difference of log-gammas.
    # Gamma(a) underflows for small a, so it is taken as Gamma(a + 1) U^(1/a), in logarithms.
    def half() -> Array:
        power = 0.5 / gain
        return power * np.log(rng.standard_gamma(power + 1, shape)) - rng.exponential(size=shape)

    return half() - half()


def _mixed(rng: np.random.Generator, shape: tuple[int, int]) -> Array:
    n_samples, n_sources = shape
    n_laplace = n_sources // 2
    heavy = rng.standard_t(3, (n_samples, n_sources - n_laplace))
    return np.hstack([heavy, rng.laplace(size=(n_samples, n_laplace))])


def _waves(rng: np.random.Generator, shape: tuple[int, int]) -> Array:
    n_samples, n_sources = shape
    # Square roots of distinct primes have irrational ratios, so no two waves share a harmonic.
    numbers = range(2, 10 * n_sources + 2)
    primes = [n for n in numbers if all(n % k for k in range(2, math.isqrt(n) + 1))][:n_sources]
    cycles = 0.25 * np.sqrt(n_samples * np.array(primes))
    phase = (np.arange(n_samples)[:, None] * cycles / n_samples + rng.random(n_sources)) % 1
    forms = [np.sin(2 * np.pi * phase), np.where(phase < 0.5, 1.0, -1.0), 2 * phase - 1]
    return np.choose(np.arange(n_sources) % 3, forms)


FAMILIES = {
    "sech": Family(
        "Hyperbolic secant",
        "The paper's prior itself: mildly heavy tails.",
        lambda rng, shape: gain_sources(rng, 1.0, shape),
    ),
    "t3": Family(
        "Student t₃",
        "Very heavy tails, with the occasional huge value.",
        lambda rng, shape: rng.standard_t(3, shape),
    ),
    "laplace": Family(
        "Laplace",
        "A sharp peak and exponential tails, rather like speech.",
        lambda rng, shape: rng.laplace(size=shape),
    ),
    "mixed": Family("Mixed", "Half of the sources are Student t₃ and half Laplace.", _mixed),
    "uniform": Family(
        "Uniform",
        "Lighter tails than a Gaussian, which no heavy-tailed prior fits.",
        lambda rng, shape: rng.uniform(-math.sqrt(3), math.sqrt(3), shape),
    ),
    "gaussian": Family(
        "Gaussian",
        "Every rotation looks the same, so no method can separate them.",
        lambda rng, shape: rng.standard_normal(shape),
    ),
    "waves": Family("Waves", "A sine, a square wave and a sawtooth: all light-tailed.", _waves),
}


def random_mixing(rng: np.random.Generator, n_channels: int, n_sources: int) -> Array:
    """A well-conditioned matrix: random orthogonal factors, and singular values from 2 to 1."""
    rank = min(n_channels, n_sources)

    def orthonormal(n_rows: int) -> Array:
        factor, triangle = np.linalg.qr(rng.standard_normal((n_rows, rank)))
        return factor * np.sign(np.diag(triangle))

    return orthonormal(n_channels) * np.linspace(2, 1, rank) @ orthonormal(n_sources).T


def simulate(
    family: str,
    n_samples: int,
    n_sources: int,
    *,
    noise: float = 0.01,
    seed: int = 0,
    n_channels: int | None = None,
) -> Mixture:
    """Draw sources from one of `FAMILIES`, mix them by `random_mixing` and add Gaussian noise.

    >>> simulate("laplace", 500, 4, noise=0.05, seed=1).recording.data.shape
    (500, 4)
    """
    chosen = FAMILIES[require_choice("family", family, FAMILIES)]
    n_channels = n_sources if n_channels is None else n_channels
    _require_count("n_samples", n_samples, 2)
    _require_count("n_sources", n_sources, 1)
    _require_count("n_channels", n_channels, 1)
    rng = _generator(seed)
    sources = chosen.draw(rng, (n_samples, n_sources))
    mixing = random_mixing(rng, n_channels, n_sources)
    return _observe(rng, sources, mixing, noise, name=f"Simulation: {chosen.label}")


def paper_case(case: int, seed: int = 0) -> Mixture:
    """Case 1 (low noise) or Case 2 (one faint source, more noise) of Datta, Ghosh and Polson.

    By the paper's recipe, τ ~ PG(1, 0) and s ~ N(0, 1/(4τ)). That gives variance 1.83, not the
    2.47 of the sech density, which is the "sech" family.
    """
    if case not in (1, 2):
        raise InputError(f"The paper has no Case {case!r}. Choose 1 or 2.")
    rng = _generator(seed)
    mixing = rng.standard_normal((4, 4))
    tau = _polya_gamma_quantile(rng.random((500, 4)))
    if case == 2:
        tau[:, 0] *= 100
    sources = rng.standard_normal(tau.shape) / np.sqrt(4 * tau)
    return _observe(rng, sources, mixing, 0.01 if case == 1 else 0.1, name=f"Paper's Case {case}")


def _polya_gamma_quantile(probability: Array) -> Array:
    # P(τ > x) = (4/π) Σ (−1)ⁿ exp(−(2n+1)²π²x/2)/(2n+1). Outside the bracket lies less mass than
    # a double resolves, and inside it 30 terms are exact to rounding.
    odd = np.arange(1, 60, 2)
    weights = 4 / np.pi * (-1.0) ** (odd // 2) / odd
    low, width = np.full(probability.shape, 0.0025), 8.0
    for _ in range(50):
        width /= 2
        survival = np.exp(-((np.pi * odd) ** 2) / 2 * (low + width)[..., None]) @ weights
        low += width * (1 - survival < probability)
    return low


def mix(
    clips: Sequence[ArrayLike] | Array,
    mixing: ArrayLike,
    noise: float = 0.0,
    sample_rate: float | None = None,
    seed: int = 0,
    delays: ArrayLike | None = None,
    *,
    source_names: Sequence[str] | None = None,
) -> Mixture:
    """Mix clean clips, at the levels they have.

    Parameters
    ----------
    clips : a list of mono clips, shorter ones padded with silence; or samples × sources
    mixing : (n_channels, n_sources)
    noise : standard deviation of the Gaussian noise added, in the units of the mix
    delays : (n_channels, n_sources) how late each clip reaches each channel, in samples, which
        need not be whole
    """
    sources, notes = _stack(clips)
    n_samples, n_sources = sources.shape
    matrix = _finite("The mixing matrix", mixing)
    if matrix.ndim != 2 or matrix.shape[1] != n_sources:
        raise InputError(
            f"The mixing matrix has shape {matrix.shape}, for {n_sources} clips. Give it one row "
            "a channel and one column a clip."
        )
    if not matrix.any(axis=0).all():
        raise InputError(
            f"Column {np.argmin(matrix.any(axis=0)) + 1} of the mixing matrix is all zeros, so no "
            "channel hears that clip. Give it a level, or leave the clip out."
        )
    if np.linalg.matrix_rank(matrix) < min(matrix.shape) and delays is None:
        notes.append("The mixing matrix is singular: some channels only repeat the others.")
    lags = None if delays is None else _finite("The table of delays", delays)
    if lags is not None and (lags.shape != matrix.shape or np.abs(lags).max() >= n_samples):
        raise InputError(
            f"The delays do not fit the mix. Give a table of shape {matrix.shape}, in samples, "
            f"each under the clips' length of {n_samples:,}."
        )
    if source_names is not None and len(source_names) != n_sources:
        raise InputError(f"There are {len(source_names)} names for {n_sources} clips. Match them.")
    return _observe(
        _generator(seed),
        sources,
        matrix,
        noise,
        name="Mixed clips",
        sample_rate=sample_rate,
        delays=lags if lags is not None and lags.any() else None,
        source_names=source_names,
        notes=notes,
    )


def _stack(clips: Sequence[ArrayLike] | Array) -> tuple[Array, list[str]]:
    listed = list(clips.T if isinstance(clips, np.ndarray) else clips)
    if not listed:
        raise InputError("There are no clips to mix. Give two or more.")
    columns = [np.squeeze(_finite(f"Clip {n}", clip)) for n, clip in enumerate(listed, 1)]
    for number, column in enumerate(columns, 1):
        if column.ndim != 1:
            raise InputError(f"Clip {number} is not one channel of samples. Make it mono first.")
        if np.ptp(column) == 0:
            raise InputError(f"Clip {number} is silent. Choose another clip, or leave it out.")
    lengths = {len(column) for column in columns}
    sources = np.column_stack([np.pad(c, (0, max(lengths) - len(c))) for c in columns])
    return sources, ["Shorter clips were padded with silence."] if len(lengths) > 1 else []


def _observe(
    rng: np.random.Generator,
    sources: Array,
    mixing: Array,
    noise: float,
    *,
    name: str,
    sample_rate: float | None = None,
    delays: Array | None = None,
    source_names: Sequence[str] | None = None,
    notes: Sequence[str] = (),
) -> Mixture:
    _require_number("noise", noise, positive=False)
    data = _propagate(sources, mixing, delays)
    if noise:
        data += rng.normal(scale=noise, size=data.shape)
    names = source_names or [f"Source {index + 1}" for index in range(sources.shape[1])]
    recording = Recording(data, sample_rate, notes=notes, name=name)
    return Mixture(recording, sources, mixing, float(noise), list(names), delays)


def _propagate(sources: Array, mixing: Array, delays: Array | None) -> Array:
    if delays is None:
        return sources @ mixing.T
    # A delay is a phase ramp. The padding keeps what leaves one end from entering at the other.
    size = 1 << int(len(sources) + np.abs(delays).max() + 256).bit_length()
    spectra = np.fft.rfft(sources, size, axis=0)
    ramp = -2j * np.pi * np.fft.rfftfreq(size)[:, None]
    channels = [
        np.fft.irfft((spectra * np.exp(ramp * lags)) @ gains, size)[: len(sources)]
        for gains, lags in zip(mixing, delays, strict=True)
    ]
    return np.column_stack(channels)


def _finite(what: str, values: ArrayLike) -> Array:
    try:
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        array = np.empty(0)
    if array.size == 0 or not np.isfinite(array).all():
        raise InputError(f"{what} has entries missing or not numbers. Give a number for each.")
    return array


def _generator(seed: int) -> np.random.Generator:
    _require_count("seed", seed, 0)
    return np.random.default_rng(seed)


def _require_count(name: str, value: object, least: int) -> None:
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} is {value!r}. Give a whole number, {least} or more.")


def _require_number(name: str, value: object, *, positive: bool) -> None:
    if not isinstance(value, Real) or not 0 <= float(value) < math.inf or (positive and not value):
        wanted = "a positive number" if positive else "zero or a positive number"
        raise InputError(f"{name} is {value!r}. Give {wanted}.")
