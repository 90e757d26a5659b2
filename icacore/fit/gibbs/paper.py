"""Algorithm 1 of Datta, Ghosh and Polson, as printed: three conditional draws and nothing else.

The model is X = S Aᵀ + noise(σ), with sech sources and Gaussian(σ₂) entries in A. The sampler is
correct, but at low noise S pins A and A pins S, so it barely moves.
"""

import math
from dataclasses import dataclass

import numpy as np

from icacore.arrays import Array
from icacore.errors import InputError
from icacore.fit.gibbs.record import Record, kept, require_room
from icacore.fit.gibbs.space import relative
from icacore.fit.priors.gain import Sech
from icacore.fit.priors.polya_gamma import polya_gamma
from icacore.fit.solver import (
    LOG_LIKELIHOOD,
    PREVIEW_POINTS,
    Estimate,
    LinearSeparator,
    Sampler,
    View,
)
from icacore.metrics import best_match
from icacore.prepare.problem import Problem
from icacore.settings import Settings
from icacore.threads import map_on_threads

try:
    from polyagamma import random_polyagamma
except ImportError:
    random_polyagamma = None

ITERATIONS = 4000
_BATCH_VALUES = 1 << 18
_MIXING = "mixing"
_SECH = Sech((1.0,))
_NO_PACKAGE = (
    "The polyagamma package is not installed, so icacore's own exact sampler made the Pólya-Gamma "
    "draws."
)


def draw_sources(
    data: Array, mixing: Array, scales: Array, noise: float, rng: np.random.Generator
) -> Array:
    """Block 1: each sᵢ ~ N(Σᵢ Aᵀxᵢ/σ², Σᵢ), with Σᵢ⁻¹ = AᵀA/σ² + diag(4τᵢ).

    ``data`` is (n_samples, n_channels), ``mixing`` (n_channels, n_sources), and ``scales``, the
    τ, (n_samples, n_sources) like the result.
    """
    n_samples, n_sources = scales.shape
    loading = mixing / noise
    # Adding noise of covariance Σ⁻¹ to the right-hand side gives the solution covariance Σ.
    right = (data / noise + rng.standard_normal(data.shape)) @ loading
    right += 2 * np.sqrt(scales) * rng.standard_normal(scales.shape)
    sources, diagonal = np.empty_like(right), np.arange(n_sources)
    batch = max(_BATCH_VALUES // n_sources**2, 1)
    for start in range(0, n_samples, batch):
        rows = slice(start, start + batch)
        precision = np.tile(loading.T @ loading, (len(right[rows]), 1, 1))
        precision[:, diagonal, diagonal] += 4 * scales[rows]
        sources[rows] = np.linalg.solve(precision, right[rows, :, None])[..., 0]
    return sources


def draw_mixing(
    data: Array, sources: Array, noise: float, mixing_scale: float, rng: np.random.Generator
) -> Array:
    """Block 2: each row aₖ ~ N(Σ Sᵀxₖ/σ², Σ), with Σ⁻¹ = SᵀS/σ² + I/σ₂² and xₖ a channel."""
    precision = sources.T @ sources + (noise / mixing_scale) ** 2 * np.eye(sources.shape[1])
    mean = np.linalg.solve(precision, sources.T @ data)
    spread = np.linalg.solve(np.linalg.cholesky(precision).T, rng.standard_normal(mean.shape))
    return (mean + noise * spread).T


def draw_scales(sources: Array, rng: np.random.Generator) -> Array:
    """Block 3: each τ ~ PG(1, |2s|)."""
    tilt = np.abs(2 * sources)
    if random_polyagamma is None:
        return polya_gamma(1.0, tilt, rng)
    # The package's default method is wrong for tilts above 177.
    return np.asarray(random_polyagamma(1, tilt, method="alternate", random_state=rng))


@dataclass(eq=False)
class _Chain:
    """One chain's state, and the sums of its kept sources and of their squares."""

    rng: np.random.Generator
    sources: Array
    mixing: Array
    scales: Array
    sums: Array


class PaperGibbs(Sampler):
    """Starts each chain from a draw of the prior, whatever ``start`` says.

    What is recorded of a draw is scaled to sources of unit variance, and aligned in order and sign
    with the first chain as it stood when burn-in ended. The chains themselves are left alone.
    """

    def __init__(self, problem: Problem, settings: Settings) -> None:
        _check(settings)
        length = settings.iterations or (settings.burn_in or ITERATIONS // 2) + ITERATIONS // 2
        super().__init__(problem, settings, length)
        self.burn_in = length // 2 if settings.burn_in is None else settings.burn_in
        if length - self.burn_in < settings.thin:
            raise InputError(
                f"thin is {settings.thin}, but only {length - self.burn_in} iterations follow "
                "burn-in. Lower thin, or raise iterations."
            )
        self._require_room(length)
        # The paper's σ₂ = 1 and σ = 0.01 go with channels of variance d π²/4.
        unit = math.sqrt(np.mean(problem.points**2) / problem.n_sources) * 2 / math.pi
        sizes = np.linalg.svd(problem.colouring, compute_uv=False)
        self.mixing_scale = settings.mixing_scale or unit
        self.noise = float(settings.noise or min(0.01 * unit, 0.1 * sizes[-1]))
        for name in ("noise", "mixing_scale"):
            if getattr(settings, name) is not None:
                relative(name, getattr(settings, name), math.sqrt(np.mean(problem.points**2)))
        self._log_volume = np.log(sizes).sum()
        generators = np.random.default_rng(settings.seed).spawn(settings.chains)
        self._chains = [self._start(rng) for rng in generators]
        self._reference = self._directions(self._chains[0].mixing)
        self._record = Record()

    def advance(self, n_steps: int) -> None:
        last = self.iteration + n_steps
        if self.iteration < self.burn_in:
            last = min(last, self.burn_in)
        steps = np.arange(self.iteration + 1, last + 1)
        keep = kept(steps, self.burn_in, self.settings.thin)
        logs = map_on_threads(lambda chain: [self._sweep(chain, k) for k in keep], self._chains)
        mixing = np.array([[matrix for matrix, _ in log] for log in logs])
        likelihood = np.array([[value for _, value in log] for log in logs])
        self._record.add(steps, keep, {_MIXING: mixing, LOG_LIKELIHOOD: likelihood})
        self.iteration = last
        if last == self.burn_in:
            self._reference = self._directions(mixing[0, -1])

    def extend(self, n_steps: int) -> None:
        self._require_room(max(self.planned, self.iteration) + n_steps)
        super().extend(n_steps)

    def draws(self) -> tuple[Array, None]:
        return self._record.draws(_MIXING), None

    def view(self) -> View:
        history = self._record.history
        sources, _, spread = self._aligned(self._chains[0])
        return View(
            self._record.steps,
            {LOG_LIKELIHOOD: history[LOG_LIKELIHOOD]},
            history[_MIXING],
            sources[:: -(-len(sources) // PREVIEW_POINTS)],
            tuple(_SECH.rescaled(1 / size) for size in spread),
        )

    def estimate(self) -> Estimate:
        _, _, spread = self._aligned(self._chains[0])
        count = self._record.n_draws * len(self._chains)
        draws = self.draws()[0] if count else self._record.history[_MIXING][:, -1:]
        sources = source_sd = None
        if count and self.problem.fits_every_sample:
            sources, squares = np.sum([chain.sums for chain in self._chains], axis=0) / count
            source_sd = np.sqrt(np.maximum(squares - sources**2, 0))
        mixing = draws.mean(axis=(0, 1))
        return Estimate(
            LinearSeparator(mixing, np.linalg.pinv(mixing)),
            sources=sources,
            source_sd=source_sd,
            mixing_draws=draws,
            noise=self.noise,
            priors=tuple(_SECH.rescaled(1 / size) for size in spread),
            notes=[_NO_PACKAGE] if random_polyagamma is None else [],
        )

    def _start(self, rng: np.random.Generator) -> _Chain:
        (n_points, n_channels), n_sources = self.problem.points.shape, self.problem.n_sources
        sources = _SECH.sample(rng, n_points * n_sources).reshape(n_points, n_sources)
        mixing = rng.normal(scale=self.mixing_scale, size=(n_channels, n_sources))
        sums = np.zeros((2, n_points, n_sources))
        return _Chain(rng, sources, mixing, draw_scales(sources, rng), sums)

    def _sweep(self, chain: _Chain, keep: bool) -> tuple[Array, float]:
        """One iteration. Returns the aligned mixing matrix and the noise-free log-likelihood."""
        data, rng = self.problem.points, chain.rng
        chain.sources = draw_sources(data, chain.mixing, chain.scales, self.noise, rng)
        chain.mixing = draw_mixing(data, chain.sources, self.noise, self.mixing_scale, rng)
        chain.scales = draw_scales(chain.sources, rng)

        sources, mixing, _ = self._aligned(chain)
        if keep:
            chain.sums += sources, sources**2
        volume = np.linalg.slogdet(self.problem.whitening @ chain.mixing)[1] + self._log_volume
        return mixing, float(_SECH.log_density(chain.sources).sum() / len(data) - volume)

    def _aligned(self, chain: _Chain) -> tuple[Array, Array, Array]:
        """Its sources and mixing matrix as recorded, and what the sources were divided by."""
        order, signs = best_match(self._reference.T @ self._directions(chain.mixing))
        sources = chain.sources[:, order]
        spread = np.sqrt(np.einsum("ni,ni->i", sources, sources) / len(sources))
        return sources * (signs / spread), chain.mixing[:, order] * (signs * spread), spread

    def _directions(self, mixing: Array) -> Array:
        white = self.problem.whitening @ mixing
        return white / np.linalg.norm(white, axis=0)

    def _require_room(self, length: int) -> None:
        n_values = self.settings.chains * self.problem.colouring.size
        require_room((length - self.burn_in) // self.settings.thin, n_values)


def _check(settings: Settings) -> None:
    if settings.noise == "learn":
        raise InputError(
            "The paper's Algorithm 1 takes the noise as known and cannot learn it. Give the noise "
            'as a number, or choose the method "gibbs".'
        )
    if settings.prior not in ("auto", "sech"):
        raise InputError(
            f"The paper's Algorithm 1 has only the sech prior, not {settings.prior!r}. Choose that "
            'prior, or the method "gibbs".'
        )
