"""What the lab remembers about the current data: the settings on trial, and what they gave."""

import time
from dataclasses import dataclass, field, replace
from typing import Any

from icacore.fit.methods import METHODS
from icacore.fit.priors import PRIORS
from icacore.fit.priors.choose import AUTO
from icacore.settings import Settings
from pages.shared import jobs, separation, state
from pages.shared.data import Data
from pages.tune_parts.preview import Fit, Previewer, Rendering

SAMPLER = "tune"
AUTO_TITLE = "Learn each source's shape"
SHAPES = tuple(dict.fromkeys(option for prior in PRIORS.values() for option in prior.options))
TUNED = ("prior", "noise", *SHAPES)
_SYMBOLS = {
    "gain": "β = {:g}",
    "degrees_of_freedom": "{:g} degrees of freedom",
    "source_scale": "scale {:g}",
    "mixture_components": "{:g} components",
}


@dataclass(eq=False)
class Lab:
    """One recording under trial.

    Attributes
    ----------
    base : the options that the lab does not tune, as set on the Separate page
    choices : the value of each control, shown or not
    forced : whether an instant mix is fitted to a recording that calls for another model
    moved_at : when the settings last changed, while the sampler has yet to hear of it
    to_the_end : whether EM is to converge under these settings, however long it takes
    shown, pinned : the last finished preview, and one kept to compare with
    sampled : the last finished run of the sampler
    """

    data: Data
    base: Settings
    choices: dict[str, Any]
    forced: bool
    previewer: Previewer
    inherited: dict[str, Any] = field(default_factory=dict)
    moved_at: float | None = field(default_factory=time.monotonic)
    to_the_end: bool = False
    shown: tuple[Fit, Rendering] | None = None
    pinned: tuple[Fit, Rendering] | None = None
    sampled: tuple[Rendering, float | None] | None = None

    @property
    def settings(self) -> Settings:
        return replace(self.base, **_applicable(self.choices))

    def change(self, **choices: Any) -> None:
        """Take new settings, and hold the sampler so that the preview has the cores."""
        before = self.settings
        self.choices |= choices
        if self.settings != before:
            self.moved_at, self.to_the_end = time.monotonic(), False
            self.hold_sampler()

    def hold_sampler(self) -> None:
        if (run := separation.find(SAMPLER, self.data)) is not None:
            run.job.pause()

    def carry_over(self) -> None:
        """Make the settings on trial those of the Separate page."""
        method = METHODS[chosen := state.settings().method]
        if not can_sample(self.settings):
            chosen = "em"
        elif not method.uses_prior or (self.settings.noise is not None and not method.samples):
            chosen = "gibbs"
        state.change_settings(method=chosen, **_tuned(self.settings))


def current(data: Data) -> Lab:
    """The lab for ``data``. It starts from the Separate page's settings, and follows them."""
    outside = state.settings()
    lab: Lab | None = state.values().get("lab")
    forced = state.values().get("lab forced on") == data.key
    base = replace(outside, method="gibbs", **_tuned(Settings()))
    if forced:
        base = replace(base, mixing="instant", n_sources=None)
    if lab is None or lab.data is not data or lab.base != base:
        jobs.cancel(SAMPLER)
        choices = _tuned(Settings(prior="gain")) if lab is None else lab.choices | {"noise": None}
        lab = state.values()["lab"] = Lab(data, base, choices, forced, Previewer(data))
    if lab.inherited != (inherited := _tuned(outside)):
        lab.inherited = inherited
        lab.change(**{name: v for name, v in outside.changed().items() if name in TUNED})
    return lab


def force_instant(data: Data, forced: bool) -> None:
    state.values()["lab forced on"] = data.key if forced else None


def can_sample(settings: Settings) -> bool:
    return settings.prior == AUTO or PRIORS[settings.prior]().proper


def shape_options(prior: str) -> tuple[str, ...]:
    return () if prior == AUTO else PRIORS[prior].options


def describe(settings: Settings) -> str:
    """
    >>> describe(Settings(prior="gain", gain=2.5, noise=0.01))
    'Gain family, β = 2.5, σ = 0.01'
    """
    parts = ["Learned shapes" if settings.prior == AUTO else PRIORS[settings.prior].title]
    for name in shape_options(settings.prior):
        if (value := getattr(settings, name)) is not None:
            parts.append(_SYMBOLS.get(name, f"{name} {{:g}}").format(value))
    if settings.noise is not None:
        parts.append("σ learned" if settings.noise == "learn" else f"σ = {settings.noise:g}")
    return ", ".join(parts)


def _tuned(settings: Settings) -> dict[str, Any]:
    return {name: getattr(settings, name) for name in TUNED}


def _applicable(choices: dict[str, Any]) -> dict[str, Any]:
    names = ["prior", *shape_options(choices["prior"])]
    if can_sample(Settings(prior=choices["prior"])):
        names.append("noise")
    return {name: choices[name] for name in names}
