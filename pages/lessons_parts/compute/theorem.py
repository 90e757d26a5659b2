"""The theorem of Datta, Ghosh and Polson, for two noise-free sech sources of unit variance."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import count, islice

import numpy as np

from icacore.arrays import Array
from icacore.fit.gibbs.chain import Chain
from icacore.fit.gibbs.remix import hamiltonian_remix
from icacore.fit.gibbs.space import NEGLIGIBLE_NOISE
from icacore.fit.gibbs.state import Model
from icacore.fit.gibbs.sweep import Log, compile_moves, run_sweeps
from icacore.fit.priors import Prior
from icacore.fit.priors.gain import Sech
from icacore.fit.start import climb, fixed_point_rotation
from icacore.metrics import best_match, signed_permutation_distance
from icacore.prepare.whiten import principal_components
from icacore.simulate import random_mixing

SOURCE = Sech((1.0,), 2 / np.pi)
# Samples → independent data sets of that size. One data set's d± scatters widely, so a slope
# fitted to one of each size would sometimes be off by 0.1. Replicates help most at the ends.
# Below 500 samples the posterior is still wider than its limit, which would steepen the line.
REPLICATES = {500: 56, 1000: 16, 2000: 8, 4000: 8, 8000: 8, 16000: 12, 32000: 22}
SIZES = (30, 100, 300, 1000, 4000, 16000, 64000)
N_DRAWS = 1200
_DRAWS_A_REPLICATE = 10
_MIXING_VARIANCE = 4.0
_VALUES_A_STEP = 4_000_000


def true_unmixing(seed: int) -> Array:
    return np.asarray(np.linalg.inv(random_mixing(np.random.default_rng(seed), 2, 2)))


def fisher_information(unmixing: Array, prior: Prior = SOURCE) -> Array:
    """Per sample, for the entries of ``unmixing`` row by row.

    For W = (I + E) W₀ it couples only Eᵢⱼ with Eⱼᵢ, by [[κ, 1], [1, κ]] with κ = E[φ′²] E[s²], and
    gives Eᵢᵢ the information E[(s φ′)²] − 1.
    """
    values, step = np.linspace(-40, 40, 8001, retstep=True)
    mass, score = prior.density(values) * step, prior.score(values)
    d = len(unmixing)
    transpose = np.eye(d * d)[np.arange(d * d).reshape(d, d).T.ravel()]
    relative = (mass @ score**2) * (mass @ values**2) * np.eye(d * d) + transpose
    diagonal = np.arange(d) * (d + 1)
    relative[diagonal, diagonal] = mass @ (values * score) ** 2 - 1
    to_relative = np.kron(np.eye(d), np.linalg.inv(unmixing).T)
    return to_relative.T @ relative @ to_relative


def observe(unmixing: Array, n_samples: int, rng: np.random.Generator) -> Array:
    return SOURCE.sample(rng, 2 * n_samples).reshape(-1, 2) @ np.linalg.inv(unmixing).T


def most_likely(data: Array, rng: np.random.Generator) -> Array:
    whitening = principal_components(data).whitening
    white = data @ whitening.T
    return climb(white, fixed_point_rotation(white, rng), [SOURCE] * 2) @ whitening


def posterior_draws(
    data: Array, start: Array, warm_up: int, rng: np.random.Generator
) -> Iterator[Array]:
    """Draws of W without end. With no noise S is W X, and the remix is the whole of a sweep."""
    model = Model(np.ascontiguousarray(data.T), _MIXING_VARIANCE, False, NEGLIGIBLE_NOISE, 0.0)
    chain = Chain(model, start @ data.T, np.asarray(np.linalg.inv(start)), [SOURCE] * 2, rng)
    moves = compile_moves([hamiltonian_remix], model, chain.state)
    one_sweep = np.empty((1, 2, 2)), np.empty(1), np.empty(1)
    log = Log(np.ascontiguousarray(start), *one_sweep, chain.order, chain.factors, chain.moments)
    for sweep in count():
        adaptation = np.array([0.1 if sweep < warm_up else 0.0])
        run_sweeps(moves, model, chain.state, log, adaptation, np.zeros(1, bool), rng)
        if sweep >= warm_up:
            # The log rescales each draw to its sample variance, which the theorem does not.
            yield SOURCE.scale * np.linalg.inv(chain.state.a)


@dataclass(frozen=True, eq=False)
class Contraction:
    """How far the posterior lies from the truth.

    Attributes
    ----------
    distances : for each of ``sizes``, each data set's root mean square d± over its draws
    constant : the theorem's prediction of that distance, times √N
    """

    sizes: Array
    distances: list[Array]
    constant: float

    @property
    def typical(self) -> Array:
        return np.array([np.sqrt(np.mean(each**2)) for each in self.distances])

    @property
    def slope(self) -> float | None:
        """Of log d± on log N, by least squares through every data set; None until all are in."""
        counts = [len(each) for each in self.distances]
        if counts != list(REPLICATES.values()):
            return None
        sizes, distances = np.repeat(self.sizes, counts), np.concatenate(self.distances)
        return float(np.polyfit(np.log(sizes), np.log(distances), 1)[0])


def contraction(seed: int) -> Generator[Contraction, None, Contraction]:
    truth = true_unmixing(seed)
    # The estimate strays from the truth, and a draw from the estimate, each with covariance I⁻¹/N.
    constant = float(np.sqrt(2 * np.trace(np.linalg.inv(fisher_information(truth)))))
    distances: dict[int, Array] = {}
    for n_samples, n_replicates in REPLICATES.items():
        for rng in np.random.default_rng([seed, n_samples]).spawn(n_replicates):
            distance = _distance(truth, n_samples, rng)
            distances[n_samples] = np.append(distances.get(n_samples, []), distance)
            so_far = Contraction(np.array(list(distances), float), [*distances.values()], constant)
            yield so_far
    return so_far


def _distance(truth: Array, n_samples: int, rng: np.random.Generator) -> float:
    data = observe(truth, n_samples, rng)
    draws = islice(posterior_draws(data, most_likely(data, rng), 2, rng), _DRAWS_A_REPLICATE)
    return float(np.sqrt(np.mean([signed_permutation_distance(w, truth) ** 2 for w in draws])))


@dataclass(frozen=True, eq=False)
class Limit:
    """One posterior beside its Bernstein–von Mises Gaussian, as √N (W − W₀) row by row.

    Attributes
    ----------
    draws : (n_draws, 4), each in the order and signs nearest to the truth
    centre, covariance : the maximum-likelihood estimate, and the inverse Fisher information
    """

    n_samples: int
    draws: Array
    centre: Array
    covariance: Array

    @property
    def ratios(self) -> Array:
        """Each entry's posterior standard deviation over the predicted one."""
        return self.draws.std(axis=0) / np.sqrt(self.covariance.diagonal())


def limit(n_samples: int, seed: int) -> Generator[Limit, None, Limit]:
    truth, rng = true_unmixing(seed), np.random.default_rng([seed, n_samples])
    data = observe(truth, n_samples, rng)
    estimate = most_likely(data, rng)
    covariance = np.asarray(np.linalg.inv(fisher_information(truth)))

    def error(unmixing: Array) -> Array:
        order, signs = best_match(truth @ unmixing.T)
        return np.sqrt(n_samples) * (unmixing[order] * signs[:, None] - truth).ravel()

    chain = posterior_draws(data, estimate, 30, rng)
    draws: list[Array] = []
    while True:
        draws += map(error, islice(chain, min(_VALUES_A_STEP // n_samples, N_DRAWS - len(draws))))
        so_far = Limit(n_samples, np.array(draws), error(estimate), covariance)
        yield so_far
        if len(draws) == N_DRAWS:
            return so_far
