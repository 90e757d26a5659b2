"""What is worked out once about a result's components, and which of them the user has ticked."""

import uuid
import weakref
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from icacore.arrays import Array, Indices
from icacore.write import Export, cleaned_file
from pages.shared import jobs, state
from pages.shared.data import Data
from pages.shared.scheduler import Steps

if TYPE_CHECKING:
    from icacore.restore.result import Result
    from icacore.summarise.components import Profile

_PURPOSE = "inspect"
_BLOCK_VALUES = 2_000_000


@dataclass(eq=False)
class Inspection:
    """It belongs to one result, so ticks cannot pass to another, whose components would differ.

    Attributes
    ----------
    channel_variance, cross, source_covariance : var(x), cov(x, s) and cov(s, s)
    own_format : for EDF input, the name and notes of the file that cleaning would give
    ticked : the components to remove, from 0
    focus : the component that is shown in detail
    redraws : how often the ticks were changed by something other than their boxes
    """

    profiles: "list[Profile]"
    mixing: Array
    channel_variance: Array
    cross: Array
    source_covariance: Array
    own_format: Export | None
    ticked: set[int] = field(default_factory=set)
    focus: int = 0
    redraws: int = 0
    key: str = field(default_factory=lambda: uuid.uuid4().hex)

    def set_ticks(self, ticked: set[int]) -> None:
        self.ticked = ticked
        self.redraws += 1

    def hinted(self) -> dict[str, list[int]]:
        """Each artefact that was seen → the components that look like it."""
        found: dict[str, list[int]] = {}
        for index, profile in enumerate(self.profiles):
            if profile.hint is not None:
                found.setdefault(profile.hint.artefact, []).append(index)
        return found

    def removed(self, sources: Array, channels: Indices) -> Array:
        """What the ticked ones among some rows of the sources add to those channels."""
        ticked = sorted(self.ticked)
        return sources[:, ticked] @ self.mixing[channels][:, ticked].T

    def variance_after(self) -> Array:
        """var(x − A s) = var(x) − 2 A cov(s, x) + A cov(s, s) Aᵀ, with A's ticked columns only."""
        weights = self.mixing * np.isin(np.arange(len(self.profiles)), list(self.ticked))
        change = (weights * (weights @ self.source_covariance - 2 * self.cross)).sum(axis=1)
        return np.maximum(self.channel_variance + change, 0)

    def shares_lost(self) -> Array:
        """The part of each channel's variance that goes with the ticked components."""
        before = self.channel_variance
        return np.divide(before - self.variance_after(), before, 0 * before, where=before > 0)


def find(data: Data, result: "Result") -> Inspection | None:
    """The result's inspection; until it is ready, a line on the page that says so, and None."""
    known = state.values().setdefault("inspections", weakref.WeakKeyDictionary())
    if result not in known:
        job = jobs.ensure(_PURPOSE, (data, result), lambda: inspect(result), quick=True)
        if not job.wait(0.5) or job.error:
            working = "Looking at the components…"
            jobs.follow(job, lambda: jobs.show_status(job, working), key=_PURPOSE)
        if job.result is not None:
            known[result] = job.result
    inspection: Inspection | None = known.get(result)
    return inspection


def inspect(result: "Result") -> Steps:
    """Work that returns an `Inspection`."""
    from icacore.summarise.components import profile

    recording, sources, mixing = result.recording, result.sources, result.mixing
    profiles = []
    for source, weights in zip(sources.T, mixing.T, strict=True):
        profiles.append(profile(source, recording.sample_rate, weights, recording.channel_names))
        yield
    n_samples, n_channels = recording.data.shape
    mean = np.concatenate([recording.data.mean(axis=0), sources.mean(axis=0)])
    covariance = np.zeros((len(mean), len(mean)))
    step = max(_BLOCK_VALUES // len(mean), 1)
    for start in range(0, n_samples, step):
        rows = slice(start, start + step)
        block = np.hstack([recording.data[rows], sources[rows]]) - mean
        covariance += block.T @ block / n_samples
        yield
    own_format = None
    if recording.kind == "edf":
        trial = cleaned_file(recording, recording.data)
        own_format = Export(trial.name, b"", trial.notes)
    return Inspection(
        profiles,
        mixing,
        covariance.diagonal()[:n_channels],
        covariance[:n_channels, n_channels:],
        covariance[n_channels:, n_channels:],
        own_format,
    )
