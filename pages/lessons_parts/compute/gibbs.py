"""Algorithm 1 a block at a time, and its race with the remixed sampler."""

from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from icacore.arrays import Array, Indices
from icacore.fit.gibbs.paper import draw_mixing, draw_scales, draw_sources
from icacore.metrics import amari_of_products
from icacore.pipeline import Run
from icacore.settings import Settings
from icacore.simulate import Mixture, gain_sources, simulate

NOISES = (1.0, 0.3, 0.1, 0.03, 0.01)
BLOCKS = ("sources", "mixing", "scales")
RUNNERS = {"Algorithm 1": "gibbs-paper", "Remixed": "gibbs"}
ITERATIONS, BURN_IN = 600, 200


@dataclass(frozen=True, eq=False)
class State:
    """S, A and τ."""

    sources: Array
    mixing: Array
    scales: Array


@dataclass(frozen=True, eq=False)
class Walk:
    """A chain ``before`` and ``after`` the last of ``n_blocks`` draws."""

    truth: Mixture
    n_blocks: int
    before: State
    after: State

    @property
    def block(self) -> str | None:
        """Which of `BLOCKS` was drawn last."""
        return BLOCKS[(self.n_blocks - 1) % len(BLOCKS)] if self.n_blocks else None

    @property
    def movement(self) -> float:
        """How far that draw moved its block, as a share of the block's size."""
        name = self.block or BLOCKS[0]
        old, new = getattr(self.before, name), getattr(self.after, name)
        return float(np.linalg.norm(new - old) / np.linalg.norm(old))


def walk(n_blocks: int, noise: float, seed: int) -> Walk:
    """From sources drawn from the prior, and the guess that nothing is mixed."""
    truth = simulate("sech", 150, 2, noise=noise, seed=seed)
    data, rng = truth.recording.data, np.random.default_rng([seed, 1])
    sources = gain_sources(rng, 1.0, data.shape)
    before = after = State(sources, np.eye(2), draw_scales(sources, rng))
    for index in range(n_blocks):
        before = after
        match BLOCKS[index % len(BLOCKS)]:
            case "sources":
                sources = draw_sources(data, before.mixing, before.scales, noise, rng)
                after = replace(before, sources=sources)
            case "mixing":
                after = replace(before, mixing=draw_mixing(data, before.sources, noise, 1.0, rng))
            case _:
                after = replace(before, scales=draw_scales(before.sources, rng))
    return Walk(truth, n_blocks, before, after)


@dataclass(frozen=True, eq=False)
class Lane:
    """One sampler's progress.

    Attributes
    ----------
    amari, weight : at each of ``steps``, the Amari distance and the first channel's largest weight
    stride, ess : once it has finished, the share of its size by which the mixing matrix moves in a
        sweep, and the least effective sample size among its entries
    """

    steps: Indices
    amari: Array
    weight: Array
    stride: float | None = None
    ess: float | None = None


@dataclass(frozen=True, eq=False)
class Race:
    lanes: dict[str, Lane]
    true_weight: float


def race(noise: float, seed: int) -> Generator[Race, None, Race]:
    """One chain of each of `RUNNERS`, from a random start, on the same data and the same model."""
    truth = simulate("sech", 1000, 3, noise=noise, seed=seed)
    mixing = truth.unit_mixing
    assert mixing is not None
    shared = Settings(
        prior="sech",
        noise=noise,
        mixing_scale=1.0,
        start="random",
        chains=1,
        iterations=ITERATIONS,
        burn_in=BURN_IN,
        # The data came from ``seed``, and a start must not share its random numbers.
        seed=seed + 2**32,
    )
    runs = {name: Run(truth.recording, replace(shared, method=m)) for name, m in RUNNERS.items()}
    lanes: dict[str, Lane] = {}
    true_weight = float(_largest(mixing))
    while running := {name: run for name, run in runs.items() if not run.finished}:
        for name, run in running.items():
            run.step()
            lanes[name] = _lane(run, mixing)
        yield Race(lanes.copy(), true_weight)
    return Race(lanes, true_weight)


def _largest(mixing: Array) -> Array:
    """The first channel's largest weight, which no change of order or sign can disturb."""
    return np.abs(mixing[..., 0, :]).max(axis=-1)


def _lane(run: Run, truth: Array) -> Lane:
    view = run.snapshot().view
    assert view.mixing_trace is not None
    trace = view.mixing_trace[0]
    lane = Lane(view.steps, amari_of_products(np.linalg.pinv(trace) @ truth), _largest(trace))
    if not run.finished:
        return lane
    result = run.result()
    assert result.mixing_draws is not None
    jumps = np.linalg.norm(np.diff(result.mixing_draws[0], axis=0), axis=(1, 2))
    # There are no diagnostics for a chain that never moved, whose draws are worth one.
    ess = result.diagnostics.bulk_ess if result.diagnostics else 1.0
    return replace(lane, stride=float(np.median(jumps) / np.linalg.norm(result.mixing)), ess=ess)
