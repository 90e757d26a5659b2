"""Blind source separation by Bayesian independent component analysis.

Arrays are always samples × channels. Names are imported on first use, so that the command line
and the dashboard's first screen do not wait for the compiler.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from icacore.errors import InputError as InputError
    from icacore.estimator import BayesianICA as BayesianICA
    from icacore.fit.priors.polya_gamma import polya_gamma as polya_gamma
    from icacore.metrics import amari_distance as amari_distance
    from icacore.pipeline import Run as Run
    from icacore.pipeline import separate as separate
    from icacore.read import load as load
    from icacore.recording import Recording as Recording
    from icacore.restore.result import Result as Result
    from icacore.settings import Settings as Settings
    from icacore.write.saved_run import load_run as load_run
    from icacore.write.saved_run import save_run as save_run

__version__ = "0.1.0"

_HOMES = {
    "BayesianICA": "estimator",
    "InputError": "errors",
    "Recording": "recording",
    "Result": "restore.result",
    "Run": "pipeline",
    "Settings": "settings",
    "amari_distance": "metrics",
    "load": "read",
    "load_run": "write.saved_run",
    "polya_gamma": "fit.priors.polya_gamma",
    "save_run": "write.saved_run",
    "separate": "pipeline",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'icacore' has no attribute {name!r}")
    return getattr(import_module(f"icacore.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*globals(), *_HOMES])
