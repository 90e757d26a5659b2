"""The paper's main experiment: every method on each family, size and noise level."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from icacore.errors import InputError
from icacore.pipeline import separate
from icacore.simulate import PAPER_FAMILIES, Mixture, simulate
from icacore.studies.compare import score
from icacore.studies.report import Report
from icacore.studies.runner import Cell
from icacore.studies.table import table_report

SAMPLERS = ("gibbs", "gibbs-paper")
PEERS = ("fastica", "picard", "jade", "sobi", "fobi", "pearson", "prodenica", "steady")


@dataclass(frozen=True)
class Scenario:
    """One data set, which every method is given."""

    family: str
    n_samples: int
    n_sources: int
    noise: float
    replicate: int

    def seeds(self, seed: int) -> list[int]:
        """For the data and for the solver. They do not depend on what else is in the grid."""
        key = [*self.family.encode(), self.n_samples, self.n_sources, round(self.noise * 1e6)]
        return np.random.SeedSequence([seed, self.replicate, *key]).generate_state(2).tolist()

    def mixture(self, seed: int) -> Mixture:
        size = self.n_samples, self.n_sources
        return simulate(self.family, *size, noise=self.noise, seed=self.seeds(seed)[0])


@dataclass(frozen=True)
class Grid:
    """The defaults are the paper's, with ten replicates."""

    methods: tuple[str, ...] = SAMPLERS + PEERS
    families: tuple[str, ...] = PAPER_FAMILIES
    sizes: tuple[tuple[int, int], ...] = ((500, 4), (2000, 8))
    noises: tuple[float, ...] = (0.01, 0.05)
    replicates: int = 10
    iterations: int = 4000
    thin: int = 5
    seed: int = 0

    def settings(self) -> dict[str, Any]:
        """What a cell depends on besides its name, so a folder can gain methods and replicates."""
        return {"seed": self.seed, "iterations": self.iterations, "thin": self.thin}

    def scenarios(self) -> list[Scenario]:
        axes = product(range(1, self.replicates + 1), self.families, self.sizes, self.noises)
        return [Scenario(family, *size, noise, number) for number, family, size, noise in axes]

    def cells(self) -> dict[str, Cell]:
        return {
            f"{method} on {case.family}, {case.n_samples} × {case.n_sources}, σ = {case.noise:g}, "
            f"replicate {case.replicate}": partial(self.run, case, method)
            for case in self.scenarios()
            for method in self.methods
        }

    def run(self, scenario: Scenario, method: str) -> dict[str, Any]:
        truth = scenario.mixture(self.seed)
        options: dict[str, Any] = {"method": method, "seed": scenario.seeds(self.seed)[1]}
        if method in SAMPLERS:
            length = {"iterations": self.iterations, "burn_in": self.iterations // 2}
            options |= length | {"thin": self.thin, "chains": 1}
        if method == "gibbs-paper":
            options |= {"noise": scenario.noise, "mixing_scale": 1.0}
        row = {"method": method, **asdict(scenario)}
        try:
            scores = score(separate(truth.recording, **options), truth)
        except (InputError, np.linalg.LinAlgError) as error:
            return row | {"error": str(error)}
        # A kernel just compiled and the same one read from the cache may order a sum differently,
        # which shows from about the twelfth decimal on.
        return row | {name: round(value, 8) for name, value in scores.items()}

    def report(self, results: Mapping[str, Any], title: str) -> Report:
        sizes = " and ".join(f"{n_samples:,} × {n_sources}" for n_samples, n_sources in self.sizes)
        noises = " and ".join(f"{noise:g}" for noise in self.noises)
        setup = (
            f"Samples × sources: {sizes}. Noise σ: {noises}. Replicates: {self.replicates}, from "
            f"seed {self.seed}; every method gets the same data sets. Each sampler runs one chain "
            f"of {self.iterations:,} iterations, discards the first half and thins by {self.thin}. "
            "Algorithm 1 is given σ and σ₂ = 1, which are its inputs; every other method, "
            "Gibbs-ICE included, runs on its defaults."
        )
        return table_report(list(results.values()), title, setup)
