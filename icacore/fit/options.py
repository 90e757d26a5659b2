"""Which settings a run takes notice of."""

from icacore.fit.methods import METHODS
from icacore.fit.priors import PRIORS
from icacore.prepare.problem import Problem
from icacore.settings import Settings

_SHAPES = frozenset(option for prior in PRIORS.values() for option in prior.options)
_NOISE = {"noise", "mixing_scale"}
_CHAINS = {"chains", "burn_in", "thin"}
_ROOM = {"room_bases", "reference_channel"}

TUNABLE = _SHAPES | _NOISE | {"prior"}


def ignored_options(problem: Problem, settings: Settings) -> list[str]:
    """The options that were set, but do not apply to this model, method and prior."""
    method, prior = METHODS[settings.method], PRIORS.get(settings.prior)
    if problem.model == "room":
        unused = TUNABLE | _CHAINS | {"domain", "start", "max_samples"}
    elif problem.model == "panned":
        unused = TUNABLE | _ROOM | {"start"}
    else:
        unused = _SHAPES.difference(prior.options if prior and method.uses_prior else ()) | _ROOM
        if problem.domain == "time":
            unused |= {"frame_length"}
        if not method.samples:
            unused |= _NOISE | _CHAINS
        if not (method.samples or method.uses_prior):
            unused |= {"prior", "start"}
    return sorted(settings.changed().keys() & unused)
