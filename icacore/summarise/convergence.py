"""Have the chains converged? Rank-normalised R-hat and ESS (Vehtari et al. 2021), and a verdict."""

from dataclasses import dataclass

import numpy as np

from icacore.arrays import Array

LARGEST_RHAT = 1.01
SMALLEST_ESS = 400
FEWEST_DRAWS = 8
_MOST_ENTRIES = 64


@dataclass(frozen=True)
class Diagnostics:
    """The worst values over the entries of the mixing matrix and, if it is learned, the noise.

    Of more than 64 entries, those 64 are examined whose chains agree least by the plain R-hat.
    """

    rhat: float
    bulk_ess: float
    tail_ess: float

    @property
    def converged(self) -> bool:
        return self.rhat <= LARGEST_RHAT and min(self.bulk_ess, self.tail_ess) >= SMALLEST_ESS


def diagnose(mixing_draws: Array, noise_draws: Array | None = None) -> Diagnostics | None:
    """None if the draws are too few, not finite, or never moved."""
    from arviz_stats.base import array_stats  # slow to import, and not needed for the first charts

    draws = _entries(mixing_draws, noise_draws)
    if draws is None:
        return None
    draws = draws[..., np.argsort(-_plain_rhat(draws))[:_MOST_ENTRIES]]
    # R-hat compares chains, so a lone chain is compared with itself, half against half.
    with np.errstate(all="ignore"):
        rhat = array_stats.rhat(draws if len(draws) > 1 else _halves(draws), 0, 1)
        bulk = array_stats.ess(draws, 0, 1, method="bulk")
        tail = array_stats.ess(draws, 0, 1, method="tail", prob=(0.05, 0.95))
    worst = np.array([np.max(rhat), np.min(bulk), np.min(tail)])
    return Diagnostics(*worst.tolist()) if np.isfinite(worst).all() else None


def may_have_converged(mixing_draws: Array, noise_draws: Array | None = None) -> bool:
    """A quick test that spares `diagnose` while the chains plainly have not."""
    draws = _entries(mixing_draws, noise_draws)
    if draws is None or draws[..., 0].size < SMALLEST_ESS:
        return False
    squares = (draws - draws.mean(axis=(0, 1))) ** 2
    return max(_plain_rhat(draws).max(), _plain_rhat(np.sqrt(squares)).max()) <= LARGEST_RHAT


def verdict(diagnostics: Diagnostics | None) -> str:
    """What the diagnostics mean, and what to do about it."""
    if diagnostics is None:
        return (
            "Not converged: too few distinct draws have been kept to judge, so the intervals mean "
            "nothing yet. Run longer."
        )
    ess = min(diagnostics.bulk_ess, diagnostics.tail_ess)
    figures = f"R-hat {diagnostics.rhat:.3f}, at least {ess:,.0f} effective draws"
    if diagnostics.converged:
        return f"Converged: the chains agree ({figures})."
    if diagnostics.rhat > 1.1:
        return (
            f"Not converged: the chains disagree ({figures}), so some sources and their intervals "
            "cannot be trusted. Run longer; if that does not help, ask for fewer sources or try "
            "another prior."
        )
    return (
        f"Not yet converged: the chains nearly agree ({figures}; the aim is {LARGEST_RHAT} and "
        f"{SMALLEST_ESS}). The sources are usable, but run longer before quoting intervals."
    )


def _entries(mixing_draws: Array, noise_draws: Array | None) -> Array | None:
    """(n_chains, n_draws, n_entries), without the zeros that belong to a constant channel."""
    if mixing_draws.shape[1] < FEWEST_DRAWS:
        return None
    draws = mixing_draws.reshape(*mixing_draws.shape[:2], -1)
    if noise_draws is not None:
        draws = np.concatenate([draws, noise_draws[..., None]], axis=2)
    if not np.isfinite(draws).all():
        return None
    draws = draws[..., np.ptp(draws, axis=(0, 1)) > 0]
    return draws if draws.size else None


def _halves(draws: Array) -> Array:
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]])


def _plain_rhat(draws: Array) -> Array:
    halves = _halves(draws)
    within = halves.var(axis=1, ddof=1).mean(axis=0)
    between = halves.mean(axis=1).var(axis=0, ddof=1)
    ratio = np.divide(between, within, out=np.full_like(within, np.inf), where=within > 0)
    return np.sqrt(1 - 1 / halves.shape[1] + ratio)
