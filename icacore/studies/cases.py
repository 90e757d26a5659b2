"""The paper's Cases 1 and 2: recovered densities over the true ones, and their correlations."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import gaussian_kde

from icacore import metrics
from icacore.arrays import Array
from icacore.fit.methods import METHODS
from icacore.pipeline import separate
from icacore.simulate import paper_case
from icacore.studies.compare import score
from icacore.studies.report import Report
from icacore.studies.runner import Cell

TRUTH = "truth"
_VALUES = np.linspace(-5, 5, 201)


@dataclass(frozen=True)
class Case:
    """Some methods on one data set of 500 × 4, all under the sech prior where they take one."""

    case: int
    methods: tuple[str, ...]
    iterations: int = 4000
    thin: int = 5
    seed: int = 0

    def settings(self) -> dict[str, Any]:
        return {"seed": self.seed, "iterations": self.iterations, "thin": self.thin}

    def cells(self) -> dict[str, Cell]:
        return {f"{name} on Case {self.case}": partial(self.run, name) for name in self.methods}

    def run(self, method: str) -> dict[str, Any]:
        truth = paper_case(self.case, self.seed)
        options: dict[str, Any] = {"method": method, "seed": self.seed}
        if METHODS[method].uses_prior:
            options["prior"] = "sech"
        if METHODS[method].samples:
            options |= {"iterations": self.iterations, "burn_in": self.iterations // 2, "chains": 1}
            options |= {"thin": self.thin, "noise": truth.noise, "mixing_scale": 1.0}
        result = separate(truth.recording, **options)
        order, signs = metrics.match_sources(result.sources, truth.sources)
        aligned = result.sources[:, order] * signs
        return {
            "method": method,
            "scores": score(result, truth),
            "correlations": metrics.correlations(truth.sources, aligned),
            "densities": _densities(aligned),
        }

    def report(self, results: Mapping[str, Any], title: str) -> Report:
        truth = paper_case(self.case, self.seed)
        runs = {run["method"]: run for run in results.values()}
        curves = {TRUTH: _densities(truth.sources)} | {m: runs[m]["densities"] for m in runs}
        densities = pd.concat(
            pd.DataFrame({"method": name, "source": source, "value": _VALUES, "density": curve})
            for name, lines in curves.items()
            for source, curve in enumerate(lines, 1)
        )
        correlations = pd.DataFrame(
            {"method": name, "true_source": row + 1, "source": column + 1, "correlation": value}
            for name, run in runs.items()
            for (row, column), value in np.ndenumerate(run["correlations"])
        )
        scores = pd.DataFrame({"method": name, **run["scores"]} for name, run in runs.items())
        matched = {name: np.diagonal(run["correlations"]) for name, run in runs.items()}
        table = pd.DataFrame(
            {"Method": METHODS[name].label}
            | {f"Source {number}": f"{value:.3f}" for number, value in enumerate(values, 1)}
            | {"SRC": f"{values.mean():.4f}", "Amari": f"{runs[name]['scores']['amari']:.3f}"}
            for name, values in matched.items()
        )
        faint = " The first source is ten times fainter than the rest." if self.case == 2 else ""
        return Report(
            title,
            f"500 samples of 4 sources by the paper's recipe, with noise σ = {truth.noise:g} and "
            f"seed {self.seed}.{faint}",
            [
                f"{METHODS[name].label} has an SRC of {values.mean():.3f}; its worst is source "
                f"{values.argmin() + 1}, at {values.min():.3f}."
                for name, values in matched.items()
            ],
            {"Correlation with each true source": table},
            [
                "Densities are of sources at unit variance. A blend of sources can have much the "
                "same density as one, so judge a separation by the correlations."
            ],
            {"scores": scores, "densities": densities, "correlations": correlations},
        )


def _densities(sources: Array) -> Array:
    return np.array([gaussian_kde(source)(_VALUES) for source in metrics.standardise(sources).T])
