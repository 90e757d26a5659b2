"""The table of scores, and what it comes to in words."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from icacore.arrays import Array
from icacore.fit.methods import METHODS
from icacore.studies.compare import SCORES, Outcome, Score

OURS = "gibbs"
COLUMNS = SCORES | {
    "agreement": Score("Agreement", "Mean correlation of its sources with the others'.", True),
    "seconds": Score("Time (s)", "Computing time. A first run includes loading its compiled code."),
}
FORMATS = {"src": "%.5f", "si_sdr": "%.1f", "dependence": "%.3f", "seconds": "%.2f"}
FORMATS = dict.fromkeys(COLUMNS, "%.4f") | FORMATS | {"clean_rmse": "%.3g"}
_WITH_TRUTH = ("si_sdr", "amari", "src", "source_rmse", "clean_rmse", "dependence", "seconds")
_BLIND = ("dependence", "agreement", "seconds")
_CONTESTED = ("si_sdr", "amari", "src", "seconds")
_DOMAINS = {"time": "Samples", "mdct": "MDCT", "stft": "Spectra (room)"}


def table(
    outcomes: Mapping[str, Outcome], agreement: tuple[list[str], Array], has_truth: bool
) -> pd.DataFrame:
    """A row for each method that has a result, indexed by its name, the best first."""
    names, matrix = agreement
    rows = {}
    for method, outcome in outcomes.items():
        if (result := outcome.result) is None:
            continue
        others = [k for k, name in enumerate(names) if name != method and name in outcomes]
        scores = outcome.scores | {"seconds": outcome.seconds}
        if others:
            scores["agreement"] = float(matrix[names.index(method), others].mean())
        rows[method] = (
            {"Method": METHODS[method].label}
            | {name: scores.get(name, np.nan) for name in (_WITH_TRUTH if has_truth else _BLIND)}
            | {
                "Fitted on": _DOMAINS[result.domain],
                "Converged": "Yes" if result.converged else "No",
            }
        )
    scored = pd.DataFrame.from_dict(rows, orient="index").dropna(axis=1, how="all")
    if scored.empty:
        return scored
    first = "si_sdr" if has_truth else "dependence"
    return scored.sort_values(first, ascending=not COLUMNS[first].higher_is_better, kind="stable")


def verdicts(scores: pd.DataFrame) -> list[str]:
    """Who leads on each score, naming all that beat Gibbs-ICE. What reads the same is a tie."""
    sentences = []
    for name in _CONTESTED if "si_sdr" in scores else ("dependence", "seconds"):
        if name not in scores or len(column := scores[name].dropna()) < 2:
            continue
        written = column.map(FORMATS[name].__mod__)
        merit = written.astype(float) * (1 if COLUMNS[name].higher_is_better else -1)
        merit = merit.sort_values(ascending=False, kind="stable")
        quoted = scores["Method"] + " (" + written + ")"
        best = merit.index[merit == merit.iloc[0]]
        if OURS in merit and OURS not in best:
            ahead = quoted[merit.index[merit > merit[OURS]]]
            finding = f"{quoted[OURS]} is beaten by {_listed(list(ahead))}"
        elif len(best) > 1:
            finding = f"{_listed(list(scores['Method'][best]))} tie at {written[best[0]]}"
        else:
            finding = f"{quoted[best[0]]} leads, ahead of {quoted[merit.index[1]]}"
        sentences.append(f"**{COLUMNS[name].label}:** {finding}.")
    return sentences


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
