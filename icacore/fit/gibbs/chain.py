"""One Markov chain: its state, its random generator, and what it tunes during warm-up."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from icacore.arrays import Array, Indices, Mask
from icacore.fit.gibbs.state import Model, make_state
from icacore.fit.gibbs.sweep import Log, compile_moves, run_sweeps, sweep_moves
from icacore.fit.likelihood import curvature
from icacore.fit.priors import Prior
from icacore.fit.priors.calls import WIDTH, width


class Chain:
    """Starts from ``mixing`` and ``sources`` (sources × points), with priors at their scale."""

    def __init__(
        self,
        model: Model,
        sources: Array,
        mixing: Array,
        priors: Sequence[Prior],
        rng: np.random.Generator,
        *,
        noise: float | None = None,
    ) -> None:
        scales = np.array([prior.scale for prior in priors])
        self.model = model
        self.rng = rng
        self._families = [prior.rescaled(1 / prior.scale) for prior in priors]
        self.state = make_state(
            model, sources / scales[:, None], mixing * scales, priors, noise or model.noise_median
        )
        self.order = np.arange(len(priors))
        self.factors = 1 / np.sqrt(np.mean(self.state.s**2, axis=1))
        self.moments = np.zeros((2, len(priors), 0))
        self._moves: dict[bool, Indices] = {}
        self.tune_mass(1.0)

    def run(self, reference: Array, adaptation: Array, row_moves: bool, keep: Mask) -> Log:
        if row_moves not in self._moves:
            moves = sweep_moves(self.model, self.state, row_moves=row_moves)
            self._moves[row_moves] = compile_moves(moves, self.model, self.state)
        n_sweeps = len(adaptation)
        log = Log(
            np.ascontiguousarray(reference),
            np.empty((n_sweeps, *self.state.a.shape)),
            np.empty(n_sweeps),
            np.empty(n_sweeps),
            self.order,
            self.factors,
            self.moments,
        )
        run_sweeps(self._moves[row_moves], self.model, self.state, log, adaptation, keep, self.rng)
        return log

    def tune_mass(self, weight: float) -> None:
        """Move the Hamiltonian mass that far towards the curvature at the current state."""
        terms = self.state.terms
        widths = np.array(list(map(width, terms.addresses[:, WIDTH], terms.parameters)))
        current = curvature(self.state.s, self._standard_priors()) * (widths[:, None] / widths) ** 2
        self.state.curved[:] += weight * (current - self.state.curved)

    def sources(self, points: slice = slice(None)) -> Array:
        """The current draw, aligned and of unit size, as sources × points."""
        return self.state.s[:, points][self.order] * self.factors[:, None]

    def mixing(self) -> Array:
        return self.state.a[:, self.order] / self.factors

    def priors(self) -> tuple[Prior, ...]:
        """The current priors of `sources`."""
        standard = self._standard_priors()
        return tuple(standard[k].rescaled(f) for k, f in zip(self.order, self.factors, strict=True))

    def _standard_priors(self) -> list[Prior]:
        return [
            replace(family, parameters=tuple(values[: len(family.parameters)].tolist()))
            for family, values in zip(self._families, self.state.terms.parameters, strict=True)
        ]
