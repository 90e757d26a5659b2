"""A recording as the dashboard holds it, and the bundled samples and clips."""

import functools
import json
import uuid
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from icacore.arrays import Array
from icacore.read import load
from icacore.recording import Recording
from icacore.simulate import Mixture
from pages.shared import text
from pages.shared.frame import ROOT

Origin = Literal["sample", "upload", "mixer", "simulation"]

SAMPLE_FOLDER = ROOT / "sample_data"


@dataclass(frozen=True, eq=False)
class Data:
    """A recording, and the truth behind it if that is known. Never change its arrays.

    Two are equal only if they are the same object, so one can stand in a job's tag.

    Attributes
    ----------
    suggested : options that suit it, such as the number of panned sources
    key : a name of its own, for widget keys and charts' revisions
    """

    recording: Recording
    truth: Mixture | None = None
    origin: Origin = "upload"
    description: str = ""
    suggested: dict[str, Any] = field(default_factory=dict)
    key: str = field(default_factory=lambda: uuid.uuid4().hex)

    @property
    def facts(self) -> str:
        """Its size in a few words, such as "3 channels · 8.0 s · 16 kHz"."""
        recording, rate = self.recording, self.recording.sample_rate
        parts = [text.count(recording.n_channels, "channel")]
        if rate is None:
            return " · ".join([*parts, text.count(recording.n_samples, "sample")])
        pace = f"{rate / 1000:g} kHz" if rate >= 1000 else f"{rate:.4g} Hz"
        return " · ".join([*parts, text.duration(recording.n_samples / rate), pace])


def sample_titles() -> dict[str, str]:
    """Each sample's name → its title. The first is the opening one."""
    return {name: entry["title"] for name, entry in _catalogue("samples").items()}


def clip_titles() -> dict[str, str]:
    """Each clean clip's name → its title."""
    return {name: entry["title"] for name, entry in _catalogue("clips").items()}


@functools.cache
def sample(name: str) -> Data:
    entry = _catalogue("samples")[name]
    recording = load(SAMPLE_FOLDER / entry["file"])
    recording.name = entry["title"]
    sources = np.hstack([_read(file) for file in entry["truth"]])
    mixing = None if entry["mixing"] is None else np.array(entry["mixing"])
    truth = Mixture(recording, sources, mixing, 0.0, entry["source_names"])
    return Data(recording, truth, "sample", entry["description"], entry["settings"])


@functools.cache
def clip(name: str) -> Recording:
    """A clean mono clip."""
    entry = _catalogue("clips")[name]
    recording = load(SAMPLE_FOLDER / entry["file"])
    recording.name = entry["title"]
    return recording


def _read(file: str) -> Array:
    return load(SAMPLE_FOLDER / file).data


@functools.cache
def _catalogue(section: str) -> dict[str, dict[str, Any]]:
    listing = json.loads((SAMPLE_FOLDER / "samples.json").read_text(encoding="utf-8"))
    return {entry["name"]: entry for entry in listing[section]}
