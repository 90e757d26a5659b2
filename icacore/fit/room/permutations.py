"""Putting the outputs of every frequency in the same order.

Two things tie a source's frequencies together (Sawada et al. 2004, 2007): it takes a large share
of them at the same moments, and its phase between two microphones follows a single delay. The
first is precise between neighbours; the second keeps distant bands from being swapped whole.
"""

import numpy as np
from scipy.fft import irfft
from scipy.ndimage import uniform_filter1d
from scipy.optimize import linear_sum_assignment

from icacore.arrays import Indices
from icacore.fit.room.demixing import Demixing
from icacore.prepare.stft import Reals, Spectra, power_of

NEIGHBOURHOODS_HZ = (40.0, 300.0)
DELAY_WEIGHT = 0.5
LONGEST_DELAY_SECONDS = 0.01
DELAY_BANDS_HZ = ((0, 8000), (0, 1200), (800, 2400), (2000, 4000), (4000, 8000))
DELAY_STEPS_A_CYCLE = 16
ROUNDS = 8


def consistent_orders(demixing: Demixing) -> Indices:
    """(n_bins, n_sources) for `Demixing.reorder`: the better of two climbs, one from the delays."""
    mixing = demixing.mixing()
    power = (
        demixing.power.swapaxes(0, 1) * power_of(mixing).sum(axis=1, dtype=np.float32)[..., None]
    )
    total = power.sum(axis=1, keepdims=True)
    level = total.mean(axis=2, keepdims=True) + 1e-20
    shares = power / (total + 1e-3 * level)
    shares = _standardised(shares - shares.mean(axis=1, keepdims=True))

    bin_width = demixing.excerpt.sample_rate / demixing.frame_length
    # A faint output's direction is mostly noise.
    strength = demixing.n_sources * power.mean(axis=2)[:, None] / level
    delays = DELAY_WEIGHT * strength * _delay_scores(mixing, demixing.say, bin_width)
    as_they_are = np.tile(np.arange(demixing.n_sources), (len(power), 1))
    for_them = best_orders(np.tensordot(demixing.say, delays, 1)[None])
    climbs = [
        _climb(orders, shares, delays, demixing.say, bin_width)
        for orders in (as_they_are[:, for_them[0]], best_orders(delays))
    ]
    return max(climbs, key=lambda climb: climb[0])[1]


def best_orders(scores: Reals) -> Indices:
    """For each (source × output) matrix of a stack, the assignment with the highest total."""
    centred = scores - scores.mean(axis=1, keepdims=True)
    orders = centred.argmax(axis=2)
    clashes = (np.sort(orders, axis=1) != np.arange(scores.shape[1])).any(axis=1)
    for index in np.flatnonzero(clashes):
        orders[index] = linear_sum_assignment(centred[index], maximize=True)[1]
    return orders


def _climb(
    orders: Indices, shares: Reals, delays: Reals, say: Reals, bin_width: float
) -> tuple[float, Indices]:
    bins = np.arange(len(orders))[:, None]
    for _ in range(ROUNDS):
        ordered = shares[bins, orders] * (say**2)[:, None, None]
        pattern = _standardised(ordered.mean(axis=0))
        for reach in NEIGHBOURHOODS_HZ:
            width = 2 * max(round(reach / bin_width), 1) + 1
            around = width * uniform_filter1d(ordered, width, axis=0, mode="constant") - ordered
            pattern = pattern + _standardised(around)
        scores = pattern @ shares.mT + delays
        orders, previous = best_orders(scores), orders
        if say @ (orders != previous).any(axis=1) < 0.002 * len(say):
            break
    return _total(scores, orders, say**2), orders


def _delay_scores(mixing: Spectra, say: Reals, bin_width: float) -> Reals:
    """(n_bins, source, output) how well an output's phases follow a source's delays, up to 1.

    Delays read from the whole spectrum are wrong if half of it is swapped, so they are also read
    from single bands, and the set that explains most is kept.
    """
    n_pairs = mixing.shape[1] if mixing.shape[1] > 2 else 1
    cross = (mixing * np.roll(mixing, 1, axis=1).conj())[:, :n_pairs].mT
    all_phases = (cross / (np.abs(cross) + 1e-30)).astype(np.complex64)
    n_bins = min(len(mixing), round(DELAY_BANDS_HZ[0][1] / bin_width) + 1)
    phases, say, bins = all_phases[:n_bins], say[:n_bins], np.arange(n_bins)
    n_lags = DELAY_STEPS_A_CYCLE * 2 ** int(np.ceil(np.log2(n_bins - 1)))
    reach = int(np.clip(LONGEST_DELAY_SECONDS * bin_width * n_lags, 1, n_lags // 2))
    lags = np.arange(-reach, reach)

    def agreement(observed: Spectra, delays: Indices) -> Reals:
        angles = np.arange(len(observed))[:, None, None] * (2 * np.pi / n_lags) * delays
        angles = angles.astype(np.float32)
        return (np.cos(angles) @ observed.real.mT - np.sin(angles) @ observed.imag.mT) / n_pairs

    trials = []
    for low, high in DELAY_BANDS_HZ:
        ordered, votes = phases, say * (bins * bin_width >= low) * (bins * bin_width <= high)
        for _ in range(2):
            correlation = irfft((ordered * votes[:, None, None]).T, n_lags).T
            delays = lags[correlation[lags].argmax(axis=0)]
            scores = agreement(phases, delays)
            orders = best_orders(scores)
            ordered, votes = phases[bins[:, None], orders], say
        trials.append((_total(scores, orders, say), delays))
    return agreement(all_phases, max(trials, key=lambda trial: trial[0])[1])


def _total(scores: Reals, orders: Indices, say: Reals) -> float:
    return float(say @ np.take_along_axis(scores, orders[:, :, None], axis=2).sum(axis=(1, 2)))


def _standardised(series: Reals) -> Reals:
    centred = series - series.mean(axis=-1, keepdims=True)
    return centred / (np.sqrt(np.vecdot(centred, centred))[..., None] + 1e-9)
