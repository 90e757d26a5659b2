"""What a sampler remembers: its kept draws, and a thinned history for the live charts."""

import numpy as np

from icacore.arrays import Array, Indices, Mask
from icacore.errors import InputError
from icacore.fit.solver import TRACE_POINTS

MOST_DRAW_BYTES = 2**30
_MOST_TRACE_VALUES = 4_000_000


def kept(steps: Indices, burn_in: int, thin: int) -> Mask:
    """Which iterations, counted from 1, are kept as draws."""
    return (steps > burn_in) & ((steps - burn_in) % thin == 0)


def require_room(n_draws: int, n_values: int) -> None:
    """Refuse a run whose draws, of ``n_values`` numbers over all chains, would not fit."""
    if 8 * n_draws * n_values > MOST_DRAW_BYTES:
        raise InputError(
            f"{n_draws:,} draws of the mixing matrix would take "
            f"{8 * n_draws * n_values / 2**30:.1f} GB. Raise thin, or lower iterations or chains."
        )


class Record:
    """Named quantities, each given as (n_chains, n_steps, ...)."""

    def __init__(self) -> None:
        self.steps: Indices = np.empty(0, dtype=np.int64)
        self.history: dict[str, Array] = {}
        self.n_draws = 0
        self._stride = 1
        self._draws: dict[str, list[Array]] = {}

    def add(self, steps: Indices, keep: Mask, values: dict[str, Array]) -> None:
        self.n_draws += int(keep.sum())
        for name, batch in values.items():
            self._draws.setdefault(name, []).append(batch[:, keep])
        per_step = sum(batch[:, 0].size for batch in values.values())
        room = int(np.clip(_MOST_TRACE_VALUES // per_step, 16, TRACE_POINTS - 2))
        while steps[-1] // self._stride > room:
            self._stride *= 2
        every = np.concatenate([self.steps, steps])
        shown = every % self._stride == 0
        shown[[0, -1]] = True
        self.steps = every[shown]
        for name, batch in values.items():
            earlier = self.history.get(name, batch[:, :0])
            self.history[name] = np.concatenate([earlier, batch], axis=1)[:, shown]

    def draws(self, name: str) -> Array:
        if len(self._draws[name]) > 1:
            self._draws[name] = [np.concatenate(self._draws[name], axis=1)]
        return self._draws[name][0]

    def forget_draws(self) -> None:
        self.n_draws = 0
        self._draws = {name: [batches[0][:, :0].copy()] for name, batches in self._draws.items()}
