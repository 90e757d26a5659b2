"""Turning a solver's estimate into a result: full length, unit variance, fixed order and signs."""

from collections import Counter

import numpy as np

from icacore.arrays import Array
from icacore.fit.priors import Prior
from icacore.fit.solver import Estimate, LinearSeparator
from icacore.prepare.problem import Problem
from icacore.recording import Recording
from icacore.restore.result import Result
from icacore.settings import Settings
from icacore.summarise import assumptions
from icacore.summarise.convergence import Diagnostics, verdict
from icacore.summarise.independence import dependence
from icacore.summarise.live import arrangement
from icacore.summarise.uncertainty import reliability


def assemble(
    recording: Recording,
    settings: Settings,
    problem: Problem,
    estimate: Estimate,
    diagnostics: Diagnostics | None,
    *,
    channel_spread: Array,
    iterations: int,
    seconds: float,
    notes: list[str],
) -> Result:
    separator = estimate.separator
    raw = separator.separate(problem.signal) if estimate.sources is None else estimate.sources
    spread = np.array([source.std(dtype=np.float64) for source in raw.T])
    spread[spread == 0] = 1.0
    order, signs = arrangement(separator.mixing * spread, channel_spread)
    factors = signs / spread[order]
    sources = raw.take(order, axis=1).astype(np.float64, copy=False)
    sources *= factors
    del raw

    draws = None if estimate.mixing_draws is None else estimate.mixing_draws[..., order] / factors
    source_sd = None if estimate.source_sd is None else estimate.source_sd[:, order] / spread[order]
    priors = tuple(
        estimate.priors[k].rescaled(sign)
        for k, sign in zip(order, signs, strict=True)
        if estimate.priors
    )
    notes = [*recording.notes, *problem.notes, *notes, *estimate.notes]
    sure, fitted = None, sources
    if isinstance(separator, LinearSeparator):
        unmixing = separator.unmixing[order] * factors[:, None]
        points = problem.points @ unmixing.T
        if problem.fit_signal is not problem.signal:
            fitted = problem.fit_signal @ unmixing.T
        priors = _at_unit_size(priors, points * spread[order])
        if settings.prior == "auto" and priors:
            notes.append(_priors_note(priors))
        if settings.method != "sobi":
            notes += assumptions.gaussian_note(points)
        if draws is not None:
            sure = reliability(unmixing, draws, source_sd) if diagnostics else None
            share = len(points) / len(problem.fit_signal)
            notes += assumptions.autocorrelation_note(fitted, problem.domain, share)
        if estimate.sources is not None:
            notes.append("The sources are posterior means, which leave out some of the noise.")
    elif source_sd is not None:
        sure = 1 / (1 + np.mean(source_sd**2, axis=0))

    if draws is not None:
        converged, words = diagnostics is not None and diagnostics.converged, verdict(diagnostics)
    elif converged := estimate.converged:
        words = "Converged. This is a point estimate, so it has no credible intervals."
    else:
        words = "Not converged: this point estimate was still changing when it stopped. Run longer."
    blind = dependence(fitted, recording.sample_rate if recording.is_audio else None)
    notes += [blind.warning] if blind.warning else []
    return Result(
        recording=recording,
        settings=settings,
        model=problem.model,
        reason=problem.reason,
        domain="stft" if problem.model == "room" else problem.domain,
        sources=sources,
        mean=problem.mean,
        separator=separator,
        order=order,
        factors=factors,
        converged=bool(converged),
        verdict=words,
        notes=notes if converged else [words, *notes],
        iterations=iterations,
        seconds=seconds,
        dependence=float(blind.score),
        warning=blind.warning,
        mixing_draws=draws,
        noise=estimate.noise,
        noise_draws=estimate.noise_draws,
        priors=priors,
        diagnostics=diagnostics,
        reliability=sure,
        source_sd=source_sd,
        suggested_sources=problem.suggested_sources,
    )


def _at_unit_size(priors: tuple[Prior, ...], points: Array) -> tuple[Prior, ...]:
    sizes = np.sqrt(np.mean(points**2, axis=0))
    return tuple(prior.rescaled(1 / size) for prior, size in zip(priors, sizes, strict=False))


def _priors_note(priors: tuple[Prior, ...]) -> str:
    if len(priors) <= 8:
        listed = "; ".join(f"{number}: {prior.label}" for number, prior in enumerate(priors, 1))
    else:
        counts = Counter(prior.title for prior in priors)
        listed = "; ".join(f"{title} for {count}" for title, count in counts.most_common())
    return f"A prior was chosen for each source from the data ({listed})."
