"""The main table: means with standard errors, the paper's figures beside them, and who wins."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from icacore.fit.methods import METHODS
from icacore.simulate import FAMILIES
from icacore.studies.compare import SCORES
from icacore.studies.printed import PRINTED, WHY_NOT_COMPARABLE
from icacore.studies.report import Report

OURS = "gibbs"
_SETTING = ["family", "n_samples", "n_sources", "noise"]
_DIGITS = {"src": 4, "amari": 3, "rmse": 4, "clean_rmse": 4}
_PRINTED = ("amari", "src", "rmse")
_CONTESTED = ("src", "amari", "clean_rmse")
_ROUNDING = 1e-9
_STANDARD_ERRORS = (
    "± is one standard error over the replicates, each replicate being the mean over sizes and "
    "noise levels. A lead is clear if it exceeds two standard errors of the paired difference. "
    "Methods that unmix with a square matrix all tie on RMSE (0) and on noise-free RMSE (σ)."
)


def table_report(rows: Sequence[Mapping[str, Any]], title: str, setup: str) -> Report:
    """Summarise the cells of a `Grid`, which need not all have finished."""
    cells = pd.DataFrame(rows)
    failed = Counter((row["method"], row["family"], row["error"]) for row in rows if "error" in row)
    failures = [
        f"{METHODS[method].label} failed on {count} of its {family} data sets, which its means "
        f"leave out. {error}"
        for (method, family, error), count in failed.items()
    ]
    scored = pd.DataFrame([row for row in rows if "error" not in row])
    if scored.empty:
        return Report(title, setup, failures, {})
    summary = summarise(scored, ["family"])
    by_setting = summarise(scored, _SETTING)
    for index, name in enumerate(_PRINTED):
        summary[f"paper_{name}"] = [
            PRINTED.get(method, {}).get(family, [np.nan] * 3)[index]
            for family, method in zip(summary["family"], summary["method"], strict=True)
        ]
    tables = {
        FAMILIES[family].label: _family_table(part)
        for family, part in summary.groupby("family", sort=False)
    }
    tables["SRC at each size and noise level"] = _setting_table(by_setting)
    return Report(
        title,
        setup,
        [*verdicts(scored), *failures],
        tables,
        [_STANDARD_ERRORS, WHY_NOT_COMPARABLE],
        {"summary": summary, "settings": by_setting, "cells": cells},
    )


def summarise(cells: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Each score's mean and standard error (``_se``) over replicates, by ``keys`` and method."""
    scores = [name for name in SCORES if name in cells]
    replicates = cells.groupby([*keys, "method", "replicate"], sort=False)[scores].mean()
    groups = replicates.groupby([*keys, "method"], sort=False)
    parts = [groups.size().rename("replicates"), groups.mean(), groups.sem().add_suffix("_se")]
    return pd.concat(parts, axis=1).reset_index()


def verdicts(cells: pd.DataFrame) -> list[str]:
    """For each family, every method that beats Gibbs-ICE on a score, or that none does."""
    sentences = []
    for family, part in cells.groupby("family", sort=False):
        if OURS not in set(part["method"]) or part["method"].nunique() < 2:
            continue
        winners = {SCORES[name].label: _winners(part, name) for name in _CONTESTED}
        clauses = [
            f"On {label} Gibbs-ICE is beaten by {', '.join(names)}."
            for label, names in winners.items()
            if names
        ]
        if unbeaten := [label for label, names in winners.items() if not names]:
            clauses.append(f"No method beats Gibbs-ICE on {' or '.join(unbeaten)}.")
        sentences.append(f"{FAMILIES[family].label}. {' '.join(clauses)}")
    return sentences


def _winners(cells: pd.DataFrame, name: str) -> list[str]:
    wide = cells.pivot(index=[*_SETTING, "replicate"], columns="method", values=name)
    sign = 1 if SCORES[name].higher_is_better else -1
    leads = sign * wide.drop(columns=OURS).sub(wide[OURS], axis=0).groupby("replicate").mean()
    means, errors = leads.mean().sort_values(ascending=False), leads.sem()
    return [
        f"{METHODS[method].label} (by {lead:.2g}, "
        f"{'clear' if lead > 2 * errors[method] else 'not clear'})"
        for method, lead in means[means > _ROUNDING].items()
    ]


def _family_table(summary: pd.DataFrame) -> pd.DataFrame:
    table = {"Method": [METHODS[method].label for method in summary["method"]]}
    for name, digits in _DIGITS.items():
        pairs = zip(summary[name], summary[f"{name}_se"], strict=True)
        table[SCORES[name].label] = [_with_error(mean, error, digits) for mean, error in pairs]
    for name in ("src", "amari", "rmse"):
        table[f"{SCORES[name].label} (paper)"] = [
            "–" if np.isnan(value) else f"{value:.3f}" for value in summary[f"paper_{name}"]
        ]
    return pd.DataFrame(table)


def _setting_table(summary: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for (family, n_samples, n_sources, noise), part in summary.groupby(_SETTING, sort=False):
        labels = [METHODS[method].label for method in part["method"]]
        rows.append(
            {"Family": FAMILIES[family].label, "Size": f"{n_samples:,} × {n_sources}"}
            | {"σ": f"{noise:g}", "Best": labels[part["src"].argmax()]}
            | {label: f"{value:.4f}" for label, value in zip(labels, part["src"], strict=True)}
        )
    return pd.DataFrame(rows).fillna("–")


def _with_error(mean: float, error: float, digits: int) -> str:
    return f"{mean:.{digits}f}" + ("" if np.isnan(error) else f" ± {error:.{digits}f}")
