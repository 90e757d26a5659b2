"""Which gain suits a recording: the held-out likelihood, by cross-validation, against the gain."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline

from icacore.arrays import Array
from icacore.errors import InputError
from icacore.fit.optimiser import unit_rows
from icacore.fit.point.em import EM
from icacore.metrics import amari_distance
from icacore.prepare.plan import prepare
from icacore.prepare.problem import Problem
from icacore.recording import Recording
from icacore.settings import GAIN_RANGE, Settings
from icacore.simulate import Mixture

GAINS = tuple(np.geomspace(*GAIN_RANGE, 16).tolist())
FOLDS = 4
_MOST_STEPS = 50
_LEAST_POINTS_A_SOURCE = 10
# Half the 95% point of χ² on one degree of freedom.
_PLAUSIBLE_DROP = 1.92


@dataclass(frozen=True, eq=False)
class Sweep:
    """The curve so far, in order of increasing gain.

    Attributes
    ----------
    held_out : log-likelihood per sample of whitened points that the fit did not see
    amari : the distance of a fit on all the points from the truth; None if that is unknown
    best : the gain at the top of a smooth curve through ``held_out``
    plausible : the least and greatest gains that the data can hardly tell from ``best``
    total : how many gains there will be when it is finished
    """

    gains: Array
    held_out: Array
    amari: Array | None
    best: float
    plausible: tuple[float, float]
    total: int

    @property
    def note(self) -> str | None:
        """A sentence for the user if the finished curve peaks at one of its ends."""
        if len(self.gains) < max(self.total, 2):
            return None
        if np.isclose(self.best, self.gains[0]):
            return (
                "The lowest gain fits best, so the sources may have tails as light as a "
                "Gaussian's or lighter. Try the Gaussian mixture prior."
            )
        if np.isclose(self.best, self.gains[-1]):
            return (
                "The highest gain fits best, so the sources are at least as sparse as a Laplace "
                "density. Try the Student t or horseshoe prior."
            )
        return None


def sweep_gain(
    data: Recording | Mixture, settings: Settings | None = None, gains: Sequence[float] = GAINS
) -> Generator[Sweep, None, None]:
    """Yield the curve after each gain. Closing the generator cancels the rest.

    It runs from the highest gain down, because separation is firmest there, and each fit starts
    from the one before. ``settings`` choose the points to fit; their method and prior are ignored.

    >>> from icacore.simulate import simulate
    >>> *_, sweep = sweep_gain(simulate("sech", 5000, 2))
    >>> 0.5 < sweep.best < 2
    True
    """
    settings = replace(
        settings or Settings(), method="em", prior="gain", noise=None, burn_in=None, iterations=None
    )
    descending = sorted({replace(settings, gain=gain).gain for gain in gains}, reverse=True)
    problem = prepare(data.recording if isinstance(data, Mixture) else data, settings)
    _check(problem)
    fold = np.random.default_rng(settings.seed).permutation(len(problem.white)) % FOLDS
    folds = [
        (EM(replace(problem, white=problem.white[fold != k]), settings), problem.white[fold == k])
        for k in range(FOLDS)
    ]
    truth = data.unit_mixing if isinstance(data, Mixture) else None
    if truth is not None and truth.shape[1] != problem.n_sources:
        truth = None
    whole = EM(problem, settings)
    # Near Laplace the likelihood is rough enough to hold a fit on a saddle. Sech lets it slide off.
    for em in [whole, *(em for em, _ in folds)]:
        _fit(em, replace(settings, gain=1.0))
    totals: list[float] = []
    distances: list[float] = []
    for count, gain in enumerate(descending, 1):
        tuned = replace(settings, gain=gain)
        totals.insert(0, sum(_log_likelihood(_fit(em, tuned), unseen) for em, unseen in folds))
        if truth is not None:
            unmixing = unit_rows(_fit(whole, tuned).unmixing) @ problem.whitening
            distances.insert(0, amari_distance(unmixing, truth))
        done, curve = np.array(descending[:count][::-1]), np.array(totals)
        amari = None if truth is None else np.array(distances)
        yield Sweep(done, curve / len(fold), amari, *_peak(done, curve), len(descending))


def _check(problem: Problem) -> None:
    if problem.model != "instant":
        raise InputError(
            f"The gain sweep needs an instantaneous mix with no more sources than channels, and "
            f"this recording gets the {problem.model} model. Choose those settings to sweep it."
        )
    if len(problem.white) < _LEAST_POINTS_A_SOURCE * problem.n_sources:
        raise InputError(
            f"{len(problem.white)} samples are too few to hold some out from a fit of "
            f"{problem.n_sources} sources. Give a longer recording, or ask for fewer sources."
        )


def _fit(em: EM, settings: Settings) -> EM:
    em.retune(settings)
    em.advance(_MOST_STEPS)
    return em


def _log_likelihood(em: EM, white: Array) -> float:
    pairs = zip(em.priors, em.unmixing @ white.T, strict=True)
    total = sum(prior.log_density(source).sum() for prior, source in pairs)
    return float(total + len(white) * np.linalg.slogdet(em.unmixing)[1])


def _peak(gains: Array, totals: Array) -> tuple[float, tuple[float, float]]:
    if len(gains) > 1:
        fine = np.geomspace(gains[0], gains[-1], 1000)
        gains, totals = fine, CubicSpline(np.log(gains), totals)(np.log(fine))
    near = gains[totals >= totals.max() - _PLAUSIBLE_DROP]
    return float(gains[totals.argmax()]), (float(near[0]), float(near[-1]))
