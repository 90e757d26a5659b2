"""The coordinates that the sampler works in, where the noise is the same in every direction."""

from dataclasses import dataclass

import numpy as np

from icacore.arrays import Array
from icacore.errors import InputError
from icacore.fit.gibbs.state import Model
from icacore.fit.priors import PRIORS
from icacore.prepare.problem import Problem
from icacore.settings import Settings

# The default σ, as a share of the spread in each principal direction. It is small enough not to
# blur the sharp peak of a sparse source.
NEGLIGIBLE_NOISE = 1e-4
NOISE_SPREAD = 1.5
_RANGES = {"noise": (1e-7, 100.0), "mixing_scale": (1e-3, 1e6)}


@dataclass(frozen=True, eq=False)
class Space:
    """``model.x = to_work @ points.T``; ``to_data`` goes back, and ``unit`` is σ = 1 there."""

    model: Model
    to_work: Array
    to_data: Array
    unit: float

    @property
    def log_volume(self) -> float:
        return float(np.linalg.slogdet(self.to_data.T @ self.to_data)[1] / 2)


def make_space(problem: Problem, settings: Settings) -> Space:
    """Whitened coordinates by default, which makes the fit free of each channel's units.

    A noise or a mixing scale in the data's units means the same amount in every channel, so then
    the data is only rotated and divided by one number, and no direction is dropped.
    """
    weakest = float(np.linalg.svd(problem.colouring, compute_uv=False)[-1])
    options = PRIORS[settings.prior].options if settings.prior in PRIORS else ()
    learn_scale = "source_scale" in options and settings.source_scale is None
    scale = (settings.source_scale or 1.0) if "source_scale" in options else 1.0
    if settings.noise is None and settings.mixing_scale is None:
        x = np.ascontiguousarray(problem.white.T)
        model = Model(x, scale**2, learn_scale, NEGLIGIBLE_NOISE, 0.0)
        return Space(model, problem.whitening, problem.colouring, weakest)

    unit = float(np.sqrt(np.mean(problem.points**2)))
    to_work = problem.span.T / unit
    x = np.ascontiguousarray(to_work @ problem.points.T)
    if settings.noise is None:
        noise = NEGLIGIBLE_NOISE * weakest / unit
    elif settings.noise == "learn":
        # Spare directions hold noise alone. Without any, it is somewhat below the weakest one.
        spreads = np.sqrt(np.abs(np.linalg.eigvalsh(x @ x.T / x.shape[1])))
        spare = spreads[: len(x) - problem.n_sources]
        noise = float(np.sqrt(np.mean(spare**2)) if len(spare) else 0.1 * spreads[0])
    else:
        noise = relative("noise", settings.noise, unit)
    mixing_scale = relative("mixing_scale", settings.mixing_scale or unit, unit)
    spread = NOISE_SPREAD if settings.noise == "learn" else 0.0
    model = Model(x, (mixing_scale * scale) ** 2, learn_scale, noise, spread)
    return Space(model, to_work, problem.span * unit, unit)


def relative(name: str, value: float, unit: float) -> float:
    """``noise`` or ``mixing_scale`` as a multiple of the data's size, if it is a sensible one."""
    limits = _RANGES[name]
    if not limits[0] <= value / unit <= limits[1]:
        raise InputError(
            f"{name} is {value:.3g}, but the data's typical size is {unit:.3g}. It is in the "
            f"data's own units: give a value from {limits[0] * unit:.2g} to "
            f"{limits[1] * unit:.2g}, or leave it at the default."
        )
    return value / unit
