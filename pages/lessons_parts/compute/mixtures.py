"""The sech density as a mixture of Gaussians, as their envelope, and as a rule for shrinking."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from icacore.arrays import Array
from icacore.fit.gibbs.paper import draw_scales
from icacore.fit.priors.gain import Sech
from icacore.fit.priors.student import Student

SECH = Sech((1.0,))
VALUES = np.linspace(-8, 8, 321)
WEIGHTS = np.linspace(0.3, 4.4, 165)
FIRST_WEIGHT = 4.0
_N_SCALES = 20_000
_N_SAMPLES = 300
_FINE = np.linspace(-16, 16, 801)


def normal_density(values: Array, variance: Array | float) -> Array:
    return np.exp(-0.5 * values**2 / variance) / np.sqrt(2 * np.pi * variance)


@dataclass(frozen=True, eq=False)
class Blend:
    """Equally weighted Gaussians (n_gaussians × `VALUES`), and the density that they approach."""

    components: Array
    target: Array

    @property
    def density(self) -> Array:
        return self.components.mean(axis=0)

    @property
    def misplaced(self) -> float:
        """The total variation distance between the two."""
        return float(np.abs(self.density - self.target).sum() * (VALUES[1] - VALUES[0]) / 2)


def blend(n_gaussians: int, seed: int) -> Blend:
    """Gaussians whose variances are evenly spaced quantiles of the mixing distribution."""
    rng = np.random.default_rng(seed)
    # Drawing s from sech and then τ given s leaves τ with its marginal distribution.
    variances = 1 / (4 * draw_scales(SECH.sample(rng, _N_SCALES), rng))
    chosen = np.quantile(variances, (np.arange(n_gaussians) + 0.5) / n_gaussians)
    return Blend(normal_density(VALUES, chosen[:, None]), SECH.density(VALUES))


def penalty(values: Array | float) -> Array:
    return -SECH.log_density(values)


def parabola(values: Array, touch: Array | float) -> Array:
    """The parabola about zero that touches `penalty` at ``touch``, and lies above it."""
    return penalty(touch) + 0.5 * SECH.weight(touch) * (values**2 - np.square(touch))


@dataclass(frozen=True, eq=False)
class Envelope:
    """The bound for one value, and EM for the weight w that makes w·x a sech source.

    Attributes
    ----------
    penalty, parabola : at `VALUES`; they meet at ``touch``, at ``height``
    cost, bound : at `WEIGHTS`, the negative log-likelihood per sample and EM's current bound
    path, costs : each w so far and then the next one, and their costs
    """

    touch: float
    height: float
    precision: float
    penalty: Array
    parabola: Array
    cost: Array
    bound: Array
    path: Array
    costs: Array


def envelope(touch: float, n_steps: int, seed: int) -> Envelope:
    data = SECH.sample(np.random.default_rng(seed), _N_SAMPLES)
    path = [FIRST_WEIGHT]
    for _ in range(n_steps + 1):
        path.append(np.mean(SECH.weight(path[-1] * data) * data**2) ** -0.5)

    def cost(weights: Array) -> Array:
        return penalty(np.outer(weights, data)).mean(axis=1) - np.log(weights)

    return Envelope(
        touch,
        float(penalty(touch)),
        float(SECH.weight(touch)),
        penalty(VALUES),
        parabola(VALUES, touch),
        cost(WEIGHTS),
        parabola(np.outer(WEIGHTS, data), path[-2] * data).mean(axis=1) - np.log(WEIGHTS),
        np.array(path),
        cost(np.array(path)),
    )


@dataclass(frozen=True, eq=False)
class Shrinkage:
    """What x = s + noise says about s.

    Attributes
    ----------
    curves, means : for each prior's name, E[s | x] at each of `VALUES` and at ``observed``
    prior, likelihood, posterior : densities at `VALUES` under sech, given ``observed``
    """

    observed: float
    curves: dict[str, Array]
    means: dict[str, float]
    prior: Array
    likelihood: Array
    posterior: Array


def shrinkage(observed: float, noise: float) -> Shrinkage:
    """By quadrature, under three priors that all have the variance of sech."""
    variance = np.pi**2 / 4
    log_priors = {
        "Gaussian": -0.5 * _FINE**2 / variance,
        "Sech": SECH.log_density(_FINE),
        "Student t₃": Student((3.0,), np.sqrt(variance / 3)).log_density(_FINE),
    }
    misfit = 0.5 * ((np.append(VALUES, observed)[:, None] - _FINE) / noise) ** 2
    means = {name: softmax(log - misfit, axis=1) @ _FINE for name, log in log_priors.items()}
    evidence = np.trapezoid(SECH.density(_FINE) * normal_density(_FINE - observed, noise**2), _FINE)
    prior, likelihood = SECH.density(VALUES), normal_density(VALUES - observed, noise**2)
    return Shrinkage(
        observed,
        {name: mean[:-1] for name, mean in means.items()},
        {name: float(mean[-1]) for name, mean in means.items()},
        prior,
        likelihood,
        prior * likelihood / evidence,
    )
